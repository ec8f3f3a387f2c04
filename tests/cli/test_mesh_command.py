import meshio
import numpy as np
import pytest
from support.accuracy import assert_holds

import ductref
from ductref.meshes.triangles.triangulation import doubled_areas
from ductref.results.fields import triangles

L_SHAPE = {"shape": "polygon", "vertices": [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]}


def written(cli, case_file, case, path, *options):
    assert cli("mesh", case_file({"problem": "duct"} | case), "--out", path, *options).status == 0
    return path


def area(path):
    mesh = meshio.read(path)
    parts = [doubled_areas(mesh.points, triangles(block.data)) for block in mesh.cells if block.dim == 2]
    assert np.concatenate(parts).min() > 0
    return np.concatenate(parts).sum() / 2


@pytest.mark.parametrize(
    ("case", "exact"),
    [
        ({"shape": "circle"}, np.pi),
        ({"shape": "annulus", "radius_ratio": 0.5, "eccentricity": 0.5}, 0.75 * np.pi),
        ({"shape": "annular-sector", "radius_ratio": 0, "angle": 360}, np.pi),
        ({"shape": "ellipse", "aspect_ratio": 0.3}, 0.3 * np.pi),
    ],
)
def test_every_level_follows_curved_walls(cli, case_file, tmp_path, case, exact):
    coarse, fine = (
        area(written(cli, case_file, case, tmp_path / "a.vtu", "--refinement", m)) for m in (3, 6)
    )
    assert np.log2((coarse - exact) / (fine - exact)) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("suffix", ["msh", "vtk", "xdmf", "med", "inp", "mesh", "su2", "obj", "vol.gz"])
def test_each_format_holds_the_whole_domain(cli, case_file, tmp_path, suffix):
    case = {"shape": "rectangle", "aspect_ratio": 0.5}
    assert area(written(cli, case_file, case, tmp_path / f"a.{suffix}")) == pytest.approx(2)


def test_a_written_mesh_solves_as_its_case_does_with_its_walls_names(cli, case_file, tmp_path):
    heating = {"problem": "duct", "heated": ["side3", "side4"]}
    path = written(cli, case_file, L_SHAPE, tmp_path / "l.msh")
    meshed = ductref.solve(heating | {"shape": "mesh", "file": str(path)})
    for name, truth in ductref.solve(heating | L_SHAPE | {"tolerance": 1e-6}).quantities.items():
        assert_holds(meshed.quantities[name], truth.value, truth.uncertainty)
    assert "as meshed" in meshed.notes[0]


def test_a_picture_is_drawn(cli, case_file, tmp_path):
    assert written(cli, case_file, L_SHAPE, tmp_path / "l.png").read_bytes().startswith(b"\x89PNG")


def test_what_cannot_be_written_is_refused(cli, case_file, tmp_path):
    path = case_file({"problem": "duct", "shape": "circle"})
    assert cli("mesh", path, "--out", tmp_path / "a.doc").refused(".msh")
    assert cli("mesh", path, "--out", tmp_path / "a.cgns").refused("volume meshes")
