"""Run many jobs into a store, reusing what it holds."""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from ductref.cases.jobs import Job
from ductref.distributed.atomic import write_bytes, writing
from ductref.distributed.store import Store
from ductref.errors import InputError, SolverError

Progress = Callable[[int, int], None]  # (done, total)


@dataclass
class Tally:
    """`unconverged` counts those of the solved and reused cases that missed their tolerance."""

    total: int
    solved: int = 0
    reused: int = 0
    failed: int = 0
    unconverged: int = 0
    failures: list[dict[str, Any]] = field(default_factory=list, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def run_jobs(
    jobs: Sequence[Job],
    store: Store,
    *,
    swept: Sequence[str] = (),
    workers: int | None = None,
    progress: Progress | None = None,
) -> Tally:
    """Solve what the store lacks. Equal jobs count once."""
    jobs = list({job.id: job for job in jobs}.values())
    catalogue = store.catalogue()
    waiting = [job for job in jobs if store.find(job, catalogue) is None]
    new = {job.id for job in waiting}
    manifest = {"swept": list(swept), "cases": {job.id: job.id in new for job in jobs}}
    with writing(f"the store {store.root}"):
        write_bytes(store.root / "campaign.json", json.dumps(manifest).encode())
        for done, (job, reason) in enumerate(_execute(waiting, store, workers), len(jobs) - len(waiting) + 1):
            if reason is not None:
                store.put_failure(job, reason)
            if progress:
                progress(done, len(jobs))
    return _tally(store, manifest)


def status(store: Store) -> Tally:
    """How far the store's latest campaign has come."""
    path = store.root / "campaign.json"
    return _tally(store, json.loads(path.read_bytes()) if path.exists() else {"cases": {}})


def _tally(store: Store, manifest: dict[str, Any]) -> Tally:
    tally, catalogue, failures = Tally(len(manifest["cases"])), store.catalogue(), store.failures()
    for case_id, new in manifest["cases"].items():
        if stored := catalogue.serving(case_id):
            tally.solved += new
            tally.reused += not new
            tally.unconverged += not store.read(stored[0]).converged
        elif case_id in failures:
            tally.failed += 1
            tally.failures.append(failures[case_id])
    return tally


def solve_into(job: Job, store: Store) -> str | None:
    """A worker's task. Only the reason for a failure travels back."""
    try:
        store.put(job, job.solve())
    except (InputError, SolverError) as error:
        return str(error)
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    return None


def _execute(jobs: Sequence[Job], store: Store, workers: int | None) -> Iterator[tuple[Job, str | None]]:
    if len(jobs) <= 1:
        yield from ((job, solve_into(job, store)) for job in jobs)
        return
    from dask.distributed import Client, LocalCluster, as_completed

    count = min(workers or os.cpu_count() or 1, len(jobs))
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=count, **local) as cluster, Client(cluster) as client:
        futures = {client.submit(solve_into, job, store, pure=False): job for job in jobs}
        for future in as_completed(futures):
            error = future.exception()
            yield futures[future], f"{type(error).__name__}: {error}" if error else future.result()
