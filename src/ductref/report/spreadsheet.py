"""CSV files and workbooks that spreadsheets open without running anything."""

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from ductref.errors import InputError
from ductref.store.atomic import replacing, writing

_SHEET_ROWS = 2**20
_OTHER_FORMATS = (
    ".xls",
    ".xlsm",
    ".xlsb",
    ".ods",
    ".json",
    ".html",
    ".pdf",
    ".nc",
    ".zarr",
    ".parquet",
    ".gz",
    ".zip",
)


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Under a name that ends in .xlsx, a workbook."""
    if (suffix := path.suffix.lower()) in _OTHER_FORMATS:
        raise InputError(f"cannot write a table as {suffix}: name the file .csv or .xlsx")
    if suffix == ".xlsx":
        return _write_workbook(path, columns, rows)
    with writing(path), _target(path) as target, target.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, columns))
        writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)


def _write_workbook(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    def cell(value: Any) -> Any:
        if isinstance(value, bool | list | tuple | dict):
            value = json.dumps(value)
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        text.data_type = "s"  # never a formula
        return text

    with writing(path), _target(path) as target:
        book = Workbook(write_only=True)
        sheet = book.create_sheet("values")
        sheet.append(list(map(cell, columns)))
        for count, row in enumerate(rows, 2):
            if count > _SHEET_ROWS:
                sheet.close()
                raise InputError(f"a sheet holds only {_SHEET_ROWS:,} rows: name the file .csv")
            sheet.append([cell(row.get(column)) for column in columns])
        book.save(target)


def _target(path: Path) -> AbstractContextManager[Path]:
    """A pipe or a device must be written to, not replaced; a link must stay a link."""
    return nullcontext(path) if path.exists() and not path.is_file() else replacing(path.resolve())


def _cell(value: Any) -> Any:
    if isinstance(value, bool | list | tuple | dict):
        return json.dumps(value)
    if isinstance(value, str) and (value[:1] in "\t\r\n" or value.lstrip()[:1] in "=+-@") and value.strip():
        return f"'{value}"  # else it would be a formula
    return value
