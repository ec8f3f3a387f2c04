"""A campaign as the user gives it, with the file of cases that it may name."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ductref.cases.base import Case
from ductref.cases.files import Source, read_parameters, respelled
from ductref.cases.registry import case_model
from ductref.cases.sweep_axes import SOBOL, TABLE, Row
from ductref.cases.text import spelling
from ductref.errors import InputError

log = logging.getLogger("ductref")


def read_campaign(source: Source, overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """A campaign that `expand` takes. An override replaces a parameter wherever it is swept."""
    given = read_parameters(source, overrides)
    if not isinstance(given.get("sweep"), Mapping) or "problem" not in given:
        return given
    model = case_model(given["problem"])
    folder = Path() if isinstance(source, Mapping) else Path(source).parent
    overridden = respelled(overrides or {}, model)
    sweep = {
        spelling(key) if spelling(str(key)) in (SOBOL, TABLE) else key: axis
        for key, axis in given["sweep"].items()
    }
    if isinstance(samples := sweep.get(SOBOL), Mapping):
        sweep[SOBOL] = {k: v for k, v in respelled(samples, model).items() if k not in overridden}
    rows = sweep.get(TABLE)
    if isinstance(rows, str | os.PathLike):
        path = folder / rows
        rows, folder = _rows_of(path, model), path.parent
    elif hasattr(rows, "to_dict") and hasattr(rows, "columns"):  # a pandas DataFrame
        rows = [{k: v for k, v in row.items() if v == v} for row in rows.to_dict("records")]  # type: ignore
    if isinstance(rows, list | tuple) and all(isinstance(row, Mapping) for row in rows):
        sweep[TABLE] = [_tidied(row, model, folder, overridden) for row in rows]
    return given | {"sweep": sweep}


def _tidied(row: Mapping[str, Any], model: type[Case], folder: Path, overridden: Mapping[str, Any]) -> Row:
    return Row(
        {
            name: os.path.abspath(folder / str(value)) if name in model.path_parameters else value
            for name, value in respelled(row, model).items()
            if name not in overridden
        },
        getattr(row, "origin", ""),
    )


def _rows_of(path: Path, model: type[Case]) -> list[Row]:
    """Through the reader of tables of values, whose rows name their cases in the same way."""
    from ductref.reference.tables.entries import read_entries
    from ductref.reference.tables.layout import read_table

    names = list(model.model_fields)
    try:
        table = read_table(path, names, names)
        valued = replace(
            table,
            written=[*table.written, "case"],
            columns=[*table.columns, "\0"],
            rows=[(number, [*cells, "0"]) for number, cells in table.rows],
        )
        entries, notes = read_entries(valued, ["\0"], names)
    except InputError as error:
        cause = str(error).replace(
            "a quantity of this problem, 'quantity' and 'value', or coordinates", "a key"
        )
        if "--column" in cause:  # an option of comparisons
            cause = f"{cause.rpartition(': ')[0]}: rename the column"
        raise InputError(cause) from None
    if table.notes and any(isinstance(v, str) for entry in entries for v in entry.parameters.values()):
        raise InputError(f"{table.notes[0]} If they are cases, add a column of numbers, such as tolerance")
    for note in notes:
        log.warning(note)
    return [Row(entry.parameters, f"{table.name}, row {entry.row}") for entry in entries]
