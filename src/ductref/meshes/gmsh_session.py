"""Gmsh, started once a process and used by one thread at a time."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from ductref.errors import InputError

DEBIAN_PACKAGES = (
    "libglu1-mesa libgl1 libopengl0 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libfontconfig1 "
    "libxinerama1 libx11-6 libgomp1"
)

_LOCK = threading.RLock()  # two threads in Gmsh crash the process


@contextmanager
def gmsh_model(**options: float) -> Iterator[Any]:
    """The gmsh module with an empty model. `options` are Gmsh's `Mesh.*` options, for this model alone."""
    with _LOCK:
        gmsh = _imported()
        if not gmsh.isInitialized():
            _initialize(gmsh)
        settings = {f"Mesh.{name}": value for name, value in options.items()}
        settings |= {"General.Terminal": 0, "General.NumThreads": 1}
        before = {name: gmsh.option.getNumber(name) for name in settings}
        for name, value in settings.items():
            gmsh.option.setNumber(name, value)
        gmsh.model.add("ductref")
        try:
            yield gmsh
        finally:
            gmsh.model.remove()
            for name, value in before.items():
                gmsh.option.setNumber(name, value)


@cache
def _imported() -> Any:
    try:
        import gmsh
    except ImportError:
        raise InputError(
            "Gmsh is missing: pip install gmsh, or on Linux on ARM, apt-get install python3-gmsh "
            "and use a virtual environment with --system-site-packages"
        ) from None
    except OSError as error:
        raise InputError(
            f"Gmsh cannot load ({error}). On Debian or Ubuntu: sudo apt-get install {DEBIAN_PACKAGES}"
        ) from None
    return gmsh


def _initialize(gmsh: Any) -> None:
    # Gmsh resets these, after which a closed pipe or socket would kill the process.
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGPIPE") if hasattr(signal, name)]
    handlers = {number: signal.getsignal(number) for number in numbers}
    gmsh.initialize(interruptible=False, readConfigFiles=False)
    if threading.current_thread() is threading.main_thread():
        for number, handler in handlers.items():
            if handler is not None:
                signal.signal(number, handler)
    elif hasattr(signal, "SIGPIPE"):
        import ctypes

        # Python sets handlers from the main thread only; ignoring a signal needs none.
        ctypes.CDLL(None).signal(int(signal.SIGPIPE), ctypes.c_void_p(int(signal.SIG_IGN)))
