"""As a library, ductref works whatever the caller's process is set to, and leaves it so."""

import subprocess
import sys
import textwrap
import threading
import warnings

import gmsh
import numpy as np
import pytest
from support.sample_cases import CASES

import ductref
from ductref.guest import own_numerics

SQUARE = {"problem": "duct", "shape": "rectangle", "aspect_ratio": 1, "tolerance": 1e-2}
POLYGON = {
    "problem": "duct",
    "shape": "polygon",
    "vertices": [[0, 0], [1, 0], [1, 1], [0, 1]],
    "tolerance": 1e-2,
}
FRE = 14.22708


def script(text, *options):
    text = f"SQUARE, POLYGON, FRE = {SQUARE}, {POLYGON}, {FRE}\n{textwrap.dedent(text)}"
    done = subprocess.run([sys.executable, *options, "-c", text], capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_signals_locale_and_environment_stay_even_from_another_thread():
    script(
        """
        import locale, resource, signal, subprocess, sys, threading, ductref

        def state():
            lines = [line.split() for line in open("/proc/self/status")]
            masks = [int(line[1], 16) % 2**31 for line in lines if line[0] in ("SigIgn:", "SigCgt:")]
            environment = sorted(subprocess.check_output(["env"]).splitlines())
            stack = resource.getrlimit(resource.RLIMIT_STACK)
            return masks, environment, locale.setlocale(locale.LC_ALL), stack

        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        for number in (signal.SIGTERM, signal.SIGQUIT):
            signal.signal(number, print)
        before, thread = state(), threading.Thread(target=ductref.solve, args=(POLYGON, "fv"))
        thread.start(), thread.join()
        assert state() == before
        assert not sys.modules["gmsh"].isInitialized()
        """
    )


def test_the_callers_gmsh_session_neither_reaches_our_meshes_nor_is_changed():
    alone = [ductref.solve(case).quantities for case in (SQUARE, POLYGON)]
    options = {
        "Mesh.ElementOrder": 2,
        "Mesh.RecombineAll": 1,
        "Geometry.Tolerance": 1 / 3,
        "General.Terminal": 0,
    }
    gmsh.initialize(interruptible=False, readConfigFiles=False)
    try:
        for name, value in options.items():
            gmsh.option.setNumber(name, value)
        for name in ("theirs", "later"):
            gmsh.model.add(name)
            gmsh.model.occ.addRectangle(0, 0, 0, 100, 100)
            gmsh.model.occ.synchronize()
        gmsh.model.setCurrent("theirs")
        before = gmsh.model.list(), gmsh.option.getNumber("General.BoundingBoxSize")
        assert [ductref.solve(case).quantities for case in (SQUARE, POLYGON)] == alone
        assert {name: gmsh.option.getNumber(name) for name in options} == options
        assert (gmsh.model.getCurrent(), gmsh.model.list()) == ("theirs", before[0])
        assert gmsh.option.getNumber("General.BoundingBoxSize") == pytest.approx(before[1])
    finally:
        gmsh.finalize()


def test_fipys_own_choice_of_solver_plays_no_part(monkeypatch):
    """As when PETSc is installed, where these names stand for its solvers."""
    import fipy

    for module in (fipy, fipy.solvers):
        for name in ("LinearLUSolver", "DefaultSolver", "DefaultAsymmetricSolver"):
            monkeypatch.setattr(module, name, None)
    assert ductref.solve(SQUARE, "fv").quantities["fRe"].value == pytest.approx(FRE, rel=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize("first", ["import fipy", ""])
def test_the_caller_keeps_petsc_in_either_order(first):
    pytest.importorskip("petsc4py")
    script(
        f"""
        import os, ductref
        {first}
        assert abs(ductref.solve(SQUARE, "fv").quantities["fRe"].value / FRE - 1) < 1e-2
        assert ductref.solve({CASES["tube"]} | {{"tolerance": 0.05}}, "fv").converged
        import fipy
        assert fipy.solvers.solver_suite == "petsc" and "FIPY_SOLVERS" not in os.environ
        """
    )


def test_only_our_own_thread_is_spared_its_warnings():
    raised = []

    def theirs():
        try:
            warnings.warn("theirs", stacklevel=1)
        except UserWarning:
            raised.append(True)

    with warnings.catch_warnings(action="error"), np.errstate(all="raise"):
        before = list(warnings.filters)
        with own_numerics():
            warnings.warn("ours", stacklevel=1)
            assert np.exp(np.float64(-1000)) == 0
            (thread := threading.Thread(target=theirs)).start()
            thread.join()
        assert raised and warnings.filters == before and np.geterr()["under"] == "raise"


@pytest.mark.slow
def test_every_verb_works_with_warnings_as_errors_and_every_trap_set(tmp_path):
    (tmp_path / "table.csv").write_text("aspect_ratio,fRe\n1,14.227\n")
    script(
        f"""
        import numpy, ductref
        numpy.seterr(all="raise")
        for case in [*{list(CASES.values())}, POLYGON, SQUARE | {{"stations": [1e-3, 1]}}]:
            result = ductref.solve(case | {{"tolerance": 0.05}})
            for name in result.fields.values if result.fields else ():
                result.sample(name, result.fields.points[:3])
        assert ductref.compare(SQUARE, "{tmp_path}/table.csv").count("agrees") == 1
        campaign = SQUARE | {{"sweep": {{"aspect_ratio": [1, 0.5]}}}}
        assert ductref.run(campaign, "{tmp_path}/store", workers=1).solved == 2
        assert ductref.open_store("{tmp_path}/store").fRe.size == 2
        """,
        "-Werror",
    )


@pytest.mark.slow
def test_a_run_leaves_the_callers_own_dask_cluster_working(tmp_path):
    script(
        f"""
        import distributed, ductref
        from distributed.comm import inproc

        inproc.global_manager._ip = "127.0.0.2"  # as Dask labels it with the host's address
        quiet = dict(dashboard_address="127.0.0.1:0", worker_dashboard_address="127.0.0.1:0")
        with distributed.Client(processes=False, n_workers=1, **quiet) as client:
            assert ductref.run(SQUARE, "{tmp_path}/store", workers=1).solved == 1
            assert distributed.get_client() is client and client.submit(abs, -3).result(30) == 3
            assert list(client.run(abs, -2).values()) == [2]
        """
    )


def test_a_timer_that_rings_as_our_cluster_closes_prints_nothing():
    script(
        """
        from tornado.util import TimeoutError as Rang
        from ductref.distributed.clusters import local_client

        with local_client(1) as client:
            loop = client.loop.asyncio_loop
        loop.create_future().set_exception(Rang("Timeout"))
        """
    )
