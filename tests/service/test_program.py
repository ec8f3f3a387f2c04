"""`ductref serve` as a process."""

import signal
import socket
import sys
import time

import psutil
import pytest

from ductref.service import server
from ductref.service.records import Ledger

SWEEP = {"radius_ratio": {"start": 0.1, "stop": 0.9, "count": 16}}
CAMPAIGN = {"problem": "duct", "shape": "annulus", "tolerance": 0.01, "sweep": SWEEP}


@pytest.fixture
def no_socket(monkeypatch):
    """The addresses that the service would have bound."""
    asked = []

    def listen(address, **_):
        asked.append(address[0])
        raise OSError("not in a test")

    monkeypatch.setattr(server.socket, "create_server", listen)
    monkeypatch.delenv("DUCTREF_TOKEN", raising=False)
    return asked


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "cluster.example", "localhost.example"])
def test_any_address_but_loopback_needs_a_token(cli, tmp_path, no_socket, monkeypatch, host):
    arguments = ("serve", "--store", tmp_path / "new", "--host", host)
    assert cli(*arguments).refused("DUCTREF_TOKEN")
    monkeypatch.setenv("DUCTREF_TOKEN", "short")
    assert cli(*arguments).refused("16 or more")
    assert no_socket == [] and not (tmp_path / "new").exists()
    monkeypatch.setenv("DUCTREF_TOKEN", "a-token-for-these-tests")
    assert cli(*arguments).refused("not in a test") and no_socket == [host]


def test_the_default_is_loopback(cli, tmp_path, no_socket):
    cli("serve", "--store", tmp_path)
    assert no_socket == ["127.0.0.1"]


def test_a_taken_port_or_store_is_named(cli, store):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert cli("serve", "--store", store.root, "--port", port).refused(f"port {port}")
    with Ledger(store.root).claimed():
        assert cli("serve", "--store", store.root, "--port", 0).refused("another 'ductref serve'")


def test_without_the_extra_it_says_how_to_install_it(cli, store, monkeypatch):
    monkeypatch.setitem(sys.modules, "fastapi", None)
    assert cli("serve", "--store", store.root).refused("[service]")


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_accepted_work_survives_and_no_process_is_left(program, stop):
    process, http = program()
    job = http.post("/jobs", json=CAMPAIGN).json()
    while (done := http.get(f"/jobs/{job['id']}").json()["done"]) < 2:
        time.sleep(0.02)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(stop)
    assert process.communicate(timeout=120) == ("", "")  # the children hold these pipes too
    assert children and process.returncode == (-stop if stop == signal.SIGKILL else 0)
    _, http = program()
    job = http.ended(job)
    assert job["counts"]["solved"] + job["counts"]["reused"] == 16, job
    assert job["counts"]["reused"] >= done


@pytest.mark.slow
def test_it_solves_on_a_running_cluster_behind_a_token(program):
    from distributed import LocalCluster

    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **local) as cluster:
        process, http = program("--scheduler", cluster.scheduler_address, DUCTREF_TOKEN="x" * 16)
        case = {"problem": "duct", "shape": "circle"}
        assert http.post("/solve", json=case).status_code == 401
        result = http.post("/solve", json=case, headers={"Authorization": f"Bearer {'x' * 16}"}).json()
        assert result["quantities"]["fRe"]["value"] == pytest.approx(16, rel=1e-4)
        assert not psutil.Process(process.pid).children()
