"""One typed model a problem, their registry, and the job that solves a case.

Called, as `ductref.problems()` or `ductref.problems("duct")`, it describes them.
"""

import sys
from pkgutil import resolve_name
from types import ModuleType
from typing import Any


class _Callable(ModuleType):
    """Importing this package sets `ductref.problems`, so no function of that name would last."""

    def __call__(self, name: str | None = None) -> Any:
        """The problems, or one problem's parameters, quantities and engines, as tables."""
        return resolve_name("ductref.report.catalogue:describe")(name)


sys.modules[__name__].__class__ = _Callable
