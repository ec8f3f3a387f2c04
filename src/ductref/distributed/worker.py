"""What runs on a Dask worker. Each of its threads has a solver process, and watches over it.

So a case that crashes, hangs or swells takes no worker and no other case with it, its reason is known,
and workers with many threads are safe although Gmsh is not.
"""

import pickle
import threading
import time
import weakref
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ductref.distributed.job_runner import fail, settled
from ductref.distributed.solver_process import Limits, Solver, Stopped, Unwanted
from ductref.errors import InputError
from ductref.problems.jobs import Job
from ductref.store.store import Outcome, Store
from ductref.version import __version__

_own = threading.local()
_started: "weakref.WeakKeyDictionary[Solver, object]" = weakref.WeakKeyDictionary()
_spare: "weakref.WeakKeyDictionary[object, list[Solver]]" = weakref.WeakKeyDictionary()
_started_lock = threading.Lock()


def solve_batch(version: str, batch: bytes) -> tuple[list[Outcome | None], float] | str:
    """The task: each job's outcome and the seconds spent, or else why the campaign must stop."""
    from distributed import get_worker

    worker, start = get_worker(), time.monotonic()
    if version != __version__:
        return f"worker {worker.address} is refused: it has ductref {__version__}, and the driver {version}"
    key = worker.get_current_task()

    def wanted() -> bool:
        state = getattr(worker.state.tasks.get(key), "state", "cancelled")
        return state != "cancelled" and worker.status.name in ("running", "paused", "closing_gracefully")

    jobs, root, limits = pickle.loads(batch)
    limits = replace(limits, memory=limits.memory or _memory_share(worker))
    outcomes: list[Outcome | None] = [None] * len(jobs)
    try:
        store = Store(root)
        for index, job in enumerate(jobs):
            if not wanted():
                break
            # A lost worker, or another driver, may have done it since it was sent.
            known = settled(job.id, store)
            outcomes[index] = _solve(job, store, limits, wanted, worker) if known is None else known
    except InputError as error:
        return str(error)
    except Unwanted:
        pass
    return outcomes, time.monotonic() - start


def lend_solvers(worker: object, solvers: list[Solver]) -> None:
    """Those that were started before the worker was."""
    with _started_lock:
        _spare[worker] = list(solvers)


def _new_solver(worker: object) -> Solver:
    with _started_lock:
        solver = spare.pop() if (spare := _spare.get(worker)) else Solver()
        _started[solver] = worker
    return solver


def stop_solvers(worker: object) -> None:
    with _started_lock:
        solvers = [solver for solver, owner in _started.items() if owner is worker]
    for solver in solvers:
        solver.stop()


def _memory_share(worker: Any) -> int:
    from distributed.system import MEMORY_LIMIT

    own = worker.memory_manager.memory_limit
    return int((own or MEMORY_LIMIT) * (0.8 if own and worker.state.nthreads == 1 else 0.5))


def _solve(job: Job, store: Store, limits: Limits, wanted: Callable[[], bool], worker: object) -> Outcome:
    tries = 0
    while wanted():
        if getattr(_own, "solver", None) is None or _own.solver.process.poll() is not None:
            _own.solver = _new_solver(worker)
        try:
            return _own.solver.solve(job, store, limits, wanted)
        except Unwanted:
            _own.solver.stop()
        except Stopped as stop:
            _own.solver.stop()
            if (tries := tries + 1) >= stop.tries and wanted():
                if not _own.solver.ready:
                    raise InputError(f"a solver cannot start: {stop}") from None
                return fail(job, store, "process", f"{stop} (tried {tries} times)")
    raise Unwanted
