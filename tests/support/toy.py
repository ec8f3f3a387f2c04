"""A problem that costs nothing to solve, and misbehaves on request.

`python -m support.toy ARGUMENTS` is the command line with this problem added.
"""

import os
import signal
import sys
import time
from pathlib import Path
from typing import ClassVar

from ductref.errors import InputError, SolverError
from ductref.problems.case import Case, Engine
from ductref.problems.registry import PROBLEMS
from ductref.results.result import Quantity, Solution

ENTRY = "support.toy:Toy"


class Toy(Case):
    engines: ClassVar = {"sum": Engine("support.toy:solve", "x + n")}
    definitions: ClassVar = {"total": "x + n", "scaled": "x times each station"}

    x: float = 0.0
    n: int = 0
    label: str = ""
    stations: tuple[float, ...] | None = None
    act: str = ""
    folder: str = ""  # where each attempt leaves its process id, and where `wait` looks for a file "go"
    wait_from: float = float("inf")  # cases with this x or more wait


def solve(case):
    if case.folder:
        with Path(case.folder, "attempts").open("a") as file:
            print(case.x, case.act or "-", os.getpid(), file=file)
    mended = bool(case.folder) and Path(case.folder, "mended").exists()
    while case.x >= case.wait_from and not Path(case.folder, "go").exists():
        time.sleep(0.02)
    if not mended:
        _misbehave(case)
    bar = 1e-3 if case.act == "coarse" else case.tolerance / 10
    quantities = {"total": Quantity(case.x + case.n, bar * abs(case.x + case.n))}
    if case.stations:
        quantities["scaled"] = Quantity([case.x * s for s in case.stations], [0.0] * len(case.stations))
    return Solution(
        quantities=quantities, converged=all(q.meets(case.tolerance) for q in quantities.values())
    )


def _misbehave(case):
    match case.act:
        case "diverge":
            raise SolverError("the iteration diverged")
        case "lack":
            raise InputError("a library is missing")
        case "bug":
            raise KeyError("oops")
        case "print":
            os.write(1, b"chatter\n")
        case "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        case "crash-once":
            Path(case.folder, "mended").touch()
            os._exit(3)
        case "kill-worker":
            os.kill(os.getppid(), signal.SIGKILL)
            time.sleep(60)
        case "hang":
            time.sleep(600)
        case "swell":
            _held = b"x" * 400_000_000
            time.sleep(600)


def keep_to_loopback(event, arguments):
    """An audit hook that ends the process before it listens on, or looks for a route to, another address."""
    address = arguments[1] if event in ("socket.bind", "socket.connect", "socket.sendto") else None
    if isinstance(address, tuple) and not address[0].startswith("127."):
        os.write(2, f"{event} {address}\n".encode())
        os._exit(99)


if __name__ == "__main__":
    from ductref.cli.main import main

    sys.addaudithook(keep_to_loopback)
    PROBLEMS["toy"] = ENTRY
    main()
