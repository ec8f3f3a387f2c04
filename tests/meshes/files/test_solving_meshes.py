"""From a mesh file to its values, through the command line."""

import meshio
import numpy as np
import pytest
from support.accuracy import assert_holds

import ductref
from ductref.results.fields import grid_cells

pytest.importorskip("ngsolve")
MESH = {"problem": "duct", "shape": "mesh"}


def assert_same(printed, truth, names):
    for name in names:
        value, bar = printed[name]["value"], printed[name]["uncertainty"]
        assert abs(value - truth[name].value) <= bar + truth[name].uncertainty, name


@pytest.mark.parametrize("engine", ["fe", pytest.param("fv", marks=pytest.mark.slow)])
def test_a_rectangle_in_millimetres_in_the_xz_plane_heated_on_a_named_wall(cli, case_file, tmp_path, engine):
    x, z = np.meshgrid(np.linspace(0, 2, 3), np.linspace(0, 1, 3), indexing="ij")
    points = 1e-3 * np.column_stack([x.ravel(), 0 * x.ravel(), z.ravel()]) + [5, 7, -3]
    cells = [("line", [[0, 3], [3, 6]]), ("quad", grid_cells(3, 3)[:, ::-1])]
    tags = {"gmsh:physical": [[4, 4], [1] * 4], "gmsh:geometrical": [[1, 1], [1] * 4]}
    mesh = meshio.Mesh(points, cells, cell_data=tags, field_data={"hot side": np.array([4, 1])})
    mesh.write(tmp_path / "duct.msh", "gmsh22", binary=False)
    case = case_file(MESH | {"file": "duct.msh", "heated": ["hot side"], "tolerance": 1e-3})
    ran = cli("solve", case, "--engine", engine, "--json")
    assert ran.status == 0 and any("as meshed" in note for note in ran.json["notes"])
    rectangle = {"problem": "duct", "shape": "rectangle", "aspect_ratio": 0.5, "heated": ["bottom"]}
    truth = ductref.solve(rectangle, "exact").quantities
    assert_same(ran.json["quantities"], truth, truth)


def write_slit_disc(path, count, turn=0.0, centre=0.0):
    """Of second-order cells."""
    rim = np.exp(2j * np.pi * np.arange(2 * count + 1) / (2 * count))
    nodes = centre + np.exp(1j * turn) * np.concatenate([[0], rim, rim[::2] / 2])
    k, spoke = np.arange(count), 2 * count + 2
    cells = np.column_stack([0 * k, 1 + 2 * k, 3 + 2 * k, spoke + k, 2 + 2 * k, spoke + k + 1])
    points = np.column_stack([nodes.real, nodes.imag, 0 * nodes.real])
    meshio.write_points_cells(path, points, [("triangle6", cells)])


@pytest.mark.parametrize("engine", ["fe", pytest.param("fv", marks=pytest.mark.slow)])
def test_a_slits_faces_keep_their_own_shear_far_from_the_origin(tmp_path, engine):
    def shear(centre):
        write_slit_disc(path := tmp_path / f"{abs(centre):.0f}.vtu", 12, 1.0, centre)
        case = MESH | {"file": str(path), "tolerance": 1e-2, "quantities": ["fRe"]}
        return ductref.solve(case, engine).profiles["wall_shear"]

    near, far = shear(0.0), shear(3e5 + 2e5j)
    assert min(far.value) > 0
    assert_holds(far, near.value, np.array(near.uncertainty))


@pytest.mark.slow
def test_both_faces_of_a_slit_are_walls(cli, case_file, tmp_path):
    """A disc with a radial slit is the sector of 360°."""
    write_slit_disc(tmp_path / "slit.vtu", 48)
    printed = cli("solve", case_file(MESH | {"file": "slit.vtu", "tolerance": 1e-3}), "--json").json[
        "quantities"
    ]
    sector = {"problem": "duct", "shape": "annular-sector", "radius_ratio": 0, "angle": 360}
    truth = ductref.solve(sector, "gitt").quantities
    assert_same(printed, truth, truth)


def test_a_script_is_refused_in_one_line(cli, case_file, tmp_path):
    (tmp_path / "duct.msh").write_text("Point(1) = {0, 0, 0};")
    assert cli("solve", case_file(MESH | {"file": "duct.msh"})).refused("duct.msh", "Gmsh script")
