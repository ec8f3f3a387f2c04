"""Settings of the caller's process that our work must neither depend on nor leave changed."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any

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
    try:
        import numpy as np

        with np.errstate(all="ignore"):
            yield
    finally:
        _at_work.reset(token)
        with suppress(ValueError):
            filters.remove(entry)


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
