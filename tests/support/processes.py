"""Watch real processes without racing them."""

import time
from contextlib import suppress

import psutil


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found


def attempts(folder):
    """(x, act, process id) of each attempt at a toy case."""
    path = folder / "attempts"
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [(float(x), act, int(pid)) for x, act, pid in map(str.split, lines)]


def solvers_gone(folder):
    def alive(pid):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE

    return until(lambda: not any(alive(pid) for _, _, pid in attempts(folder)))
