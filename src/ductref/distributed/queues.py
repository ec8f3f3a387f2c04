"""Batch systems, through dask-jobqueue. What is not given here comes from the user's jobqueue.yaml."""

import asyncio
import logging
import math
import re
import shlex
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ductref.distributed.clusters import LOOPBACK, NO_DIAGNOSTICS
from ductref.errors import InputError, import_extra, unknown

if TYPE_CHECKING:
    from distributed import Client

KINDS = {"slurm": "SLURM", "pbs": "PBS", "sge": "SGE", "lsf": "LSF", "htcondor": "HTCondor"}
GLANCE_SECONDS = 0.5
LOOK_SECONDS = 10.0  # between questions to the batch system, and only while a job is awaited
FALSE_STARTS = 3  # for each job asked for, in a row, before giving up

log = logging.getLogger("ductref")


@dataclass(frozen=True)
class Queue:
    kind: str
    jobs: int = 1
    cores: int | None = None  # of each job
    memory: str | None = None  # of each job
    walltime: str | None = None
    queue: str | None = None
    account: str | None = None
    interface: str | None = None

    @classmethod
    def of(cls, kind: str, options: Mapping[str, Any]) -> "Queue":
        if kind not in KINDS:
            raise unknown("cluster", kind, KINDS)
        for name, value in options.items():
            if name not in (known := [member.name for member in fields(cls)][1:]):
                raise unknown("cluster option", name, known)
            if name in ("jobs", "cores"):
                if type(value) is not int or value < 1:
                    raise InputError(f"{name} = {value!r}: give a whole number, 1 or more")
            elif name == "memory":
                size_in_bytes(name, value)
            elif name == "walltime":
                if not re.fullmatch(r"(\d+-)?\d+(:\d+){0,2}", str(value), re.ASCII):
                    raise InputError(f"walltime = {value!r}: give a time such as 02:00:00")
            elif not re.fullmatch(r"[\w@.,:/+=][\w@.,:/+=-]*", str(value)):  # it goes into a shell script
                raise InputError(f"{name} = {value!r}: give a plain name")
        return cls(kind, **options)

    def setting(self, name: str) -> Any:
        import dask

        import_extra("dask_jobqueue", "cluster")  # which adds its defaults
        return dask.config.get(f"jobqueue.{self.kind}.{name}", None)

    @property
    def job_cores(self) -> int:
        return self.cores or self.setting("cores") or 1

    @property
    def cluster_class(self) -> Any:
        return getattr(import_extra("dask_jobqueue", "cluster"), f"{KINDS[self.kind]}Cluster")

    def job_options(self, logs: Path) -> dict[str, Any]:
        # One Dask worker a job: each of its threads drives a solver process of its own.
        options: dict[str, Any] = {"cores": self.job_cores, "processes": 1, "nanny": False}
        memory = self.memory or self.setting("memory") or f"{2 * self.job_cores}GiB"
        extra = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
        options |= {
            "memory": str(memory),
            "python": self.setting("python") or f"{shlex.quote(sys.executable)} -P",
            "worker_extra_args": [*extra, *(self.setting("worker-extra-args") or ())],
            "interface": self.interface or self.setting("interface"),
        }
        account = "project" if self.kind in ("sge", "lsf") else "account"
        given = {"queue": self.queue, account: self.account, "walltime": self.walltime}
        given = {name: str(value) for name, value in given.items() if value is not None}
        if self.kind == "htcondor":
            if given:
                raise InputError(
                    f"HTCondor takes no {next(iter(given))}: use job-extra-directives in jobqueue.yaml"
                )
            given = {"disk": self.setting("disk") or "1GB"}
        if self.kind == "lsf":
            options["use_stdin"] = self.setting("use-stdin") is not False  # else bsub is asked its version
            if self.walltime and str(self.walltime).count(":") == 2:
                given["walltime"] = str(self.walltime).rpartition(":")[0]  # LSF takes no seconds
        if self.kind == "sge" and not self.setting("resource-spec"):
            log.warning("SGE is not told a job's cores and memory: set resource-spec in jobqueue.yaml")
        # Directives take no quoting; without this one, logs go where the batch system puts them.
        if not self.setting("log-directory") and re.fullmatch(r"[\w/.+@-]+", str(logs)):
            options["log_directory"] = str(logs)
        return options | given

    def job(self, logs: Path, name: str = "ductref-worker") -> Any:
        """A job that has not been submitted. No folder is made for it."""
        options = self.job_options(logs)
        missing = [folder for folder in (logs, *logs.parents) if not folder.exists()]
        try:
            return self.cluster_class.job_cls("tcp://SCHEDULER:PORT", name=name, job_name=name, **options)
        except (ValueError, TypeError, KeyError, OSError) as error:
            raise InputError(f"cannot make a {self.kind} job; check jobqueue.yaml: {error}") from None
        finally:
            for folder in missing:
                with suppress(OSError):
                    folder.rmdir()

    def check_installed(self) -> None:
        program = self.cluster_class.job_cls.submit_command
        if not shutil.which(program):
            raise InputError(f"{program} is not on the PATH: is this a login node of a {self.kind} cluster?")
        if interface := self.interface or self.setting("interface"):
            import psutil

            if interface not in psutil.net_if_addrs():
                raise unknown("network interface", interface, psutil.net_if_addrs())


def size_in_bytes(name: str, size: object) -> int:
    from dask.utils import parse_bytes

    with suppress(ValueError, TypeError, OverflowError, AttributeError):
        if (count := parse_bytes(size)) >= 2**20:  # type: ignore[arg-type]
            return count
    raise InputError(f"{name} = {size!r}: give a size with its unit, such as 4GB")


def driver_job(queue: Queue, logs: Path, command: Sequence[str]) -> Any:
    """A job with the header and the prologue of a worker's, that runs `command` instead."""
    job = queue.job(logs, "ductref-driver")
    python = queue.job_options(logs)["python"]
    prologue = job._command_template[: job._command_template.rindex(f"{python} -m ")]
    job._command_template = f"{prologue}exec {python} {shlex.join(command)}"
    return job


def submit(job: Any) -> str:
    try:
        asyncio.run(job.start())
    except (RuntimeError, ValueError, OSError) as error:
        raise _refused(error) from None
    return job.job_id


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
            raise _refused(self._refusals[0])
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
                raise _refused(self._refusals[-1])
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


def _refused(error: Exception) -> InputError:
    return InputError(
        f"the batch system refused the job: {' '.join(str(error).rpartition('stderr:')[2].split())}"
    )
