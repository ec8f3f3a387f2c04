"""A result's fields as files."""

import json

import meshio
import numpy as np
import pytest
import xarray as xr

import ductref
from ductref.report.outputs import write_output
from ductref.results.fields import triangles
from ductref.results.whole import whole

FINNED = {"problem": "finned-annulus", "radius_ratio": 0.5, "fin_height": 0.5, "fins": 3, "tolerance": 1e-2}
DUCT = {"problem": "duct", "tolerance": 1e-2}


@pytest.fixture(scope="module")
def rectangle():
    return ductref.solve(DUCT | {"shape": "rectangle", "aspect_ratio": 0.5, "stations": [0.01, 0.1]})


@pytest.mark.parametrize(
    ("case", "area", "holes"),
    [
        (FINNED, 0.75 * np.pi, 1),
        (DUCT | {"shape": "regular-polygon", "sides": 5}, 2.5 * np.sin(0.4 * np.pi), 0),
        (DUCT | {"shape": "isosceles-triangle", "angle": 90}, 0.5, 0),
    ],
)
def test_the_whole_section_is_one_anticlockwise_mesh(case, area, holes):
    result = ductref.solve(case)
    fields = whole(result.fields)
    cells = triangles(fields.cells)
    corners = fields.points[cells]
    areas = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 2
    assert areas.min() > -1e-15 and areas.sum() == pytest.approx(area, rel=0.01)
    edges = np.unique(np.sort(np.stack([cells, np.roll(cells, 1, axis=1)], -1).reshape(-1, 2)), axis=0)
    assert len(fields.points) - len(edges) + len(cells) == 1 - holes
    values, bars = result.sample("velocity", fields.points)
    assert np.nanmax(np.abs(values - fields.values["velocity"]) - bars) < 1e-3 * np.nanmax(values)


def test_every_format_holds_the_whole_section(rectangle, tmp_path):
    for suffix in ("vtu", "csv", "nc", "zarr"):
        write_output(rectangle, tmp_path / f"a.{suffix}")
    mesh, table = (
        meshio.read(tmp_path / "a.vtu"),
        np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True),
    )
    assert np.ptp(mesh.points, axis=0) == pytest.approx([2, 1, 0])
    assert (table["x"] == mesh.points[:, 0]).all() and (
        table["velocity"] == mesh.point_data["velocity"]
    ).all()
    assert (table["temperature_at_01"] == mesh.point_data["temperature_at_0.1"]).all()
    for data in (xr.load_dataset(tmp_path / "a.nc"), xr.open_zarr(tmp_path / "a.zarr")):
        assert (data.node_y == table["y"]).all() and (data.temperature[1] == table["temperature_at_01"]).all()
    stored = json.loads(xr.load_dataset(tmp_path / "a.nc").attrs["quantities"])
    assert stored["fRe"]["value"] == rectangle.quantities["fRe"].value


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "mark"), [("pdf", b"%PDF"), ("SVG", b"<svg")])
def test_pictures_in_vector_formats(rectangle, tmp_path, suffix, mark):
    write_output(rectangle, tmp_path / f"a.{suffix}")
    assert mark in (tmp_path / f"a.{suffix}").read_bytes()[:400]


def test_a_store_goes_to_netcdf(tmp_path):
    for fins, height in [(2, 0.5), (3, 0.4)]:
        solved = ductref.solve(FINNED | {"fins": fins, "fin_height": height}, store=tmp_path / "store")
    campaign = ductref.open_store(tmp_path / "store")
    one = campaign.sel(fins=3, fin_height=0.4)
    fields = ductref.open_store(tmp_path / "store", one.id)
    campaign.to_netcdf(tmp_path / "campaign.nc")
    fields.to_netcdf(tmp_path / "fields.nc")
    read = xr.load_dataset(tmp_path / "campaign.nc")
    assert read.fRe[read.fins == 3].item() == solved.quantities["fRe"].value
    assert (xr.load_dataset(tmp_path / "fields.nc").velocity == solved.fields.values["velocity"]).all()
    assert fields.attrs["quantities"]["fRe"]["value"] == one.fRe
