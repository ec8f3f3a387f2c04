"""A solver in a process of its own, watched for crashes, time and memory."""

import math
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

from ductref.errors import InputError
from ductref.problems.jobs import Job
from ductref.store.store import Outcome, Store

POLL_SECONDS = 0.1
CRASH_TRIES = 3  # a crash often has its cause outside the case
LIMIT_TRIES = 2

# glibc would hand each case's arrays back to the system, and the next case would fault them in again.
_KEEP_HEAP = {"MALLOC_TOP_PAD_": str(32 * 2**20), "MALLOC_MMAP_THRESHOLD_": str(16 * 2**20)}
_ENDED = object()


@dataclass(frozen=True)
class Limits:
    """For one case. Without `memory`, it may take a share of what its worker has."""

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
    """A process that solves one case after another. It first imports the engine at `entry`."""

    def __init__(self, entry: str = "") -> None:
        # A plain subprocess, since multiprocessing would run the user's script again.
        threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        paths = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", "from ductref.distributed.job_runner import serve; serve()", entry],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**_KEEP_HEAP, **os.environ, **threads, **paths},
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

        deadline, memory = time.monotonic() + limits.seconds, limits.memory or math.inf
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
                    raise Stopped(f"it passed the memory limit of {format_bytes(int(memory))}", LIMIT_TRIES)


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
