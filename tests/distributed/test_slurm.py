"""On the Slurm that scripts/start-slurm.sh starts."""

import json
import os
import subprocess
import sys
import time
from collections import Counter

import dask
import psutil
import pytest
from support.processes import attempts, solvers_gone, until

import ductref
from ductref.distributed import queue_cluster
from ductref.store.store import Store

pytestmark = pytest.mark.slurm
SLURM = ["--cluster", "slurm", "--interface", "lo"]
FINS = {"problem": "finned-annulus", "radius_ratio": 0.5, "tolerance": 1e-3}


@pytest.fixture
def queued(tmp_path, monkeypatch):
    """This test's jobs, known by their working folder. Any that it leaves are cancelled, and must end."""
    monkeypatch.chdir(tmp_path)

    def jobs(states="all"):
        command = ["squeue", "--noheader", "--format=%A %Z", *([f"--states={states}"] * (states != "all"))]
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
        return [job for job, folder in (line.split(" ", 1) for line in lines) if folder == os.getcwd()]

    yield jobs
    for job in jobs():
        subprocess.run(["scancel", job], check=False)
    until(lambda: not workers_in(tmp_path), 30)


def workers_in(folder):
    """The queue can forget a job whose worker still lives."""
    found = (process.info for process in psutil.process_iter(["cwd", "cmdline"]))
    return [p for p in found if p["cwd"] == str(folder) and "dask_worker" in " ".join(p["cmdline"] or ())]


def test_a_campaign_that_loses_a_job_gives_the_numbers_of_a_local_run(start, case_file, store, queued):
    campaign = case_file(FINS | {"sweep": {"fin_height": [0.2, 0.4, 0.6, 0.8], "fins": [2, 3, 4, 6, 8, 12]}})
    driver = start("run", campaign, "--store", store, *SLURM, "--jobs", 2, "--json")
    until(lambda: len(queued("running")) == 2 and list(Store(store).ids()))
    subprocess.run(["scancel", queued("running")[0]], check=True)
    assert len(list(Store(store).ids())) < 24
    out, err = driver.communicate(timeout=600)
    assert driver.returncode == 0 and json.loads(out)["failed"] == 0 and "Traceback" not in err, err
    until(lambda: not queued())
    ductref.run(campaign, "local")
    on_slurm, local = (ductref.open_store(name).drop_vars("seconds") for name in (store, "local"))
    assert on_slurm.identical(local) and (local.status == "converged").all()


def test_the_only_job_is_replaced_and_a_stopped_driver_cancels_it(start, case_file, store, tmp_path, queued):
    campaign = case_file({"problem": "toy", "folder": str(tmp_path), "wait_from": 0})
    driver = start("run", campaign, "--store", store, *SLURM)
    until(lambda: attempts(tmp_path))
    (first,) = queued()
    subprocess.run(["scancel", first], check=True)
    until(lambda: first not in queued())
    until(lambda: attempts(tmp_path)[1:] and psutil.pid_exists(attempts(tmp_path)[-1][2]) and queued())
    driver.terminate()
    _, err = driver.communicate(timeout=120)
    assert driver.returncode == 143 and "Traceback" not in err, err
    assert until(lambda: not queued()) and solvers_gone(tmp_path) and not Store(store).failures()


def test_the_workers_of_a_killed_driver_end(start, case_file, store, tmp_path, queued):
    campaign = case_file({"problem": "toy", "folder": str(tmp_path), "wait_from": 0})
    driver = start("run", campaign, "--store", store, *SLURM)
    until(lambda: attempts(tmp_path))
    driver.kill()
    assert until(lambda: not queued()) and solvers_gone(tmp_path)


def test_a_submitted_driver_runs_the_campaign_as_it_was(cli, case_file, tmp_path, queued):
    campaign, store = (
        case_file(FINS | {"fin_height": 0.5, "sweep": {"fins": [2, 4]}}),
        tmp_path / "my $(store)",
    )
    ran = cli(
        "submit", campaign, "--store", store, *SLURM, "--cores", 2, "--set", "radius_ratio=0.4", "--json"
    )
    campaign.write_text("edited since")
    assert ran.json["job"] in queued()
    until(lambda: not queued(), 300)
    assert cli("status", store).out == "2 cases: 2 solved, 0 reused, 0 failed\n"
    assert json.loads(ductref.open_store(store).attrs["fixed"])["radius_ratio"] == 0.4


@pytest.mark.parametrize("command", ["run", "submit"])
def test_a_refusal_is_passed_on(cli, case_file, store, queued, command):
    ran = cli(command, case_file({"problem": "toy"}), "--store", store, *SLURM, "--queue", "nowhere")
    assert ran.refused("refused", "partition")


def test_jobs_that_never_bring_a_worker_end_the_run(cli, case_file, store, queued, monkeypatch):
    monkeypatch.setattr(queue_cluster, "LOOK_SECONDS", 0.5)
    with dask.config.set({"jobqueue.slurm.job-script-prologue": ["exit 1"]}):
        ran = cli("run", case_file({"problem": "toy"}), "--store", store, *SLURM)
    assert ran.status == 2 and "3 jobs ended before their workers joined" in ran.err


@pytest.mark.parametrize("directives", [["--mem-per-cpu=100", "-t 5", "--partition=nowhere"], []])
def test_named_options_beat_the_sites_directives_and_variables(queued, monkeypatch, tmp_path, directives):
    from ductref.distributed.queues import Queue, driver_job, submit_job

    partition = subprocess.run(["sinfo", "-h", "-o", "%R"], capture_output=True, text=True).stdout.split()[0]
    for name, value in {"TIMELIMIT": "5", "PARTITION": "nowhere", "MEM_PER_CPU": "100"}.items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    with dask.config.set({"jobqueue.slurm.job-extra-directives": directives}):
        for memory, granted in ((None, "MinMemoryCPU=100M"), ("200MiB", "MinMemoryNode=200M")):
            queue = Queue("slurm", walltime="02:00:00", queue=partition, memory=memory)
            job = submit_job(driver_job(queue, tmp_path, ["-c", "pass"]))
            shown = subprocess.run(["scontrol", "show", "job", job], capture_output=True, text=True).stdout
            assert "TimeLimit=02:00:00" in shown and granted in shown


def test_an_array_outlives_a_cancelled_and_a_requeued_task(cli, case_file, store, tmp_path, queued):
    toys = {"problem": "toy", "folder": str(tmp_path), "wait_from": 7, "sweep": {"x": list(range(1, 13))}}
    (tmp_path / "python").write_text(f'#!/bin/sh\nshift 2\nexec "{sys.executable}" -m support.toy "$@"\n')
    submit = ("submit", case_file(toys), "--store", store, "--array", 3, "--json")
    with dask.config.set({"jobqueue.slurm.python": f"sh {tmp_path}/python"}):
        job = cli(*submit).json["job"]
        until(lambda: sum(x >= 7 for x, _, _ in attempts(tmp_path)) == 3)
        subprocess.run(["scancel", f"{job}_1"], check=True)
        subprocess.run(["scontrol", "requeue", f"{job}_2"], check=True)
        until(lambda: len(queued("pending")) == 1 and len(queued()) == 2)
        (tmp_path / "go").touch()
        time.sleep(2.5)  # Slurm can drop a job that starts again within the second in which it was stopped
        subprocess.run(["scontrol", "update", f"JobId={job}_2", "StartTime=now"], check=True)
        until(lambda: not queued(), 300)
        assert cli("status", store, "--json").json["pending"] == 2 and not (store / "summary.zarr").exists()
        assert cli(*submit).json["parts"] == [1]
        until(lambda: not queued())
    assert cli("status", store).out == "12 cases: 12 solved, 0 reused, 0 failed\n"
    assert (store / "summary.zarr").exists()
    # Slurm can stop a solver just before its driver, which then starts that case once more.
    counts = sorted(Counter(x for x, _, _ in attempts(tmp_path)).values())
    assert counts[:10] == [1] * 10 and len(counts) == 12 and set(counts[10:]) <= {2, 3}


def test_the_tasks_of_srun_make_one_cluster_and_may_lose_one(case_file, store, tmp_path, queued):
    toys = {"problem": "toy", "folder": str(tmp_path), "wait_from": 0, "sweep": {"x": list(range(12))}}
    command = ["srun", "-n3", sys.executable, "-m", "support.toy", "run", case_file(toys), "--store", store]
    with subprocess.Popen([*command, "--json"], stdout=subprocess.PIPE, text=True) as step:
        try:
            until(lambda: len(attempts(tmp_path)) == 3)
            tasks = [psutil.Process(pid).parent() for _, _, pid in attempts(tmp_path)]
            by_rank = {task.environ()["SLURM_PROCID"]: task for task in tasks}
            by_rank["2"].kill()
        finally:
            (tmp_path / "go").touch()
        assert json.loads(step.communicate(timeout=120)[0])["solved"] == 12 and len(by_rank) == 3
    assert len(attempts(tmp_path)) == 13 and solvers_gone(tmp_path) and (store / "summary.zarr").exists()
    again = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (again.returncode, again.stdout) == (0, "12 cases: 0 solved, 12 reused, 0 failed\n"), again.stderr
    assert "Traceback" not in again.stderr
