"""The cells of an xlsx file, as the text that a spreadsheet would show."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice
from typing import Any

from ductref.errors import InputError
from ductref.inputs.tables.limits import check_rows
from ductref.inputs.tables.numbers import stored

MAX_UNPACKED = 64 * 2**20
_SMALL = 2**19  # bytes of a sheet that are read in a moment
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')

Grid = list[tuple[int, list[str]]]  # (row number, cells)


def read_sheets(data: bytes, name: str, most_rows: int, most_columns: int) -> dict[str, Grid]:
    with _opened(data, name) as archive:
        sheets = {}
        for sheet, source in zip(_load(data, True).worksheets, _load(data, False).worksheets, strict=True):
            grid = _grid(sheet, source, name, most_rows, most_columns)
            # A streamed sheet does not list its merged cells.
            _fill_merged(grid, _MERGE.findall(archive.read(sheet._worksheet_path)))
            sheets[sheet.title] = [(number, cells) for number, cells in grid.items() if any(cells)]
        return sheets


def beginning(data: bytes, name: str, rows: int) -> bytes | None:
    """A large workbook with only the first rows of each sheet. One with too many rows is refused."""
    with _opened(data, name) as archive:
        parts = {
            member: archive.read(member)
            for member in archive.namelist()
            if member.endswith((".xml", ".rels"))
        }
        sheets = [member for member, xml in parts.items() if b"</sheetData>" in xml]
        if all(len(parts[member]) < _SMALL for member in sheets):
            return None
        strings = 0
        for member in sheets:
            xml = parts[member]
            # Rows that have only a format do not count.
            check_rows(name, xml.count(b"</c></row>") - rows)
            parts[member] = _cut(xml, b"</row>", rows, b"</sheetData></worksheet>")
            strings = max([strings, *map(int, re.findall(rb't="s"[^>]*><v>(\d+)', parts[member]))])
        with zipfile.ZipFile(short := io.BytesIO(), "w") as copy:
            for member, xml in parts.items():
                copy.writestr(
                    member, _cut(xml, b"</si>", strings + 1, b"</sst>") if b"</sst>" in xml else xml
                )
        return short.getvalue()


def rough_rows(
    data: bytes, start: bytes, title: str, columns: Sequence[int], below: int
) -> Iterator[list[str]]:
    """The numbers in some columns of a sheet, far sooner than openpyxl gives them."""
    from openpyxl.utils import get_column_letter

    with _opened(data, title) as archive:
        xml = archive.read(_load(start, True)[title]._worksheet_path).decode(errors="replace")
    place = {get_column_letter(k + 1): k for k in columns}
    cell = rf'<c r="({"|".join(place)})(\d+)"(?: s="\d+")?(?: t="n")?>(?:<f[^<]*(?:</f>)?)?<v>([^<]+)'
    row, cells = "", [""]
    for match in re.finditer(cell, xml):
        letter, number, value = match.groups()
        if number != row:
            if row and int(row) > below:
                yield cells
            row, cells = number, [""] * (max(columns) + 1)
        cells[place[letter]] = value
    yield cells


def _cut(xml: bytes, end: bytes, count: int, closing: bytes) -> bytes:
    last = next(islice(re.finditer(end, xml), count - 1, None), None)
    return xml[: last.end()] + closing if last else xml


def _load(data: bytes, values: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)


@contextmanager
def _opened(data: bytes, name: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                raise InputError(f"{name} unpacks to more than the limit of {MAX_UNPACKED // 2**20} MiB")
            yield archive
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name} is not a readable xlsx workbook ({error}): save it as xlsx or CSV"
        ) from None


def _grid(sheet: Any, source: Any, name: str, most_rows: int, most_columns: int) -> dict[int, list[str]]:
    grid: dict[int, list[str]] = {}
    for stream in (sheet, source):
        stream.reset_dimensions()  # programs other than Excel often state them wrongly
    for number, (cells, written) in enumerate(zip(sheet.rows, source.rows, strict=True), 1):
        if number > 2**20 or len(grid) > most_rows:
            raise InputError(f"{name} has more than the limit of {most_rows:,} rows")
        texts = []
        for cell, formula in zip(cells[: most_columns + 1], written, strict=False):
            if cell.value is None and formula.data_type == "f" and cell.data_type != "str":
                raise InputError(
                    f"{name}, row {number}: the formula in {formula.coordinate} has no saved value; "
                    "open the workbook in a spreadsheet program and save it"
                )
            texts.append(_shown(cell))
        if any(texts):
            grid[number] = texts
    return grid


def _shown(cell: Any) -> str:
    """All the stored digits, and the trailing zeros that the cell's format adds."""
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    number = Decimal(f"{value:.15g}")
    places = re.match(r"[#,]*0\.(0+)(E?)", cell.number_format or "", re.IGNORECASE)
    if places and number.is_finite():
        last = (number.adjusted() if places[2] else 0) - len(places[1])
        if number.adjusted() - 15 < last < int(number.as_tuple().exponent):
            number = number.quantize(Decimal(1).scaleb(last))
    return stored(str(number))


def _fill_merged(grid: dict[int, list[str]], ranges: list[bytes]) -> None:
    """A cell merged down a column holds for each of its rows."""
    from openpyxl.utils import range_boundaries

    budget = 16 * len(grid)
    for merged in ranges:
        column, top, _, bottom = range_boundaries(merged.decode())
        if len(grid.get(top, ())) >= column and (budget := budget - min(bottom - top, len(grid))) >= 0:
            for number in range(top + 1, min(bottom, top + len(grid)) + 1):
                if len(grid.get(number, ())) >= column:
                    grid[number][column - 1] = grid[top][column - 1]
