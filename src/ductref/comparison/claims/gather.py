"""The claims of whatever a comparison is against."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ductref.comparison.claims.code import check_signature, code_claims
from ductref.comparison.claims.engine import engine_claims, engine_ladder, reference_job
from ductref.comparison.claims.field import field_claims
from ductref.comparison.claims.table import MAX_CASES, parameter_columns, table_claims, with_stations
from ductref.comparison.referee import Referee
from ductref.comparison.request import Request, Target, Upload, several
from ductref.comparison.study import Ladder, truncations
from ductref.comparison.user_code.solvers import Solver
from ductref.comparison.verdicts import Claim
from ductref.inputs.sweeps import expand
from ductref.inputs.tables import entries
from ductref.inputs.tables.layout import read_table
from ductref.inputs.text import spelling
from ductref.problems.jobs import Job


@dataclass(frozen=True)
class Gathered:
    against: str
    given: Mapping[str, Any]  # the case file's keys that play a part
    claims: Sequence[Claim]
    notes: Sequence[str] = ()
    jobs: Mapping[int, Job] = field(default_factory=dict)  # as Referee.judge takes them
    study: tuple[str, Ladder] | None = None  # the claims are those of its largest truncation


def gather(request: Request, target: Target, referee: Referee) -> Gathered:
    if isinstance(target, Path):
        return _from_table(request, target, referee)
    if isinstance(target, str):
        return _from_engine(request, target, referee)
    return _from_code(request, target, referee)


def _from_table(request: Request, path: Path, referee: Referee) -> Gathered:
    base = {key: value for key, value in request.given.items() if key != "sweep"}
    model, wanted = request.model, {name.lower(): value for name, value in (request.select or {}).items()}
    sheet = several(wanted.pop("sheet"))[0] if "sheet" in wanted and path.suffix.lower() == ".xlsx" else None
    table = read_table(
        path,
        model.definitions,
        parameter_columns(model),
        renames=request.columns or {},
        sheet=sheet and str(sheet),
    )
    table = entries.select(table, wanted)
    if table.has_points and not {*map(spelling, model.definitions)} & {*table.columns}:
        claims, notes = field_claims(table, base, referee)
    else:
        upload = request.against
        folder, most = (None, upload.max_cases) if isinstance(upload, Upload) else (path.parent, None)
        claims, notes = table_claims(table, base, folder, most)
        claims = with_stations(claims, referee)
    if request.given.get("sweep"):
        notes.append("The case file's sweep plays no part: the table names the cases.")
    return Gathered(table.name, base, claims, notes)


def _from_engine(request: Request, engine: str, referee: Referee) -> Gathered:
    cases = list(expand(request.given, max_cases=MAX_CASES).cases)
    if request.study is None:
        claims, jobs, notes = engine_claims(cases, engine, referee)
        return Gathered(f"engine {engine}", request.given, claims, notes, jobs)
    name, counts = truncations(request.study)
    ladder = engine_ladder(cases, engine, name, counts, referee)
    jobs = {id(c): reference_job(c.replace(**{name: counts[-1]}), engine, referee.engine) for c in cases}
    return Gathered(f"engine {engine}", request.given, ladder[counts[-1]], (), jobs, (name, ladder))


def _from_code(request: Request, opening: AbstractContextManager[Solver], referee: Referee) -> Gathered:
    cases = list(expand(request.given, max_cases=MAX_CASES).cases)
    for case in cases:
        case.choose_engine(referee.engine)
    name, counts = truncations(request.study) if request.study is not None else (None, [0.0])
    with opening as solver:
        notes, ladder = check_signature(solver, cases, name), {}
        for count in counts:
            ladder[count], ignored = code_claims(solver, cases, {name: count} if name else None)
    claims, study = with_stations(ladder[counts[-1]], referee), (name, ladder) if name else None
    return Gathered(solver.name, request.given, claims, notes + ignored, study=study)
