"""Real servers on loopback: in a thread, sharing one Dask cluster, or as `ductref serve` itself."""

import os
import socket
import subprocess
import sys
import threading
import uuid
from contextlib import ExitStack, contextmanager

import httpx
import pytest

from ductref.distributed.clusters import local_client
from ductref.service.context import Service
from ductref.service.limits import Limits
from ductref.service.server import Server
from ductref.store.store import Store

PATIENCE = 300


class Client(httpx.Client):
    def __init__(self, address):
        super().__init__(base_url=address, timeout=PATIENCE, trust_env=False)

    def ended(self, job):
        job = self.get(f"/jobs/{job['id']}", params={"wait": PATIENCE - 10}).json()
        assert job["state"] not in ("queued", "running")
        return job

    def finish(self, case, **options):
        reply = self.post("/jobs", json=case, params=options)
        assert reply.is_success, reply.text
        return self.ended(reply.json())


@pytest.fixture(scope="package")
def cluster():
    with local_client(1) as client:
        yield client


@pytest.fixture
def store(tmp_path):
    return Store.create(tmp_path / "store")


@pytest.fixture
def serving(cluster, store):
    """A context that serves the store, and gives a client."""

    @contextmanager
    def start(token=None, **limits):
        service = Service(store, cluster, Limits(**limits))
        service.queue.resume()
        server = Server(service, token)
        with service.ledger.claimed(), socket.create_server(("127.0.0.1", 0)) as listener:
            thread = threading.Thread(target=server.run, args=([listener],))
            with Client(f"http://127.0.0.1:{listener.getsockname()[1]}") as client:
                thread.start()
                try:
                    yield client
                finally:
                    server.should_exit = True
                    service.queue.close()
                    thread.join()

    return start


@pytest.fixture
def http(serving):
    with serving() as client:
        yield client


@pytest.fixture
def busy(cluster):
    """A context during which the one worker is taken, so that accepted jobs stay unfinished."""
    from distributed import Event

    @contextmanager
    def hold():
        taken, free = (Event(uuid.uuid4().hex, cluster) for _ in range(2))
        task = cluster.submit(lambda a, b: (Event(a).set(), Event(b).wait()), taken.name, free.name)
        taken.wait(PATIENCE)
        try:
            yield
        finally:
            free.set()
            task.result()

    return hold


@pytest.fixture
def program(store):
    """Start `ductref serve`. Gives its process and a client."""
    with ExitStack() as stack:

        def start(*options, **environment):
            command = [sys.executable, "-m", "ductref", "serve", "--store", store.root, "--port", "0"]
            process = subprocess.Popen(
                [*command, *(options or ("--workers", "1"))],
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
                env=os.environ | {"DUCTREF_TOKEN": ""} | environment,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            line = process.stdout.readline()
            assert "http://127.0.0.1:" in line, process.stderr.read()
            return process, stack.enter_context(Client(line.split()[-1]))

        yield start
