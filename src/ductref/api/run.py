"""`ductref.run`."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from ductref.distributed.campaign import Launch, Progress, check_workers, run_jobs
from ductref.distributed.clusters import joined_client
from ductref.distributed.queues import Queue, size_in_bytes
from ductref.distributed.solver_process import Limits
from ductref.errors import InputError
from ductref.guest import own_numerics
from ductref.inputs.campaign_files import read_campaign
from ductref.inputs.case_files import Source
from ductref.inputs.sweeps import Lazy, expand
from ductref.problems.jobs import Job
from ductref.report.notebook import shows_progress
from ductref.store import summary
from ductref.store.atomic import writing
from ductref.store.store import Folder, Store
from ductref.store.tally import Tally

if TYPE_CHECKING:
    from distributed import Client


@own_numerics()
@shows_progress
def run(
    campaign: Source,
    store: Folder,
    *,
    engine: str | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    cluster_options: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    case_seconds: float | None = None,
    case_memory: str | int | None = None,
    progress: Progress | None = None,
) -> Tally:
    """Solve a campaign, given as a mapping or a path, into a store, reusing what is there.

    The cases go to `workers` local processes (by default, one a core), or to batch jobs of the kind
    `cluster`, or to the running Dask cluster at `scheduler`. `cluster_options` takes jobs, cores, memory,
    walltime, queue, account and interface. `case_seconds` and `case_memory` limit each case.
    `progress(done, total)` is called as cases finish.

    The result counts the cases: `total`, `solved`, `reused`, `failed`, `unconverged`; `failures` says why.
    """
    queue = chosen_queue(workers, cluster, cluster_options, scheduler)
    limits = limits_of(case_seconds, case_memory)
    jobs, swept = jobs_of(read_campaign(campaign), engine)
    if queue:
        queue.check_installed()
        queue.check_network()
    opened = Store.create(store)
    launch: Launch | None = None
    if queue:
        from ductref.distributed.queue_cluster import queue_client

        launch = partial(queue_client, queue, opened.logs)
    elif scheduler is not None:
        launch = partial(_joined, scheduler, opened)
    tally = run_jobs(
        jobs,
        opened,
        swept=swept,
        workers=workers,
        progress=progress,
        launch=launch,
        limits=limits,
        retry_failed=retry_failed,
        record=True,
    )
    if opened.writable:
        with writing(f"the store {opened.root}"):
            summary.refresh(opened)
    return tally


def jobs_of(campaign: Mapping[str, Any], engine: str | None) -> tuple[Lazy[Job], tuple[str, ...]]:
    """The jobs, and the swept parameters."""
    sweep = expand(campaign)
    jobs = Lazy(len(sweep.cases), lambda index: Job.of(sweep.cases[index], engine))
    _ = jobs[0].id  # a wrong engine or a missing file shows before a store is made
    return jobs, sweep.swept


def chosen_queue(
    workers: int | None, cluster: str | None, options: Mapping[str, Any] | None, scheduler: str | None
) -> Queue | None:
    check_workers(workers)
    places = {"workers": workers, "cluster": cluster, "scheduler": scheduler}
    if len(given := [name for name, value in places.items() if value is not None]) > 1:
        raise InputError(f"{given[0]} and {given[1]} exclude each other: give one of them")
    options = {name: value for name, value in (options or {}).items() if value is not None}
    if cluster is None and options:
        raise InputError(f"{next(iter(options))} describes batch jobs: name a cluster too, such as slurm")
    return None if cluster is None else Queue.of(cluster, options)


def limits_of(seconds: float | None, memory: str | int | None) -> Limits:
    if seconds is not None and not (isinstance(seconds, int | float) and 0 < seconds <= math.inf):
        raise InputError(f"case seconds = {seconds!r}: give a number above 0")
    return Limits(seconds or Limits.seconds, None if memory is None else size_in_bytes("case memory", memory))


@contextmanager
def _joined(address: str, store: Store, cases: int) -> Iterator[tuple["Client", Callable[[], None]]]:
    with joined_client(address, store) as client:
        yield client, lambda: None
