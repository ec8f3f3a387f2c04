"""What a long solve is doing, as a passing line on a terminal."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

QUIET_SECONDS = 2.0
_CLEAR = "\r\x1b[K"


@contextmanager
def solving() -> Iterator[None]:
    from ductref.solvers.accuracy.progress import Step, watching

    start, shown = time.monotonic(), False

    def show(step: Step) -> None:
        nonlocal shown
        if sys.stderr.isatty() and (seconds := time.monotonic() - start) >= QUIET_SECONDS:
            left = f", {step.shortfall:.2g} times the tolerance" * math.isfinite(step.shortfall)
            line = f"{seconds:.0f} s: mesh {step.level}, {step.cells:,} cells{left}"
            print(_CLEAR + line, end="", file=sys.stderr, flush=True)
            shown = True

    try:
        with watching(show):
            yield
    finally:
        print(_CLEAR * shown, end="", file=sys.stderr, flush=True)
