"""Reference solutions, with uncertainties, for laminar flow and heat transfer in ducts and heat pipes.

The names in `__all__`, and `ductref.testing`, are the public interface. All else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ductref.errors import InputError, SolverError
from ductref.version import __version__

if TYPE_CHECKING:
    from ductref.api.comparing import compare
    from ductref.api.datasets import open_store
    from ductref.api.running import run
    from ductref.api.solving import solve

__all__ = ["InputError", "SolverError", "__version__", "compare", "open_store", "run", "solve"]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "compare": "ductref.api.comparing",
    "open_store": "ductref.api.datasets",
    "run": "ductref.api.running",
    "solve": "ductref.api.solving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ductref' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
