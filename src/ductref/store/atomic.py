"""Writes that a crash cannot leave half done: temporary name, fsync, rename."""

import errno
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from ductref.errors import InputError

PARTIAL = ".partial-"  # the prefix of a file still being written
_CANNOT_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF)  # as some network file systems say
_PAUSES = (0.0, 0.02, 0.2)

T = TypeVar("T")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name beside `path`, with its extension, that takes its place if the block succeeds."""
    partial = path.with_name(f"{PARTIAL}{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield partial
        _sync(partial)
        os.replace(partial, path)
        _sync(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(data)


@contextmanager
def writing(what: object) -> Iterator[None]:
    """Word a failure to write as the user's problem, which it is."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {what}: {error.strerror or error}") from None


def check_writable(path: Path, what: object = None) -> None:
    """Fail before a long solve, rather than after it."""
    with writing(what or path):
        path.parent.mkdir(parents=True, exist_ok=True)
        probe = path.with_name(f"{PARTIAL}{uuid.uuid4().hex[:12]}")
        probe.touch()
        probe.unlink()


def patiently(read: Callable[[], T]) -> T:
    """A network file system fails now and then, as with ESTALE, on a file that opens well the next time."""
    for pause in _PAUSES:
        try:
            return read()
        except (FileNotFoundError, NotADirectoryError, PermissionError):
            raise
        except OSError:
            time.sleep(pause)
    return read()


def _sync(path: Path) -> None:
    if os.name == "nt" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise
    finally:
        os.close(descriptor)
