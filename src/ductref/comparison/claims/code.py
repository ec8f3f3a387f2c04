"""The claims of a user's solver."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ductref.comparison.user_code.answers import Answer, NoAnswer
from ductref.comparison.user_code.solvers import Solver
from ductref.comparison.verdicts import Claim
from ductref.errors import InputError, unknown
from ductref.inputs.text import spelling
from ductref.problems.case import Case


def check_signature(solver: Solver, cases: Sequence[Case], study: str | None) -> list[str]:
    """Refuse a function that no case can satisfy. Returns notes."""
    if (signature := solver.signature) is None:
        return []
    named = signature.required + signature.optional
    known = [*type(cases[0]).model_fields, *([study] if study else [])]
    known += ["station"] * ("stations" in known)
    if study and study not in named and not signature.takes_all:
        raise InputError(f"{solver.name} takes no parameter {study!r} to study")
    for name in signature.required:
        if name not in known:
            raise unknown(f"parameter of {solver.name}, with no default:", name, known)
        key = "stations" if name == "station" else name
        if name != study and all(getattr(case, key) is None for case in cases):
            raise InputError(f"{solver.name} needs {name}, but the case gives no {key}")
    kept = [name for name in signature.optional if name not in known]
    return [f"{solver.name} keeps its own defaults for {', '.join(kept)}."] if kept else []


def code_claims(
    solver: Solver, cases: Sequence[Case], extra: Mapping[str, Any] | None = None
) -> tuple[list[Claim], list[str]]:
    """A claim for each value that the solver returns, or one for a case that it fails; and notes."""
    quantities = type(cases[0]).definitions
    quantity_of = {spelling(name): name for name in quantities}
    claims: list[Claim] = []
    ignored: dict[str, None] = {}
    for case in cases:
        for station, arguments in _calls(solver, case, extra or {}):
            try:
                answer = solver.ask(arguments)
            except NoAnswer as error:
                claims.append(Claim(case, "", None, station, failure=str(error)))
                continue
            known = {quantity_of[spelling(k)]: v for k, v in answer.items() if spelling(k) in quantity_of}
            ignored |= {name: None for name in answer if spelling(name) not in quantity_of}
            empty = [Claim(case, "", None, station, failure="it returned no quantity")]
            claims += list(_claims(case, station, known)) or empty
    if ignored and not any(claim.quantity for claim in claims):
        raise unknown(f"quantity from {solver.name}:", next(iter(ignored)), quantities)
    names = ", ".join(repr(name[:40]) for name in list(ignored)[:20])
    return claims, [f"Ignored, as no quantities of this problem: {names}."] if ignored else []


def _calls(
    solver: Solver, case: Case, extra: Mapping[str, Any]
) -> Iterator[tuple[float | None, dict[str, Any]]]:
    if (signature := solver.signature) is None:
        yield None, case.to_dict() | dict(extra)
        return
    values = {name: _listed(value) for name, value in vars(case).items()} | dict(extra)
    arguments = {
        name: value
        for name, value in values.items()
        if name in signature.required
        or (value is not None and (signature.takes_all or name in signature.optional))
    }
    if "station" in signature.required + signature.optional and values.get("stations"):
        yield from ((station, arguments | {"station": station}) for station in values["stations"])
    else:
        yield None, arguments


def _listed(value: Any) -> Any:
    return [_listed(item) for item in value] if isinstance(value, tuple) else value


def _claims(case: Case, station: float | None, answer: Answer) -> Iterator[Claim]:
    stations = getattr(case, "stations", None) or ()
    for name, value in answer.items():
        if not isinstance(value, list):
            pairs = [(station, value)]
        elif station is None and stations and len(value) == len(stations):
            pairs = list(zip(stations, value, strict=True))
        elif len(value) == 1 and (station is not None or not stations):
            pairs = [(station, value[0])]
        else:
            wanted = len(stations) if station is None else 1
            yield Claim(
                case, name, None, station, failure=f"it returned {len(value)} values for {wanted} stations"
            )
            continue
        for at, number in pairs:
            if number is None or math.isfinite(number):
                yield Claim(case, name, number, at)
            else:
                what = "NaN, or no real number" if math.isnan(number) else "infinity"
                yield Claim(case, name, None, at, failure=f"it returned {what}")
