"""What a table's columns mean, and the values that its rows hold."""

import json
import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache
from typing import Any

from ductref.errors import InputError, unknown
from ductref.inputs.tables.layout import MAX_ROWS, Table, listed
from ductref.inputs.tables.numbers import Printed, is_gap, is_number, parse_number, shortened
from ductref.inputs.text import spelling

Selection = Mapping[str, object | Sequence[object]]
_INFINITE = {"inf", "+inf", "infinity", "infinite", "∞"}


@dataclass(frozen=True)
class Entry:
    row: int
    parameters: dict[str, Any]  # only those that the row gives
    labels: dict[str, str]
    quantity: str
    printed: Printed


def select(table: Table, wanted: Selection) -> Table:
    """The rows that have, in each named column, one of the wanted values."""
    rows = table.rows
    for name, choice in wanted.items():
        names = [
            column or spelling(written) for column, written in zip(table.columns, table.written, strict=True)
        ]
        if spelling(name) not in names:
            raise unknown(f"column of {table.name}:", name, filter(None, table.written))
        place = names.index(spelling(name))
        values = choice if isinstance(choice, list | tuple) else [choice]
        keys = {_key(str(value), frozenset(".,")) for value in values}
        present = dict.fromkeys(cells[place] for _, cells in rows)
        chosen = {cell for cell in present if _key(cell, table.marks) in keys}
        if not (rows := [row for row in rows if row[1][place] in chosen]):
            raise InputError(
                f"no row of {table.name} has {name} = {listed(values)}; there is {listed(present)}"
            )
    return replace(table, rows=rows)


def _key(text: str, marks: frozenset[str]) -> object:
    try:
        return parse_number(text, marks).value
    except ValueError:
        return spelling(text)


def read_entries(
    table: Table, quantities: Collection[str], parameters: Collection[str]
) -> tuple[list[Entry], list[str]]:
    """The values of a long or a wide table, and notes on what was left out."""
    quantity_of = {spelling(name): name for name in quantities}
    parameter_of = {spelling(name): name for name in parameters}
    place_of = {column: k for k, column in enumerate(table.columns)}
    holders = _holders(table, quantity_of, parameter_of)
    givers = {
        k: parameter_of[c] for k, c in enumerate(table.columns) if c in parameter_of and k not in holders
    }
    used = {*holders, *givers, *([place_of["quantity"]] if None in (q for q, _ in holders.values()) else [])}
    for k in used:
        if table.columns.count(table.columns[k]) > 1:
            both = [
                shortened(w)
                for w, c in zip(table.written, table.columns, strict=True)
                if c == table.columns[k]
            ]
            raise InputError(
                f"{table.name} has two columns for one name, {listed(both)}: rename or remove one"
            )
    labels = {k: table.written[k] for k in range(len(table.columns)) if k not in used and table.written[k]}
    _refuse_near_misses(table, labels, {k: v for k, v in parameter_of.items() if k not in place_of})

    setting = cache(lambda text: _parameter(text, table.marks))
    entries, gaps, blanks = [], 0, Counter[str]()
    for row, cells in table.rows:
        filled = {k: holder for k, holder in holders.items() if not is_gap(cells[k])}
        gaps += len(holders) - len(filled)
        if not filled:
            continue
        blanks.update(name for k, name in givers.items() if is_gap(cells[k]))
        try:
            given = {name: setting(cells[k]) for k, name in givers.items() if not is_gap(cells[k])}
            tags = {label: cells[k] for k, label in labels.items() if cells[k]}
            for k, (quantity, more) in filled.items():
                quantity = quantity or quantity_of.get(spelling(cells[place_of["quantity"]]))
                if quantity is None:
                    raise unknown("quantity", cells[place_of["quantity"]][:60], quantities)
                entries.append(Entry(row, given | more, tags, quantity, parse_number(cells[k], table.marks)))
        except ValueError as error:
            raise table.error(row, error) from None
        if len(entries) > MAX_ROWS:
            raise InputError(f"{table.name} has more than the limit of {MAX_ROWS:,} values")
    if not entries:
        raise InputError(f"{table.name} holds no values of {listed(quantities)}")
    notes = list(table.notes)
    if table.commented:
        notes.append(f"Rows that start with a comment's mark were skipped: {listed(table.commented)}.")
    if labels:
        notes.append(f"Ignored as labels: the columns {', '.join(map(shortened, labels.values()))}.")
    if gaps:
        notes.append(f"Empty cells were skipped: {gaps}.")
    notes += [f"Rows that leave {name} empty take it from the case: {n}." for name, n in blanks.items()]
    return entries, notes


def _holders(
    table: Table, quantity_of: dict[str, str], parameter_of: dict[str, str]
) -> dict[int, tuple[str | None, dict[str, Any]]]:
    """The columns of values: each one's quantity (None if the row names it), and what its heading sets."""
    holders: dict[int, tuple[str | None, dict[str, Any]]] = {}
    for k, column in enumerate(table.columns):
        name, equals, text = column.partition("=")
        if column in quantity_of:
            holders[k] = (quantity_of[column], {})
        elif "quantity" in table.columns and column == "value":
            holders[k] = (None, {})
        elif "quantity" in table.columns and equals and name in parameter_of:
            try:
                holders[k] = (None, {parameter_of[name]: _parameter(text, table.marks)})
            except ValueError as error:
                raise InputError(f"{table.name}, column {shortened(table.written[k])}: {error}") from None
    return holders


def _refuse_near_misses(table: Table, labels: dict[int, str], absent: Mapping[str, str]) -> None:
    """Ignoring a misspelt parameter would judge every row by the wrong case."""
    for k, written in labels.items():
        column = table.columns[k]
        stem = column.replace("[", "(").partition("(")[0]
        if near := get_close_matches(stem, absent, n=1, cutoff=0.8):
            meant = absent[near[0]]
            raise InputError(
                f"the column {shortened(written)} of {table.name} looks like the parameter {meant}: rename "
                f"it, map it with --column '{written}={meant}', or ignore it with --column '{written}='"
            )


def _parameter(text: str, marks: frozenset[str]) -> Any:
    if text.lower() in _INFINITE:
        return math.inf
    if is_number(text):
        value = parse_number(text, marks).value
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    above, slash, below = text.partition("/")
    if slash and is_number(above) and is_number(below) and (divisor := parse_number(below, marks).value):
        return parse_number(above, marks).value / divisor
    if text.startswith("["):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise ValueError(f"{shortened(text)} is not a list in JSON") from None
    return text
