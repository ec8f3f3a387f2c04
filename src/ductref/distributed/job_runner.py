"""One job into the store, and the program that does so for a Dask worker's thread."""

import ctypes
import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import suppress
from pkgutil import resolve_name
from typing import BinaryIO

from ductref.errors import InputError, SolverError
from ductref.guest import own_process
from ductref.problems.jobs import Job
from ductref.results.result import Result
from ductref.store.atomic import writing
from ductref.store.store import Cause, DamagedCase, Failure, Outcome, Store

_PR_SET_PDEATHSIG = 1


def settled(case_id: str, store: Store) -> Outcome | None:
    """What has become of a case, if anyone has dealt with it."""
    with suppress(DamagedCase):
        return store.check(case_id)
    return store.failure(case_id)


def solved_as_named(job: Job) -> Result:
    """The result that the job's id stands for, which is none if its file has been edited since."""
    named = job.key
    result = job.solve()
    if Job(job.case, job.engine).key != named:
        raise InputError("its file or its engine changed during the run: run it again")
    return result


def solve_into(job: Job, store: Store) -> Outcome:
    """A store that cannot be written is no fault of the case: that raises InputError."""
    try:
        result = solved_as_named(job)
    except (InputError, SolverError) as error:
        return fail(job, store, "input" if isinstance(error, InputError) else "solver", str(error))
    except (Exception, SystemExit) as error:
        return fail(job, store, "solver", f"{type(error).__name__}: {error}")
    with writing(f"the store {store.root}"):
        try:
            store.put(job, result)
        except (TypeError, ValueError) as error:
            return fail(job, store, "solver", f"its result cannot be stored: {error}")
    return result.converged


def fail(job: Job, store: Store, cause: Cause, reason: str) -> Failure:
    with writing(f"the store {store.root}"):
        return store.put_failure(job, cause, reason)


def serve() -> None:
    """Answer each (job, store) on standard input with its outcome, for as long as the parent lives."""
    own_process.set()
    if sys.platform == "linux":  # this works even if a solver hangs while it holds the interpreter
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not pass for a reply
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(os.fdopen(os.dup(0), "rb"), requests), daemon=True).start()
    with suppress(Exception, SystemExit):  # the first case will meet any fault again, and report it
        resolve_name(sys.argv[1])
    reply: Outcome | InputError | None = None  # the first says that we are ready
    while True:
        try:
            pickle.dump(reply, replies)
            replies.flush()
        except OSError:
            os._exit(0)
        try:
            reply = solve_into(*pickle.loads(requests.get()))
        except InputError as error:
            reply = error


def _listen(source: BinaryIO, requests: "queue.SimpleQueue[bytes]") -> None:
    try:
        while True:
            requests.put(pickle.load(source))
    finally:
        os._exit(0)
