"""A passing line of progress in a notebook. Anywhere else, nothing is shown."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from ductref.solvers.accuracy.progress import Step, watching

QUIET_SECONDS = 1.0
_PAUSE = 0.2  # between updates

P = ParamSpec("P")
T = TypeVar("T")


def shows_progress(verb: Callable[P, T]) -> Callable[P, T]:
    """Of each mesh that is solved in this thread, and of the cases if the verb has a `progress` to spare."""
    counts_cases = "progress" in verb.__annotations__

    @wraps(verb)
    def shown(*arguments: P.args, **options: P.kwargs) -> T:
        if not _in_notebook() or options.get("progress"):
            return verb(*arguments, **options)
        with _line() as show:
            if counts_cases:
                options["progress"] = lambda done, total: show(
                    f"{done:,} of {total:,} cases", done / max(total, 1)
                )
                return verb(*arguments, **options)
            with watching(lambda step: show(_words(step), None)):
                return verb(*arguments, **options)

    return shown


def _words(step: Step) -> str:
    left = f", {step.shortfall:.2g} times the tolerance" * math.isfinite(step.shortfall)
    return f"mesh {step.level}, {step.cells:,} cells{left}"


def _in_notebook() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel")


@contextmanager
def _line() -> Iterator[Callable[[str, float | None], None]]:
    display, start = sys.modules["IPython.display"].display, time.monotonic()
    handle: Any = None
    due = QUIET_SECONDS

    def show(words: str, share: float | None) -> None:
        nonlocal handle, due
        if (seconds := time.monotonic() - start) < due:
            return
        due, words = seconds + _PAUSE, f"{seconds:.0f} s: {words}"
        bar = "<progress>" if share is None else f'<progress value="{share:.3f}">'
        content = {"text/plain": words, "text/html": f"{bar}</progress> {words}"}
        if handle:
            handle.update(content, raw=True)
        else:
            handle = display(content, raw=True, display_id=True)

    try:
        yield show
    finally:
        if handle:
            handle.update({"text/plain": "", "text/html": ""}, raw=True)
