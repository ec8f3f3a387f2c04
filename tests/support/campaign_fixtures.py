"""Fixtures for campaigns of the toy problem."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import toy

from ductref.distributed.campaign import run_jobs
from ductref.inputs.sweeps import expand
from ductref.problems.jobs import Job
from ductref.problems.registry import PROBLEMS
from ductref.store.store import Store


@pytest.fixture
def toy_problem(monkeypatch):
    monkeypatch.setitem(PROBLEMS, "toy", toy.ENTRY)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]), prepend=os.pathsep)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def fill(store, toy_problem):
    """Record a campaign of toy cases, solved in this process, for tests of what reads a store."""

    def record(sweep, **fixed):
        expanded = expand({"problem": "toy", **fixed, "sweep": sweep})
        jobs, opened = [Job.of(case) for case in expanded.cases], Store.create(store)
        for job in jobs:
            run_jobs([job], opened)
        run_jobs(jobs, opened, swept=expanded.swept, record=True, retry_failed=False)
        return jobs

    return record


@pytest.fixture
def start(toy_problem):
    """Start the command line, or another module, as a process that does not outlive the test."""
    started = []

    def launch(*arguments, module="support.toy", **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        command = [sys.executable, "-m", module, *map(str, arguments)]
        started.append(subprocess.Popen(command, start_new_session=True, **options))
        return started[-1]

    yield launch
    for process in started:
        process.kill()
        process.communicate()
