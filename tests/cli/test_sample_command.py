"""`ductref sample`, and a solve's progress."""

import sys

import meshio
import numpy as np
import pytest
import xarray as xr
from support.cfd_codes import quads, write

from ductref.cli import status_line

CIRCLE = {"problem": "duct", "shape": "circle", "field_tolerance": 1e-4}
UNITS = ["--origin", "1,2", "--length", 0.01, "--scale", "velocity=0.3"]


def test_an_inlet_s_points_get_values_and_bars_in_their_units(cli, case_file, saved, tmp_path):
    inlet = saved("x,y,z\n5,1,2\n5,1.005,2\n5,1.006,1.994\n5,1.02,2\n")
    outs = [tmp_path / f"inlet.{suffix}" for suffix in ("csv", "nc", "vtu")]
    ran = cli("sample", case_file(CIRCLE), "--at", inlet, *UNITS, "--json", *(f"--out={out}" for out in outs))
    table = np.genfromtxt(outs[0], delimiter=",", names=True)
    assert (np.abs(table["velocity"][:3] - [0.6, 0.45, 0.168]) <= table["velocity_error"][:3]).all()
    assert table["velocity_error"][:3].max() < 0.6e-4 and table["z"].tolist() == [2, 2, 1.994, 2]
    assert (
        ran.json["columns"]["velocity"] == [*table["velocity"][:3], None] and "1 of 4" in ran.json["notes"][0]
    )
    for read in (xr.load_dataset(outs[1]), meshio.read(outs[2]).point_data):
        np.testing.assert_array_equal(read["velocity"], table["velocity"])


@pytest.mark.slow
def test_a_mesh_keeps_its_cells(cli, case_file, tmp_path):
    points, cells, _ = quads(*[np.linspace(-0.5, 0.5, 4)] * 2)
    mesh = write(tmp_path / "mesh.vtu", points, cells)
    assert cli("sample", case_file(CIRCLE), "--at", mesh, "--out", tmp_path / "a.vtu").status == 0
    read = meshio.read(tmp_path / "a.vtu")
    assert (read.cells[0].data == cells).all()
    assert read.point_data["velocity"] == pytest.approx(2 - 2 * (points**2).sum(axis=1), abs=2e-4)


def test_what_cannot_be_sampled_is_refused(cli, case_file, saved):
    command = ["sample", case_file(CIRCLE), "--at", points := saved("x,y\n3,4\n")]
    assert cli(*command).refused("no point is in the domain", "--origin")
    assert cli(*command, "--out", points).refused("reads that file")
    assert cli(*command, "--scale", "speed=2").refused("speed")


def test_a_long_solve_shows_its_meshes_on_a_terminal_alone(cli, case_file, monkeypatch):
    monkeypatch.setattr(status_line, "QUIET_SECONDS", 0)
    case = case_file({"problem": "duct", "shape": "circle", "modes": 2})
    ran = cli("solve", case)
    assert ran.err == "" and "decay_rates of mode 2" in ran.out
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "mesh 3" in cli("solve", case).err
