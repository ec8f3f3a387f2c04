"""Reference solutions, with uncertainties, for laminar flow and heat transfer in ducts and heat pipes.

The names in `__all__`, and `ductref.testing`, are the public interface. All else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ductref.errors import InputError, SolverError
from ductref.version import __version__

if TYPE_CHECKING:
    from ductref.api.compare import compare
    from ductref.api.open_store import open_store
    from ductref.api.run import run
    from ductref.api.solve import solve

__all__ = ["InputError", "SolverError", "__version__", "compare", "open_store", "run", "solve"]


def __getattr__(name: str) -> Any:
    """Each verb is imported on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'ductref' has no attribute {name!r}")
    return getattr(import_module(f"ductref.api.{name}"), name)
