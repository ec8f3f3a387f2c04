"""How outcomes show and save themselves. The floor that does it is above, and is reached by name."""

import os
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar

from ductref.guest import own_numerics

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Shown:
    _views: ClassVar[str]  # the module that has `tables`, `figure`, `frame` and `save`

    def _view(self, name: str, *arguments: Any, **options: Any) -> Any:
        with own_numerics():
            return resolve_name(f"{self._views}:{name}")(self, *arguments, **options)

    def __repr__(self) -> str:
        return repr(self._view("tables"))

    def _repr_html_(self) -> str:
        return self._view("tables")._repr_html_()

    def plot(self) -> "Figure":
        """A matplotlib figure, which a notebook shows."""
        return self._view("figure")

    def to_pandas(self) -> "DataFrame":
        """One row a value, with all its digits."""
        return self._view("frame")

    def to_latex(self) -> str:
        """Tables that need no package, with only the digits that the uncertainties support."""
        return self._view("tables", whole=True).to_latex()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file of the kind that its extension names, such as .png, .pdf, .svg, .tex or .csv."""
        self._view("save", Path(path).expanduser())
