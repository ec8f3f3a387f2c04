"""Three ways to call a user's solver. In each, a case that raises, crashes or hangs fails alone."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ductref.comparison.user_code.answers import Answer, NoAnswer, Signature, as_answer, call, signature_of
from ductref.errors import InputError
from ductref.inputs.text import decode, read_bytes

MAX_OUTPUT = 16 * 2**20
_LOADING = 120.0  # seconds for a file's imports, which are no part of a case


@dataclass(frozen=True)
class Solver:
    name: str
    ask: Callable[[Mapping[str, Any]], Answer]  # raises NoAnswer
    signature: Signature | None  # None for a program, which gets the whole case as JSON


class _Overdue(BaseException):
    """Not an Exception, so that a solver's own handlers let it pass."""


def _hung(timeout: float) -> NoAnswer:
    return NoAnswer(f"it timed out: no answer within {timeout:g} s")


def _within(timeout: float, task: Callable[[], Any]) -> Any:
    """Run a task in a thread, which is abandoned if it hangs."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(task())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        return future.result(timeout)
    except TimeoutError:
        raise _hung(timeout) from None


@contextmanager
def callable_solver(function: Callable[..., Any], timeout: float) -> Iterator[Solver]:
    """In this process, so that closures, debuggers and coverage work."""

    def overdue(*_: object) -> None:
        raise _Overdue

    def ask(arguments: Mapping[str, Any]) -> Answer:
        if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
            return _within(timeout, lambda: call(function, arguments))
        handler, start = signal.signal(signal.SIGALRM, overdue), time.monotonic()
        pending, _ = signal.setitimer(signal.ITIMER_REAL, timeout, 1.0)
        try:
            return call(function, arguments)
        except _Overdue:
            raise _hung(timeout) from None
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, handler or signal.SIG_DFL)
            if pending:  # someone else's alarm, such as a test runner's
                signal.setitimer(signal.ITIMER_REAL, max(pending - (time.monotonic() - start), 1e-3))

    yield Solver(getattr(function, "__name__", type(function).__name__), ask, signature_of(function))


@contextmanager
def file_solver(path: Path, name: str, timeout: float) -> Iterator[Solver]:
    """In a process of its own, which is started again after a crash or a hang."""
    read_bytes(path, MAX_OUTPUT)
    running: list[subprocess.Popen[bytes]] = []

    def exchange(request: Mapping[str, Any] | None, seconds: float) -> dict[str, Any]:
        process = running[0]
        assert process.stdin and process.stdout
        with suppress(OSError):
            if request is not None:
                process.stdin.write(
                    json.dumps(request, default=lambda array: {"__array__": array.tolist()}).encode() + b"\n"
                )
                process.stdin.flush()
        try:
            if not (line := _within(seconds, process.stdout.readline)):
                raise NoAnswer(f"its process ended with {_status(_within(seconds, process.wait))}")
        except NoAnswer:
            _stop(running.pop())
            raise
        if "error" in (reply := json.loads(line)):
            raise NoAnswer(reply["error"])
        return reply

    def start() -> Signature:
        worker = [sys.executable, "-P", "-m", "ductref.comparison.user_code.worker", str(path), name]
        pipe = subprocess.PIPE
        running.append(subprocess.Popen(worker, stdin=pipe, stdout=pipe, start_new_session=True))
        return Signature(**exchange(None, max(timeout, _LOADING))["signature"])

    def ask(arguments: Mapping[str, Any]) -> Answer:
        if not running:
            start()
        return exchange(arguments, timeout)["answer"]

    try:
        try:
            signature = start()
        except NoAnswer as error:
            raise InputError(
                str(error) if str(path) in str(error) else f"cannot load {path}: {error}"
            ) from None
        yield Solver(f"{path}:{name}", ask, signature)
    finally:
        for process in running:
            _stop(process)


@contextmanager
def command_solver(command: str | os.PathLike[str] | Sequence[str], timeout: float) -> Iterator[Solver]:
    """One run a case, with no shell: the case on standard input, the values on standard output."""
    words = _words(command)

    def ask(arguments: Mapping[str, Any]) -> Answer:
        with (
            tempfile.TemporaryFile() as given,
            tempfile.TemporaryFile() as out,
            tempfile.TemporaryFile() as err,
        ):
            given.write(json.dumps(arguments).encode() + b"\n")
            given.seek(0)
            try:
                process = subprocess.Popen(words, stdin=given, stdout=out, stderr=err, start_new_session=True)
            except OSError as error:
                raise InputError(f"cannot run {words[0]}: {error.strerror}") from None
            deadline = time.monotonic() + timeout
            try:
                while process.returncode is None:
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(0.05)
                    if max(os.fstat(file.fileno()).st_size for file in (out, err)) > MAX_OUTPUT:
                        raise NoAnswer(f"it printed more than the limit of {MAX_OUTPUT // 2**20} MiB")
                    if process.returncode is None and time.monotonic() > deadline:
                        raise _hung(timeout)
            finally:
                _stop(process)
            out.seek(0)
            err.seek(0)
            if process.returncode:
                last = err.read().decode(errors="replace").strip().rpartition("\n")[2][:300]
                raise NoAnswer(f"it ended with {_status(process.returncode)}{last and f': {last}'}")
            return _printed_answer(out.read())

    yield Solver(shlex.join(words), ask, None)


def _words(command: str | os.PathLike[str] | Sequence[str]) -> list[str]:
    if not isinstance(command, str | os.PathLike):
        words = list(map(str, command))
    elif os.path.isfile(command):
        words = [os.fspath(command)]
    else:
        try:
            words = shlex.split(os.fspath(command), posix=os.name != "nt")
        except ValueError as error:
            raise InputError(f"cannot split the command into words: {error}") from None
    if not words:
        raise InputError("the command is empty")
    if shutil.which(words[0]) is None:
        if shutil.which(here := os.path.join(os.curdir, words[0])) is None:
            cause = "it is not executable" if os.path.exists(words[0]) else "there is no such program"
            raise InputError(f"cannot run {words[0]}: {cause}")
        words[0] = here
    return words


def _printed_answer(output: bytes) -> Answer:
    """The JSON object that ends the output; a log may come before it."""
    with suppress(ValueError, RecursionError):
        text = decode(output, "the output").strip()
        starts = [0, text.rfind("\n{") + 1]
        for start in starts:
            with suppress(json.JSONDecodeError):
                printed = json.loads(text[start:])
                if isinstance(printed, dict) and isinstance(inner := printed.get("quantities"), dict):
                    printed = {k: v.get("value") if isinstance(v, dict) else v for k, v in inner.items()}
                return as_answer(printed)
    raise NoAnswer(f"its output is not a JSON object: {output[-120:].decode(errors='replace').strip()!r}")


def _status(code: int) -> str:
    return f"status {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """End the process and all that it started."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
