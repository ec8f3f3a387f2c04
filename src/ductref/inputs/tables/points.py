"""A column of a table of points, as arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ductref.errors import InputError, unknown
from ductref.inputs.tables.layout import Table
from ductref.inputs.tables.numbers import is_gap, parse_reading
from ductref.inputs.text import spelling


@dataclass(frozen=True)
class Column:
    values: NDArray[np.float64]  # NaN where a cell holds no number
    missing: NDArray[np.bool_]  # where it is empty on purpose
    rounding: NDArray[np.float64]  # half the last digit that the column's format keeps


def read_column(table: Table, column: str | int) -> Column:
    if isinstance(column, str):
        if (count := table.columns.count(spelling(column))) > 1:
            raise InputError(f"{table.name} has two columns for {column}: rename or remove one")
        if not count:
            raise unknown(f"column of {table.name}:", column, table.written)
        column = table.columns.index(spelling(column))
    missing = np.array([is_gap(cells[column]) for _, cells in table.rows])
    values, rounding = np.full(len(missing), np.nan), np.zeros(len(missing))
    for k in np.flatnonzero(~missing).tolist():
        row, cells = table.rows[k]
        try:
            printed = parse_reading(cells[column], table.marks)
        except ValueError as error:
            raise table.error(row, error) from None
        values[k], rounding[k] = printed.value, printed.rounding
    known = np.isfinite(values) & (rounding > 0)
    if known.any():
        rounding[known] = _as_a_whole(np.abs(values[known]), rounding[known])
    return Column(values, missing, rounding)


def _as_a_whole(sizes: NDArray[np.float64], own: NDArray[np.float64]) -> NDArray[np.float64]:
    """Programs drop trailing zeros. A format keeps either so many decimals or so many digits: allow both."""
    some = sizes > 0
    leading = np.where(some, 10 ** np.floor(np.log10(np.where(some, sizes, 1)) + 1e-12), 0)
    relative = (own[some] / leading[some]).min(initial=0.5)
    rounding = np.minimum(own, np.maximum(own.min(), relative * leading))
    return np.where(some | (rounding < 0.5), rounding, 0.0)  # a bare 0 tells nothing of the format
