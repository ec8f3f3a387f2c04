import builtins
import subprocess
import sys

import meshio
import numpy as np
import pytest
import xarray
import xugrid

from ductref.meshes import gmsh_session
from ductref.meshes.orthogonal import blocks
from ductref.problems.registry import PROBLEMS
from ductref.solvers.accuracy import refinement

FIN = {"problem": "finned-annulus", "radius_ratio": 0.5, "fin_height": 0.55, "fins": 8, "tolerance": 1e-2}
FRE = 19.444213614  # from tests/support/independent_values.json


def test_the_table_shows_values_with_uncertainties(cli, case_file):
    ran = cli("solve", case_file(FIN))
    _, value, _, bar = next(line for line in ran.out.splitlines() if line.startswith("fRe ")).split()
    assert ran.status == 0
    assert abs(float(value) - FRE) <= float(bar) < 0.2


def test_options_override_the_file(cli, case_file):
    path = case_file(FIN | {"fins": 3})
    result = cli("solve", path, "--set", "fins=8", "--tolerance", 1e-5, "--engine", "fe", "--json").json
    assert (result["engine"], result["converged"], result["case"]["fins"]) == ("fe", True, 8)
    assert (
        abs(result["quantities"]["fRe"]["value"] - FRE) <= result["quantities"]["fRe"]["uncertainty"] < 2e-4
    )


def test_an_unreachable_tolerance_gives_the_best_result_and_exit_1(cli, case_file, monkeypatch):
    monkeypatch.setattr(refinement, "MAX_CELLS", 10_000)
    ran = cli("solve", case_file(FIN), "--tolerance", 1e-14, "--json")
    found = ran.json["quantities"]["fRe"]
    assert (ran.status, ran.json["converged"]) == (1, False)
    assert abs(found["value"] - FRE) <= found["uncertainty"] < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["fv", "fe"])
def test_fields_open_in_xarray_xugrid_and_meshio(cli, case_file, tmp_path, engine):
    paths = [tmp_path / f"fin.{kind}" for kind in ("zarr", "vtu", "png")]
    assert cli("solve", case_file(FIN), "--engine", engine, *(f"--out={path}" for path in paths)).status == 0
    grid = xugrid.UgridDataset(xarray.open_zarr(paths[0], consolidated=False))
    mean = np.average(grid["velocity"].ugrid.to_face().mean("nmax").values, weights=grid.ugrid.grid.area)
    assert mean == pytest.approx(0.01195103576, rel=0.02)
    written = meshio.read(paths[1]).point_data
    assert np.array_equal(written["velocity"], grid["velocity"].values)
    bar, stored = written["velocity_error"], grid["velocity_error"].values  # which is rounded up
    assert np.all((bar <= stored) & (stored <= 1.01 * bar))
    assert paths[2].read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fin_hieght": 0.5}, ["fin_hieght", "did you mean 'fin_height'"]),
        ({"problem": "fined-annulus"}, ["did you mean 'finned-annulus'"]),
        ({"radius_ratio": 1.5}, ["radius_ratio = 1.5", "0.99"]),
        ({"fins": 2.5}, ["fins = 2.5"]),
        ({"fins": True}, ["fins"]),
        ({"outer_heat_ratio": -1}, ["outer_heat_ratio"]),
        ({"tolerance": 0}, ["tolerance"]),
    ],
)
def test_a_bad_case_gets_one_line(cli, case_file, change, words):
    assert cli("solve", case_file(FIN | change)).refused(*words)


def test_bad_options_get_one_line(cli, case_file, tmp_path):
    path = case_file(FIN)
    assert cli("solve", path, "--set", "generation=nan").refused("NaN")
    assert cli("solve", path, "--set", "generation=inf").refused("generation")
    assert cli("solve", path, "--engine", "fem").refused("did you mean 'fe'")
    assert cli("solve", path, "--out", tmp_path / "a.doc").refused(".zarr, .vtu, .csv")
    assert cli("solve", path, "--out", path / "a.vtu").refused("cannot write")
    assert cli("solve", tmp_path / "absent.toml").refused("absent.toml")
    assert cli("solve", tmp_path).refused(str(tmp_path))


def test_a_folder_that_is_not_a_result_is_never_replaced(cli, case_file, tmp_path):
    (tmp_path / "mine.zarr").mkdir()
    (tmp_path / "mine.zarr" / "notes").write_text("keep")
    assert cli("solve", case_file(FIN), "--out", tmp_path / "mine.zarr").refused("left as it is")
    assert (tmp_path / "mine.zarr" / "notes").read_text() == "keep"


def test_missing_system_libraries_are_named(cli, case_file, monkeypatch):
    real = builtins.__import__

    def without_glu(name, *arguments):
        if name == "gmsh":
            raise OSError("libGLU.so.1: cannot open shared object file")
        return real(name, *arguments)

    gmsh_session._imported.cache_clear()
    blocks._transfinite.cache_clear()
    monkeypatch.setattr(builtins, "__import__", without_glu)
    assert cli("solve", case_file(FIN)).refused("apt-get install libglu1-mesa")


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_problem_describes_itself(cli, problem):
    assert problem in cli("problems").out
    assert all(word in cli("problems", problem).out for word in ("tolerance", "quantity", "fv"))


def test_help_a_bad_case_and_a_stored_case_import_no_solver(cli, case_file, tmp_path):
    good, bad = case_file(FIN), case_file(FIN | {"fins": 0}, "bad.toml")
    assert cli("solve", good, "--store", tmp_path / "store").status == 0
    for arguments in (["--help"], ["solve", bad], ["solve", good, "--store", tmp_path / "store"]):
        command = [sys.executable, "-X", "importtime", "-m", "ductref", *arguments]
        log = subprocess.run(command, capture_output=True, text=True).stderr
        imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
        assert "typer" in imported
        assert not imported & {"fipy", "gmsh", "dask", "scipy", "zarr", "matplotlib", "ngsolve"}
