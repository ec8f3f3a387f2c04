"""From a file to a header and the rows under it."""

import csv
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice
from pathlib import Path

from ductref.errors import InputError, unknown
from ductref.inputs.tables.numbers import decimal_marks, is_gap, is_number, shortened
from ductref.inputs.tables.workbook import Grid, read_sheets
from ductref.inputs.text import decode, read_bytes, spelling

MAX_BYTES = 16 * 2**20
MAX_ROWS = 200_000
MAX_COLUMNS = 256
_PREAMBLE = 200  # the header is among so many rows
_COMMENT = re.compile(r"""\s*["']?(#(?!N/A|[A-Z/0]+[!?])|%|!|//)""")  # but not #DIV/0! and its kin
_REMARK = re.compile(r"\s+[#!].*")
_RULE = re.compile(r"[-=_+*:|~\s]*")
_NO_UNIT = re.compile(r"[\[(][-–]?[\])]$")
_SECOND_AXES = {"y", "r", "zeta", "ζ"}


@dataclass(frozen=True)
class Table:
    name: str
    written: list[str]  # the header as it is in the file
    columns: list[str]  # the same after the user's mapping, by `spelling`; "" is to be ignored
    rows: Grid
    marks: frozenset[str]  # its decimal marks
    notes: tuple[str, ...] = ()
    commented: tuple[int, ...] = ()  # rows that look like values, but for a comment's mark

    @property
    def has_points(self) -> bool:
        return _has_points(self.columns)

    def error(self, row: int, cause: object) -> InputError:
        return InputError(f"{self.name}, row {row}: {cause}")


@dataclass(frozen=True)
class _Header:
    row: int
    written: list[str]
    columns: list[str]
    rank: tuple[bool, bool, int]  # numbers follow it, it is no comment, how many names are known


def read_table(
    path: Path,
    quantities: Collection[str],
    parameters: Collection[str],
    *,
    renames: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Table:
    """The names of a problem's quantities and parameters tell the header from titles."""
    data, name = read_bytes(path, MAX_BYTES), path.name
    mapping = {spelling(old): spelling(new) for old, new in (renames or {}).items()}
    find = partial(_find_header, {*map(spelling, quantities)}, {*map(spelling, parameters)}, mapping)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or encrypted Excel file: save it as xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        table = _from_sheets(read_sheets(data, name, MAX_ROWS, MAX_COLUMNS), name, find, sheet)
    else:
        table = _from_text(decode(data, name), name, find)
    for old in renames or ():
        if spelling(old) not in map(spelling, table.written):
            raise unknown(f"column of {name}:", old, table.written)
    return table


def _from_sheets(
    sheets: dict[str, Grid], name: str, find: Callable[[Grid], _Header | None], wanted: str | None
) -> Table:
    if wanted is not None:
        if not (chosen := {k: grid for k, grid in sheets.items() if spelling(k) == spelling(wanted)}):
            raise unknown("sheet", wanted, sheets)
        sheets = chosen
    headers = {k: header for k, grid in sheets.items() if (header := find(grid[:_PREAMBLE]))}
    headers = {k: header for k, header in headers.items() if header.rank[0]} or headers
    if not headers:
        raise _no_header(name, [row for grid in sheets.values() for row in grid[:_PREAMBLE]])
    if len(headers) > 1:
        raise InputError(
            f"{name} has tables on the sheets {', '.join(headers)}: choose with --select sheet=NAME"
        )
    ((title, header),) = headers.items()
    return _table(name, header, (row for row in sheets[title] if row[0] > header.row), ragged=True)


def _from_text(text: str, name: str, find: Callable[[Grid], _Header | None]) -> Table:
    if text.count("\n") > 2 * MAX_ROWS + _PREAMBLE:  # some programs end each line twice
        raise _too_long(name)
    lines = text.split("\n")
    starts = {mark: list(islice(_split(lines, mark), _PREAMBLE)) for mark in (*",;\t|", "  ", " ")}
    headers = {mark: header for mark, start in starts.items() if (header := find(start))}
    if not headers:
        raise _no_header(name, max(starts.values(), key=lambda rows: len(rows[-1][1]) if rows else 0))
    mark, header = max(headers.items(), key=lambda item: item[1].rank)
    if len(header.columns) == 1 and mark == ",":
        mark = "\t"  # a single column has no delimiter, so a comma in it is a decimal mark
    table = _table(name, header, (row for row in _split(lines, mark) if row[0] > header.row), mark == "\t")
    return replace(table, marks=frozenset(",")) if mark == ";" and not table.marks and "," in text else table


def _split(lines: list[str], mark: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank. A quoted cell may run over a few lines."""
    end = 0
    while end < len(lines):
        start, line, end = end, lines[end], end + 1
        if line.count('"') % 2 and re.search(rf'(^|{re.escape(mark)})"', line) and not _COMMENT.match(line):
            closing = next((k for k in range(end, min(end + 20, len(lines))) if lines[k].count('"') % 2), 0)
            if closing and re.match(rf'[^"]*(""[^"]*)*"({re.escape(mark)}|\s*$)', lines[closing]):
                line, end = " ".join(lines[start : closing + 1]), closing + 1
        if mark == "  ":
            cells = re.split(r"\s{2,}|\t", line.strip())
        else:
            line = " ".join(line.split()) if mark == " " else line.strip().strip("|") if mark == "|" else line
            try:
                quoted = '"' in line and next(csv.reader([line], delimiter=mark, skipinitialspace=True))
            except csv.Error:
                quoted = False
            cells = quoted or line.split(mark)
        if any(cells := [cell.strip().strip("\ufeff\u200b") for cell in cells]):
            yield start + 1, cells


def _has_points(columns: Collection[str]) -> bool:
    return "x" in columns and not _SECOND_AXES.isdisjoint(columns)


def _find_header(
    quantities: set[str], parameters: set[str], mapping: dict[str, str], rows: Grid
) -> _Header | None:
    """The last row that names values, before the first row that holds one."""
    known = quantities | parameters | _SECOND_AXES | {"x", "station", "quantity", "value"}
    name_of = cache(lambda cell: mapping.get(spelling(cell), spelling(_NO_UNIT.sub("", cell[:200]))))
    found, places = None, []
    for number, cells in rows:
        comment = _COMMENT.match(cells[0])
        if found and not comment and any(k < len(cells) and is_number(cells[k]) for k in places):
            return replace(found, rank=(len(cells) >= len(found.columns) or len(cells) > 1, *found.rank[1:]))
        if found and ((comment and found.rank[1]) or (found.rank[1] and found.columns.count("value") == 1)):
            continue
        if comment:  # numpy.savetxt and gnuplot write the header so
            cells = [cells[0][comment.end() :].lstrip("#%! "), *cells[1:]]
            cells = cells[1:] if not cells[0] and len(cells) > len(rows[-1][1]) else cells
        columns = [name_of(cell) for cell in cells[: MAX_COLUMNS + 1]]
        long = "quantity" in columns
        holding = [
            k for k, c in enumerate(columns) if c in quantities or (long and (c == "value" or "=" in c))
        ]
        if holding := holding or ([columns.index("x")] if _has_points(columns) else []):
            rank = (False, not comment, len(known.intersection(columns)))
            found, places = _Header(number, cells, columns, rank), holding
    return found


def _table(name: str, header: _Header, below: Iterable[tuple[int, list[str]]], ragged: bool) -> Table:
    """With `ragged`, a row may stop at its last cell that is not empty."""
    width = max(k for k, cell in enumerate(header.written) if cell) + 1
    if width > MAX_COLUMNS:
        raise InputError(f"{name} has more than the limit of {MAX_COLUMNS} columns")
    written, rows, skipped, hidden = header.written[:width], [], [], []
    for number, cells in below:
        if _COMMENT.match(cells[0]):
            hidden += [number] * (len(cells) == width > 1 and is_number(cells[-1]))
            continue
        if cells[:width] == written or _RULE.fullmatch("".join(cells)):
            continue
        extra = [cell for cell in cells[width:] if cell]
        lone_text = len(cells) < width and not any(cells[1:]) and not is_number(cells[0])
        if lone_text and _is_mostly_numbers(cells[0]):
            raise InputError(f"{name}, row {number}: its cells are not separated as those of the header are")
        if lone_text or not any(character.isdigit() for cell in cells for character in cell):
            skipped.append(number)  # units, a subtitle or a footnote
        elif (extra and not _COMMENT.match(extra[0])) or (len(cells) < width and not ragged):
            hint = "a decimal comma, or a delimiter in a cell, needs quotes" if extra else "mark a gap with -"
            raise InputError(f"{name}, row {number}: {len(cells)} cells under {width} column names; {hint}")
        else:
            cells = cells[:width] + [""] * (width - len(cells))
            rows.append((number, [*cells[:-1], _REMARK.sub("", cells[-1][:4096])]))
        if len(rows) > MAX_ROWS:
            raise _too_long(name)
    if not rows:
        raise InputError(f"{name} has no rows with numbers under its header in row {header.row}")
    notes = (f"Rows of {name} without numbers were skipped: {listed(skipped)}.",) if skipped else ()
    marks = decimal_marks({cell for _, cells in rows for cell in cells if not is_gap(cell)})
    return Table(name, written, header.columns[:width], rows, marks, notes, tuple(hidden))


def _is_mostly_numbers(text: str) -> bool:
    words = re.findall(r"[^\s,;|]+", text[:1000])
    return sum(map(is_number, words)) > max(1, len(words) / 2)


def listed(items: Collection[object], most: int = 8) -> str:
    return ", ".join(map(str, islice(items, most))) + (f" and {len(items) - most} more" * (len(items) > most))


def _too_long(name: str) -> InputError:
    return InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows")


def _no_header(name: str, rows: Grid) -> InputError:
    if not rows:
        return InputError(f"{name} is empty")
    number, cells = next((row for row in rows if len(row[1]) == len(rows[-1][1])), rows[0])
    return InputError(
        f"{name} has no header that names a quantity of this problem, 'quantity' and 'value', or "
        f"coordinates (row {number} has {listed([shortened(cell) for cell in cells])}): "
        "rename its columns, or map them with --column THEIRS=OURS"
    )
