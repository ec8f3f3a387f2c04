"""`ductref.compare`."""

import os
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ductref.api.solve import Folder
from ductref.comparison.claims.code import check_signature, code_claims
from ductref.comparison.claims.engine import engine_claims, reference_job
from ductref.comparison.claims.field import field_claims
from ductref.comparison.claims.table import MAX_CASES, parameter_columns, table_claims, with_stations
from ductref.comparison.conclusion import conclude
from ductref.comparison.outcome import Comparison
from ductref.comparison.referee import Referee
from ductref.comparison.study import engine_ladder, judge_ladder, truncations
from ductref.comparison.user_code.solvers import Solver, callable_solver, command_solver, file_solver
from ductref.errors import InputError, unknown
from ductref.inputs.campaign_files import read_campaign
from ductref.inputs.case_files import Source, read_parameters
from ductref.inputs.sweeps import expand
from ductref.inputs.tables import entries
from ductref.inputs.tables.layout import read_table
from ductref.inputs.text import spelling
from ductref.problems.case import Case
from ductref.problems.registry import case_model, parse_case
from ductref.store.store import Store

Progress = Callable[[int, int], None]
Study = Mapping[str, Sequence[float]]
_FUNCTION = re.compile(r"(.+\.py):+(\w+)", re.IGNORECASE)


def compare(
    case: Source,
    against: str | os.PathLike[str] | Callable[..., Any] | None = None,
    *,
    command: str | Sequence[str] | None = None,
    rtol: float = 0.0,
    engine: str | None = None,
    store: Folder | None = None,
    select: entries.Selection | None = None,
    columns: Mapping[str, str] | None = None,
    study: Study | None = None,
    timeout: float = 60.0,
    tightest: float | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Give a verdict on each value of a table, an engine, a function or a program.

    `case` is a mapping or a case file, with or without a sweep. `against` is a table's path, an
    engine's name, a function, or "FILE.py:function"; `command` is a program in its place. A value
    agrees within `rtol` plus half its last printed digit. `select` and `columns` pick a table's rows
    and rename its columns; `study`, such as {"terms": [2, 4, 8]}, varies a solver's truncation.
    The result counts `agrees`, `differs`, `undecided` and `failed`, and has `rows` and `findings`.
    """
    given = _checked(read_campaign(case), engine)
    if (against is None) == (command is None):
        raise InputError("give one thing to compare against: a table, an engine, a function or a command")
    _check_range("timeout", timeout, 1e-3, 1e6)
    if tightest is not None:
        _check_range("tightest", tightest, 1e-16, 1)
    target = _target(against, command, case_model(given["problem"]), timeout)
    if isinstance(target, Path) and study is not None:
        raise InputError("a study needs a function, a program or an engine, not a table")
    if not isinstance(target, Path) and (select or columns):
        raise InputError("only a table has rows to select and columns to map")
    with _referee(store, rtol, engine, tightest, workers=workers, progress=progress) as referee:
        if isinstance(target, Path):
            found = _against_table(given, target, referee, select or {}, columns or {}, target.parent, None)
        elif isinstance(target, str):
            found = _against_engine(given, target, referee, study)
        else:
            found = _against_code(given, target, referee, study)
    options: list[tuple[str, object]] = [
        ("against-command", found.against)
        if command
        else ("against", found.against if callable(against) else against),
        *(("column", f"{old}={new}") for old, new in (columns or {}).items()),
        *(("select", f"{k}={v}") for k, vs in (select or {}).items() for v in _several(vs)),
        *(("study", f"{k}={','.join(map(str, counts))}") for k, counts in (study or {}).items()),
        ("tightest", tightest),
    ]
    return _repeatable(found, options, engine)


def compare_table(
    case: Mapping[str, Any],
    table: Path,
    *,
    rtol: float = 0.0,
    store: Folder | Store | None = None,
    engine: str | None = None,
    client: Any = None,
    cancel: Any = None,
    progress: Progress | None = None,
    max_cases: int | None = None,
) -> Comparison:
    """`compare` for a table from anyone: it is only read as a table, and may name no other file."""
    given = _checked(read_parameters(case), engine)
    with _referee(store, rtol, engine, None, client=client, cancel=cancel, progress=progress) as referee:
        found = _against_table(given, Path(table), referee, {}, {}, None, max_cases)
    return _repeatable(found, [("against", Path(table).name)], engine)


def _checked(given: dict[str, Any], engine: str | None) -> dict[str, Any]:
    if "problem" not in given:
        parse_case(given)  # for its message
    model = case_model(given["problem"])
    for key in given.keys() - model.model_fields.keys() - {"sweep"}:
        raise unknown("key", key, model.model_fields)
    if engine is not None and engine not in model.engines:
        raise unknown(f"engine for {given['problem']}:", engine, model.engines)
    return given


def _target(
    against: object, command: str | Sequence[str] | None, model: type[Case], timeout: float
) -> Path | str | AbstractContextManager[Solver]:
    """A table's path, an engine's name, or a solver."""
    if command is not None:
        return command_solver(command, timeout)
    if callable(against):
        return callable_solver(against, timeout)
    if not isinstance(against, str | os.PathLike):
        raise InputError(
            f"cannot compare against a {type(against).__name__}: give a path, a name or a function"
        )
    if isinstance(against, str) and against in model.engines:
        return against
    if function := _FUNCTION.fullmatch(text := os.fspath(against)):
        return file_solver(Path(function[1]), function[2], timeout)
    if text.rstrip(":").lower().endswith(".py"):
        raise InputError(f"name the function too, as in {text.rstrip(':')}:function")
    if re.fullmatch(r"[\w-]*", text) and not os.path.exists(text):
        raise unknown("engine or file", text, model.engines)
    return Path(text)


@contextmanager
def _referee(
    store: Folder | Store | None, rtol: float, engine: str | None, tightest: float | None, **campaign: Any
) -> Iterator[Referee]:
    _check_range("rtol", rtol, 0, 1e6)
    if store is not None:
        yield Referee(
            store if isinstance(store, Store) else Store.create(store), rtol, engine, tightest, campaign
        )
        return
    with tempfile.TemporaryDirectory(prefix="ductref-") as scratch:
        yield Referee(Store.create(scratch), rtol, engine, tightest, campaign)


def _against_table(
    given: dict[str, Any],
    path: Path,
    referee: Referee,
    select: entries.Selection,
    columns: Mapping[str, str],
    folder: Path | None,
    max_cases: int | None,
) -> Comparison:
    base = {key: value for key, value in given.items() if key != "sweep"}
    model, wanted = case_model(base["problem"]), {name.lower(): value for name, value in select.items()}
    sheet = _several(wanted.pop("sheet"))[0] if "sheet" in wanted and path.suffix.lower() == ".xlsx" else None
    table = read_table(
        path, model.quantities, parameter_columns(model), renames=columns, sheet=sheet and str(sheet)
    )
    table = entries.select(table, wanted)
    if table.has_points and not {*map(spelling, model.quantities)} & {*table.columns}:
        claims, notes = field_claims(table, base, referee)
    else:
        claims, notes = table_claims(table, base, folder, max_cases)
        claims = with_stations(claims, referee)
    notes += ["The case file's sweep plays no part: the table names the cases."] * bool(given.get("sweep"))
    return conclude(referee.judge(claims), referee, table.name, base, notes=notes)


def _against_engine(given: dict[str, Any], engine: str, referee: Referee, study: Study | None) -> Comparison:
    cases = list(expand(given, max_cases=MAX_CASES).cases)
    if study is None:
        claims, jobs, notes = engine_claims(cases, engine, referee)
        return conclude(referee.judge(claims, jobs), referee, f"engine {engine}", given, notes=notes)
    name, counts = truncations(study)
    ladder = engine_ladder(cases, engine, name, counts, referee)
    jobs = {
        id(case): reference_job(case.replace(**{name: counts[-1]}), engine, referee.engine) for case in cases
    }
    rows, findings, notes = judge_ladder(ladder, name, lambda claims: referee.judge(claims, jobs))
    return conclude(rows, referee, f"engine {engine}", given, findings, notes)


def _against_code(
    given: dict[str, Any], opening: AbstractContextManager[Solver], referee: Referee, study: Study | None
) -> Comparison:
    cases = list(expand(given, max_cases=MAX_CASES).cases)
    for case in cases:
        case.choose_engine(referee.engine)
    name, counts = truncations(study) if study is not None else (None, [0.0])
    with opening as solver:
        notes, ladder = check_signature(solver, cases, name), {}
        for count in counts:
            ladder[count], ignored = code_claims(solver, cases, {name: count} if name else None)
    rows, findings, more = judge_ladder(
        ladder, name, lambda claims: referee.judge(with_stations(claims, referee))
    )
    return conclude(rows, referee, solver.name, given, findings, notes + ignored + more)


def _repeatable(found: Comparison, options: list[tuple[str, object]], engine: str | None) -> Comparison:
    options = [*options, ("rtol", found.rtol or None), ("engine", engine)]
    words = [word for key, value in options if value is not None for word in (f"--{key}", str(value))]
    return replace(found, arguments=["compare", "case.toml", *words])


def _several(values: object) -> Sequence[Any]:
    return values if isinstance(values, list | tuple) else [values]


def _check_range(name: str, value: float, low: float, high: float) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"{name} = {value}: should be a number from {low:g} to {high:g}")
