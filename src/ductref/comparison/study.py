"""A solver or an engine at several truncations, against one reference."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from numbers import Real

from ductref.comparison.claims.engine import claims_of
from ductref.comparison.findings.truncation import study
from ductref.comparison.outcome import Finding, varied
from ductref.comparison.referee import Referee
from ductref.comparison.verdicts import Claim, Row
from ductref.errors import InputError
from ductref.problems.case import Case
from ductref.problems.jobs import Job

Ladder = Mapping[float, Sequence[Claim]]  # the claims at each truncation, in rising order
_MOST_TRUNCATIONS = 100


def truncations(asked: Mapping[str, Sequence[float]]) -> tuple[str, list[float]]:
    if not isinstance(asked, Mapping) or len(asked) != 1:
        raise InputError("a study varies one parameter, such as terms=2,4,8,16")
    ((name, values),) = asked.items()
    counts = list(values) if hasattr(values, "__iter__") else []
    if (
        not all(isinstance(n, Real) and 0 < n < 1e15 for n in counts)
        or not 3 <= len(set(counts)) <= _MOST_TRUNCATIONS
    ):
        raise InputError(f"a study needs 3 to {_MOST_TRUNCATIONS} positive numbers, such as {name}=2,4,8,16")
    return name, sorted({int(n) if n == int(n) else float(n) for n in counts})


def engine_ladder(
    cases: Sequence[Case], engine: str, name: str, counts: Sequence[float], referee: Referee
) -> Ladder:
    """A truncated engine's values count as they are, without the estimate of their tail."""
    if name not in (options := cases[0].engines[engine].options):
        raise InputError(f"engine {engine!r} has no {name!r} to study; it has {', '.join(options) or 'none'}")
    jobs = {n: [Job.of(case.replace(**{name: n}), engine) for case in cases] for n in counts}
    outcomes = referee.solve([job for row in jobs.values() for job in row])
    ladder: dict[float, list[Claim]] = {n: [] for n in counts}
    for n, row in jobs.items():
        for case, job in zip(cases, row, strict=True):
            if isinstance(outcome := outcomes[job.id], str):
                ladder[n].append(Claim(case, "", None, failure=outcome))
            else:
                ladder[n] += [
                    replace(claim, uncertainty=None, vague=False)
                    for claim in claims_of(case, outcome)
                    if claim.theirs is not None
                ]
    return ladder


def judge_ladder(
    ladder: Ladder, name: str | None, judge: Callable[[Sequence[Claim]], list[Row]]
) -> tuple[list[Row], list[Finding], list[str]]:
    """The verdicts are those of the largest truncation. Without a `name`, there is no study."""
    *earlier, last = ladder
    rows = judge(ladder[last])
    if name is None:
        return rows, [], []
    series: dict[object, dict[float, float]] = defaultdict(dict)
    for count, claims in ladder.items():
        for claim in claims:
            if claim.theirs is not None:
                series[id(claim.case), claim.quantity, claim.station][count] = claim.theirs
    names = varied(rows)
    findings = [
        study(row, name, list(series[id(claim.case), claim.quantity, claim.station].items()), names)
        for claim, row in zip(ladder[last], rows, strict=True)
        if row.value is not None and row.theirs is not None
    ]
    findings.sort(
        key=lambda f: ("levels off", "unsettled", "approaches", "reaches").index(f.details["outcome"])
    )
    notes = [f"The verdicts are those at {name} = {last:g}."]
    for count in earlier:
        if failures := [claim.failure for claim in ladder[count] if claim.failure]:
            notes.append(f"At {name} = {count:g}, {len(failures)} failed and are left out: {failures[0]}.")
    return rows, findings, notes
