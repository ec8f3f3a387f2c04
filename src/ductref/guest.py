"""Settings of the caller's process that our work must neither depend on nor leave changed."""

import ctypes
import locale
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any

# Set by the `ductref` program and its solver processes, where there is no caller to consider.
own_process = threading.Event()
_OPENMP_FLAG = "KMP_DUPLICATE_LIB_OK"  # which importing threadpoolctl sets
_at_work = ContextVar("at_work", default=False)


class _WhileAtWork(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _at_work.get()


class _Ours(Warning, metaclass=_WhileAtWork):
    """As a filter's category, every warning of a thread that is inside `own_numerics`."""


@contextmanager
def own_numerics() -> Iterator[None]:
    """Neither warnings as errors nor `np.errstate(all="raise")` reach inside. Also a decorator.

    Underflow is routine here, and a result is judged by its residuals. `warnings.catch_warnings` would
    silence the caller's other threads too, and threads that leave it out of turn restore the wrong filters.
    """
    filters: Any = warnings.filters
    entry = ("ignore", None, _Ours, None, 0)
    token = _at_work.set(True)
    filters.insert(0, entry)
    had_flag = _OPENMP_FLAG in os.environ
    try:
        import numpy as np

        with np.errstate(all="ignore"):
            yield
    finally:
        _at_work.reset(token)
        if not had_flag and sys.platform == "linux":  # elsewhere, libraries may need it to load
            os.environ.pop(_OPENMP_FLAG, None)
        with suppress(ValueError):
            filters.remove(entry)


@contextmanager
def process_kept() -> Iterator[None]:
    """Undo what a C library's start does to signals, the locale and search paths, from any thread.

    Python's own view of these would not show the change, and it sets handlers from the main thread only.
    """
    with ExitStack() as stack:
        stack.callback(locale.setlocale, locale.LC_ALL, locale.setlocale(locale.LC_ALL))
        for name in ("PATH", "PYTHONPATH"):
            value = os.environ.get(name)
            stack.callback(os.unsetenv, name) if value is None else stack.callback(os.putenv, name, value)
        if os.name == "posix":
            import resource

            stack.callback(
                resource.setrlimit, resource.RLIMIT_STACK, resource.getrlimit(resource.RLIMIT_STACK)
            )
            sigaction = ctypes.CDLL(None).sigaction
            for number in range(1, 32):
                action = ctypes.create_string_buffer(256)  # room for any system's struct sigaction
                if sigaction(number, None, action) == 0:
                    stack.callback(sigaction, number, action, None)
        yield


def shared(setting: Callable[[], Iterator[None]]) -> Callable[[], AbstractContextManager[None]]:
    """As `contextmanager`, for a setting of the process: made by the first in, undone by the last out."""
    lock, stack, inside = threading.Lock(), ExitStack(), 0

    @contextmanager
    def held() -> Iterator[None]:
        nonlocal inside
        with lock:
            if not inside:
                stack.enter_context(contextmanager(setting)())
            inside += 1
        try:
            yield
        finally:
            with lock:
                inside -= 1
                if not inside:
                    stack.close()

    return held
