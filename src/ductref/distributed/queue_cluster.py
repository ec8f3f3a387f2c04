"""A Dask cluster of batch jobs."""

import logging
import math
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ductref.distributed.clusters import LOOPBACK, NO_DIAGNOSTICS
from ductref.distributed.queues import Queue, refused
from ductref.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

GLANCE_SECONDS = 0.5
LOOK_SECONDS = 10.0  # between questions to the batch system, and only while a job is awaited
FALSE_STARTS = 3  # for each job asked for, in a row, before giving up


@contextmanager
def queue_client(queue: Queue, logs: Path, cases: int) -> Iterator[tuple["Client", Callable[[], None]]]:
    """A cluster of batch jobs, in which lost and expired ones are replaced."""
    import dask
    from distributed import Client
    from distributed.core import Status

    refusals: list[Exception] = []

    class Job(queue.cluster_class.job_cls):  # type: ignore[name-defined]
        async def start(self) -> None:
            try:
                await super().start()
            except (RuntimeError, ValueError, OSError) as error:  # Dask would only log it, and wait
                refusals.append(error)
                self.status = Status.running

    options = queue.job_options(logs)
    scheduler = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    scheduler |= queue.setting("scheduler-options") or {}
    if not options["interface"] and not {"host", "interface"} & scheduler.keys():
        scheduler["host"] = socket.gethostname()  # rather than every interface, the public ones too
    jobs = min(queue.jobs, math.ceil(cases / queue.job_cores))
    with ExitStack() as stack:
        stack.enter_context(
            dask.config.set(NO_DIAGNOSTICS | {"distributed.deploy.lost-worker-timeout": "1s"})
        )
        try:
            cluster = queue.cluster_class(
                job_cls=Job,
                job_name="ductref-worker",
                scheduler_options=scheduler,
                silence_logs=logging.CRITICAL,
                **options,
            )
        except (RuntimeError, ValueError, OSError) as error:
            raise InputError(f"cannot start a scheduler for {queue.kind}: {error}") from None
        stack.enter_context(cluster)
        client = Client(cluster, set_as_default=False)
        stack.callback(client.close)
        cluster.adapt(minimum_jobs=jobs, maximum_jobs=jobs)
        yield client, _Watch(queue, cluster, refusals, jobs, queue.setting("log-directory") or logs)


class _Watch:
    """Dask replaces a job whose worker it has lost. This sees to those whose worker never came."""

    def __init__(self, queue: Queue, cluster: Any, refusals: list[Exception], jobs: int, logs: Path) -> None:
        self._queue, self._cluster, self._refusals, self._logs = queue, cluster, refusals, logs
        self._allowed, self._false_starts = FALSE_STARTS * jobs, 0
        self._seen: set[str] = set()
        self._glanced = self._looked = time.monotonic()

    def __call__(self) -> None:
        if time.monotonic() < self._glanced + GLANCE_SECONDS:
            return
        self._glanced, jobs = time.monotonic(), dict(self._cluster.workers)
        if self._refusals and not self._seen and not any(job.job_id for job in jobs.values()):
            raise refused(self._refusals[0])
        present = self._cluster.sync(self._present)
        if not (working := {job.job_id for name, job in jobs.items() if name in present}) <= self._seen:
            self._seen |= working
            self._false_starts = 0
        if time.monotonic() < self._looked + LOOK_SECONDS:
            return
        self._looked = time.monotonic()
        awaited = {
            name: job for name, job in jobs.items() if name not in present and job.status.name == "running"
        }
        queued = _queued(self._queue.kind) if awaited else None
        gone = [
            n
            for n, job in awaited.items()
            if not job.job_id or (queued is not None and job.job_id not in queued)
        ]
        self._false_starts += sum(jobs[name].job_id not in self._seen for name in gone)
        if self._false_starts >= self._allowed and not present:
            if not any(jobs[name].job_id for name in gone) and self._refusals:
                raise refused(self._refusals[-1])
            raise InputError(f"{self._false_starts} jobs ended before their workers joined: see {self._logs}")
        if gone:
            self._cluster.sync(self._cluster.scale_down, gone)

    async def _present(self) -> set[str]:
        return {worker.name for worker in self._cluster.scheduler.workers.values()}


def _queued(kind: str) -> set[str] | None:
    """The user's jobs that wait or run, if the batch system tells."""
    if kind != "slurm":
        return None
    try:
        command = ["squeue", "--me", "--all", "--noheader", "--format=%A"]
        return set(
            subprocess.run(command, capture_output=True, text=True, timeout=30, check=True).stdout.split()
        )
    except (OSError, subprocess.SubprocessError):
        return None
