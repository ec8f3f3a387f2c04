"""A campaign as the user gives it, with the file of cases that it may name."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ductref.inputs.case_files import Source, read_parameters, respelled
from ductref.inputs.sweep_axes import SOBOL, TABLE, Row
from ductref.inputs.text import spelling
from ductref.problems.case import Case
from ductref.problems.registry import case_model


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
        from ductref.inputs.case_tables import read_cases

        path = folder / rows
        rows, folder = read_cases(path, model), path.parent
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
