"""A solver or an engine at several truncations, against one reference."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from numbers import Real

from ductref.comparison.findings.truncation import study
from ductref.comparison.outcome import Finding, varied
from ductref.comparison.verdicts import Claim, Row
from ductref.errors import InputError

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


def study_findings(name: str, ladder: Ladder, rows: Sequence[Row]) -> tuple[list[Finding], list[str]]:
    """Findings and notes, from the verdicts on the largest truncation."""
    *earlier, last = ladder
    series: dict[object, dict[float, float]] = defaultdict(dict)
    for count, claims in ladder.items():
        for claim in claims:
            if claim.theirs is not None:
                series[id(claim.case), claim.quantity, claim.station, claim.mode][count] = claim.theirs
    names = varied(rows)
    findings = [
        study(
            row, name, list(series[id(claim.case), claim.quantity, claim.station, claim.mode].items()), names
        )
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
    return findings, notes
