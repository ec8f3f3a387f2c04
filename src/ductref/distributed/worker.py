"""What runs on a Dask worker. Each of its threads has a solver process, and watches over it.

So a case that crashes, hangs or swells takes no worker and no other case with it, its reason is known,
and workers with many threads are safe although Gmsh is not.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ductref.cases.jobs import Job
from ductref.distributed.solving import Outcome, fail, settled
from ductref.distributed.store import Store
from ductref.errors import InputError
from ductref.version import __version__

POLL_SECONDS = 0.1
CRASH_TRIES = 3  # a crash often has its cause outside the case
LIMIT_TRIES = 2

_ENDED = object()
_own = threading.local()
_started: "weakref.WeakKeyDictionary[Solver, object]" = weakref.WeakKeyDictionary()
_started_lock = threading.Lock()


@dataclass(frozen=True)
class Limits:
    """For one case. Without `memory`, it may take half of what the worker's machine or job has."""

    seconds: float = 1800.0
    memory: int | None = None


class Stopped(Exception):
    """The solver process gave no answer."""

    def __init__(self, reason: str, tries: int) -> None:
        super().__init__(reason)
        self.tries = tries


class Unwanted(Exception):
    """The task was cancelled, or its worker is closing."""


class Solver:
    """A process that solves one case after another."""

    def __init__(self) -> None:
        # A plain subprocess, since multiprocessing would run the user's script again.
        threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", "from ductref.distributed.solving import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | threads | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            process_group=0 if os.name == "posix" else None,  # Ctrl-C is for the driver to handle
        )
        self.ready = False
        self.replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(self.process, self.replies), daemon=True).start()
        self.stop = weakref.finalize(self, _kill, self.process)

    def solve(self, job: Job, store: Store, limits: Limits, wanted: Callable[[], bool]) -> Outcome:
        assert self.process.stdin
        if not self.ready:
            self._reply(Limits(), wanted)
            self.ready = True
        with suppress(OSError):  # if it has died, the reply says how
            pickle.dump(pickle.dumps((job, store)), self.process.stdin)
            self.process.stdin.flush()
        if isinstance(reply := self._reply(limits, wanted), InputError):
            raise reply
        return reply

    def _reply(self, limits: Limits, wanted: Callable[[], bool]) -> Any:
        import psutil
        from dask.utils import format_bytes
        from distributed.system import MEMORY_LIMIT

        deadline, memory = time.monotonic() + limits.seconds, limits.memory or MEMORY_LIMIT // 2
        while True:
            with suppress(queue.Empty):
                if (reply := self.replies.get(timeout=POLL_SECONDS)) is _ENDED:
                    raise Stopped(f"its process {_ending(self.process.wait())}", CRASH_TRIES)
                return reply
            if not wanted():
                raise Unwanted
            if time.monotonic() > deadline:
                raise Stopped(f"it passed the time limit of {limits.seconds:g} s", LIMIT_TRIES)
            with suppress(psutil.Error):
                if psutil.Process(self.process.pid).memory_info().rss > memory:
                    raise Stopped(f"it passed the memory limit of {format_bytes(memory)}", LIMIT_TRIES)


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


def stop_solvers(worker: object) -> None:
    with _started_lock:
        solvers = [solver for solver, owner in _started.items() if owner is worker]
    for solver in solvers:
        solver.stop()


def _solve(job: Job, store: Store, limits: Limits, wanted: Callable[[], bool], worker: object) -> Outcome:
    tries = 0
    while wanted():
        if getattr(_own, "solver", None) is None or _own.solver.process.poll() is not None:
            _own.solver = Solver()
            with _started_lock:
                _started[_own.solver] = worker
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


def _listen(process: "subprocess.Popen[bytes]", replies: "queue.SimpleQueue[Any]") -> None:
    assert process.stdout
    with process.stdout, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            replies.put(pickle.load(process.stdout))
    replies.put(_ENDED)


def _kill(process: "subprocess.Popen[bytes]") -> None:
    assert process.stdin
    process.kill()
    process.wait()
    with suppress(OSError):
        process.stdin.close()


def _ending(code: int) -> str:
    if code >= 0:
        return f"ended with status {code}"
    name = {member.value: member.name for member in signal.Signals}.get(-code, f"signal {-code}")
    return f"was killed by {name}" + (", perhaps for want of memory" if name == "SIGKILL" else "")
