"""The claims of a table of points: values of one case's fields."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ductref.comparison.claims.table import station_claims
from ductref.comparison.referee import Referee
from ductref.comparison.verdicts import Claim
from ductref.errors import InputError, SolverError
from ductref.inputs.tables.entries import read_entries
from ductref.inputs.tables.layout import Table
from ductref.inputs.tables.numbers import is_gap, parse_number
from ductref.inputs.text import spelling
from ductref.problems.jobs import Job
from ductref.problems.registry import case_model, parse_case

_SYNONYMS = {"ζ": "zeta"}


def field_claims(table: Table, base: Mapping[str, Any], referee: Referee) -> tuple[list[Claim], list[str]]:
    """Only a solution tells what its fields and coordinates are called, so the case is solved first."""
    parameters = case_model(base["problem"]).model_fields
    table = replace(table, columns=[_SYNONYMS.get(column, column) for column in table.columns])
    stations = _stations(table) if "stations" in parameters else []
    job = Job.of(parse_case({**base, "stations": stations} if stations else base), referee.engine)
    if isinstance(outcome := referee.solve([job], quiet=True)[job.id], str):
        raise SolverError(outcome)
    result = referee.store.find(job, fields=True)
    if result is None or (fields := result.fields) is None:
        raise InputError(f"engine {job.engine!r} gives no fields to compare {table.name} with")
    axes = [_SYNONYMS.get(spelling(name), spelling(name)) for name in fields.coordinates]
    if not set(axes) <= set(table.columns):
        raise InputError(
            f"{table.name} needs the coordinates {' and '.join(fields.coordinates)} of each point"
        )
    if clash := [
        name for name in parameters if spelling(name) in table.columns and name not in fields.values
    ]:
        raise InputError(
            f"{table.name} is a table of points, which is for one case: give {clash[0]} in the case"
        )
    entries, notes = read_entries(table, fields.values, [*axes, *["station"] * bool(stations)])
    points = {}
    for entry in entries:
        if not all(isinstance(entry.parameters.get(axis), int | float) for axis in axes):
            raise table.error(entry.row, f"{' and '.join(fields.coordinates)} must be numbers")
        layers = fields.values[entry.quantity].shape[:-1]
        if layers and "station" not in entry.parameters and (stations or layers != (1,)):
            raise table.error(entry.row, f"{entry.quantity} needs a station")
        points[entry.row] = (float(entry.parameters[axes[0]]), float(entry.parameters[axes[1]]))
    return [
        replace(claim, point=points[claim.row or 0]) for claim in station_claims(table, base, entries)
    ], notes


def _stations(table: Table) -> list[float]:
    if "station" not in table.columns:
        return []
    place, found = table.columns.index("station"), set()
    for row, cells in table.rows:
        try:
            found |= set() if is_gap(cells[place]) else {parse_number(cells[place], table.marks).value}
        except ValueError as error:
            raise table.error(row, error) from None
    return sorted(found)
