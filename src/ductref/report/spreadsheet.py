"""CSV files that spreadsheets open without running anything."""

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from ductref.store.atomic import replacing, writing


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    with writing(path), _target(path) as target, target.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, columns))
        writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)


def _target(path: Path) -> AbstractContextManager[Path]:
    """A pipe or a device must be written to, not replaced; a link must stay a link."""
    return nullcontext(path) if path.exists() and not path.is_file() else replacing(path.resolve())


def _cell(value: Any) -> Any:
    if isinstance(value, bool | list | tuple | dict):
        return json.dumps(value)
    if isinstance(value, str) and (value[:1] in "\t\r\n" or value.lstrip()[:1] in "=+-@") and value.strip():
        return f"'{value}"  # else it would be a formula
    return value
