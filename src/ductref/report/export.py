"""A whole store as one long table."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ductref.cases.results import Result
from ductref.distributed.store import Store
from ductref.report.spreadsheet import write_csv

_RESULT_COLUMNS = ["engine", "quantity", "value", "uncertainty", "converged", "reason"]


def export_csv(store: Store, path: Path) -> int:
    """One row a value, and one a failed case. Returns the number of rows."""
    rows = [row for case_id in sorted(store.ids()) for row in _rows(store.read(case_id))]
    rows += [f["case"] | {"engine": f["engine"], "reason": f["reason"]} for f in store.failures().values()]
    parameters = [
        name for name in dict.fromkeys(key for row in rows for key in row) if name not in _RESULT_COLUMNS
    ]
    write_csv(path, parameters + _RESULT_COLUMNS, rows)
    return len(rows)


def _rows(result: Result) -> Iterator[dict[str, Any]]:
    case = dict(result.case)
    stations = case.pop("stations", ())
    for name, quantity in result.quantities.items():
        for index, (value, bar) in enumerate(quantity.entries()):
            station = {"station": stations[index]} if isinstance(quantity.value, list) else {}
            yield (
                case
                | station
                | {
                    "engine": result.engine,
                    "quantity": name,
                    "value": value,
                    "uncertainty": bar,
                    "converged": result.converged,
                    "reason": quantity.reason if value is None or bar is None else None,
                }
            )
