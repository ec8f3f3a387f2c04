"""How a long solve tells whoever waits for it of each level."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Step(NamedTuple):
    level: int  # from 1
    cells: int
    seconds: float  # of the processor, since this refinement began
    shortfall: float  # the largest uncertainty over what the tolerance allows; infinite until it is known


_watcher: ContextVar[Callable[[Step], None] | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: Callable[[Step], None]) -> Iterator[None]:
    """Within this, each level that this thread solves is told to the `watcher`."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def tell(step: Step) -> None:
    if watcher := _watcher.get():
        watcher(step)
