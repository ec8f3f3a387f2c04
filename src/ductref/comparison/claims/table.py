"""The claims of a table: each value with the case that its row names."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ductref.comparison.referee import Referee
from ductref.comparison.verdicts import Claim
from ductref.errors import InputError
from ductref.inputs.case_files import respelled
from ductref.inputs.tables.entries import Entry, read_entries
from ductref.inputs.tables.layout import Table
from ductref.problems.case import MAX_STATIONS, Case
from ductref.problems.registry import case_model, parse_case
from ductref.results.result import Result

MAX_CASES = 100_000
_ANY_STATION = 0.1


def parameter_columns(model: type[Case]) -> list[str]:
    return [*model.model_fields, *(["station"] if "stations" in model.model_fields else [])]


def table_claims(
    table: Table, base: Mapping[str, Any], folder: Path | None, most: int | None
) -> tuple[list[Claim], list[str]]:
    """Rows that differ only in their station share a case. Without `folder`, no row may name a file."""
    model = case_model(base["problem"])
    entries, notes = read_entries(table, model.definitions, parameter_columns(model))
    groups: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        groups[repr([item for item in entry.parameters.items() if item[0] != "station"])].append(entry)
    check_count(len(groups), most, table.name)
    claims = []
    for group in groups.values():
        given = respelled({k: v for k, v in group[0].parameters.items() if k != "station"}, model)
        if given.get("problem", base["problem"]) != base["problem"]:
            raise table.error(group[0].row, f"its problem is not the case's {base['problem']!r}")
        for name in given.keys() & set(model.path_parameters):
            if folder is None:
                raise table.error(group[0].row, f"a table may not name a {name} here")
            given[name] = os.path.abspath(folder / str(given[name]))
        claims += station_claims(table, {**base, **given}, group)
    check_count(len({id(claim.case) for claim in claims}), most, table.name)
    return sorted(claims, key=lambda claim: claim.row or 0), notes


def check_count(cases: int, most: int | None, name: str) -> None:
    if cases > (limit := MAX_CASES if most is None else most):
        raise InputError(f"{name} names {cases:,} cases, more than the limit of {limit:,}")


def station_claims(table: Table, given: Mapping[str, Any], entries: Sequence[Entry]) -> list[Claim]:
    """Claims on one set of parameters, in as few cases as the limit on stations allows."""

    def case_at(stations: Sequence[Any], row: int) -> Case:
        try:
            return parse_case({**given, "stations": list(stations)} if stations else given)
        except InputError as error:
            raise table.error(row, error) from None

    rows: dict[Any, int] = {}
    for entry in entries:
        if not isinstance(station := entry.parameters.get("station"), int | float | None):
            raise table.error(entry.row, f"the station {str(station)[:40]!r} is not a number")
        if station is not None:
            rows.setdefault(float(station), entry.row)
    stations = sorted(rows)
    cases: dict[float | None, Case] = {}
    for start in range(0, len(stations), MAX_STATIONS):
        part = stations[start : start + MAX_STATIONS]
        case_at(part[:1], rows[part[0]])  # so that a station out of range is blamed on its own row
        cases |= dict.fromkeys(part, case_at(part, rows[part[-1]]))
    # A row without a station means the case file's, where that gives any.
    if any("station" not in entry.parameters for entry in entries):
        cases[None] = (
            cases[stations[0]] if stations and not given.get("stations") else case_at((), entries[0].row)
        )
    return [
        Claim(
            cases[station := entry.parameters.get("station")],
            entry.quantity,
            entry.printed.value,
            None if station is None else float(station),
            entry.printed.rounding,
            row=entry.row,
            labels=entry.labels,
        )
        for entry in entries
    ]


def with_stations(claims: Sequence[Claim], referee: Referee) -> list[Claim]:
    """Settle what claims without a station mean, by solving one case for each such quantity.

    A quantity may be a single number that is computed only along with stations, or one a station.
    """
    samples = {
        claim.quantity: claim
        for claim in reversed(claims)
        if claim.station is None and not claim.failure and "stations" in type(claim.case).model_fields
    }
    extended: dict[int, Case] = {}

    def extend(claim: Claim) -> Claim:
        if getattr(claim.case, "stations", None):
            return claim
        if id(claim.case) not in extended:
            extended[id(claim.case)] = claim.case.replace(stations=[_ANY_STATION])
        return replace(claim, case=extended[id(claim.case)])

    def probe(claim: Claim) -> Result | str:
        job = referee.job(claim)
        return referee.solve([job], quiet=True)[job.id]

    needy, listed = set(), set()
    for name, claim in samples.items():
        result = probe(claim)
        if isinstance(result, Result) and name not in result.quantities:
            result = probe(extend(claim))
            if isinstance(result, Result) and name in result.quantities:
                needy.add(name)
        if isinstance(result, Result) and isinstance(getattr(result.quantities.get(name), "value", 0), list):
            listed.add(name)
    settled = []
    for claim in claims:
        if claim.station is None and claim.quantity in listed and not claim.failure:
            stations = list(getattr(claim.case, "stations", None) or ())
            if len(stations) != 1 and claim.row:
                raise InputError(f"row {claim.row}: {claim.quantity} needs a station: add a 'station' column")
            why = f"{claim.quantity} needs one value for each of the case's stations"
            claim = replace(claim, station=stations[0]) if len(stations) == 1 else replace(claim, failure=why)
        settled.append(extend(claim) if claim.quantity in needy and not claim.failure else claim)
    return settled
