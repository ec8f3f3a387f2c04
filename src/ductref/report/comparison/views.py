"""A comparison as tables, a figure, a DataFrame or a file."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ductref.comparison.outcome import Comparison
from ductref.errors import InputError
from ductref.guest import own_numerics
from ductref.report.comparison import text
from ductref.report.comparison.page import write_page
from ductref.report.comparison.sheet import table, write_rows
from ductref.report.tables import Tables
from ductref.store.atomic import check_writable, write_bytes, writing

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_SHOWN, _MOST_TYPESET = 10, 1000  # rows


def tables(found: Comparison, *, whole: bool = False) -> Tables:
    """The worst values first; but a `whole` table that is short enough keeps their own order."""
    parts = text.sections(found, _SHOWN)
    if whole and 0 < len(found.rows) <= _MOST_TYPESET and not found.norms:
        parts = [("", text.row_cells(found, found.rows))]
    return Tables(text.headline(found), parts, [f"{text.terms(found)}.", *text.remarks(found, _SHOWN // 2)])


def figure(found: Comparison) -> "Figure":
    from ductref.report.comparison.plots import overview

    return overview(found)


def frame(found: Comparison) -> "DataFrame":
    import pandas as pd

    columns, lines = table(found)
    numbers = dict.fromkeys(("theirs", "value", "uncertainty", "deviation"), float)
    return pd.DataFrame(lines, columns=columns).astype(numbers)


@own_numerics()
def save(found: Comparison, path: Path) -> None:
    if path.suffix.lower() not in WRITERS or path.is_dir():
        raise InputError(f"cannot write {path}: name a file that ends in one of {', '.join(WRITERS)}")
    check_writable(path)
    with writing(path):
        WRITERS[path.suffix.lower()](found, path)


def _write_picture(found: Comparison, path: Path) -> None:
    from ductref.report.pictures import figures

    figures.save(figure(found), path)


WRITERS: dict[str, Callable[[Comparison, Path], None]] = {
    **dict.fromkeys((".html", ".htm"), write_page),
    **dict.fromkeys((".png", ".pdf", ".svg"), _write_picture),
    ".tex": lambda found, path: write_bytes(path, found.to_latex().encode()),
    **dict.fromkeys((".csv", ".xlsx"), write_rows),
}
