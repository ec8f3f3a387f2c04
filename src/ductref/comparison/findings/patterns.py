"""Differences with a likely cause: a convention, a constant factor, a misprint."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import linear_regression, median

from ductref.comparison.outcome import Finding, by_quantity, percent, place, varied
from ductref.comparison.verdicts import Row

_RADIUS = "a radius for a diameter, or the reverse"
_DARCY = "Darcy's friction factor against Fanning's, or a radius for a diameter, squared"
_CONVENTIONS = {2: _RADIUS, 1 / 2: _RADIUS, 4: _DARCY, 1 / 4: _DARCY, -1: "the opposite sign"}
_NEAR = 0.03  # a table with a convention of its own has errors of its own too
_MOST = 0.8
_STANDS_OUT = 6  # times the scatter of its neighbours, for a value between them
_STANDS_OUT_AT_END = 20  # errors often grow fast toward the end of a range


def factors(rows: Sequence[Row]) -> tuple[list[Row], list[Finding]]:
    """Flag the quantities that are off by one factor throughout."""
    findings = []
    flags: dict[int, str] = {}
    for name, group in by_quantity(rows).items():
        judged = [row for row in group if row.deviation is not None and _is_sizeable(row)]
        ratios = {
            id(r): r.theirs / r.value for r in judged if r.verdict == "differs" and r.theirs and r.value
        }
        if not ratios or len(ratios) < _MOST * len(judged):
            continue
        middle = median(ratios.values())
        factor = min(_CONVENTIONS, key=lambda k: abs(middle / k - 1))
        near = [key for key, ratio in ratios.items() if abs(ratio / factor - 1) <= _NEAR]
        spread = max(ratios.values()) - min(ratios.values())
        if len(near) >= _MOST * len(judged):
            flags |= dict.fromkeys(near, "convention")
            text = (
                f"{name} is {factor:g} times the reference in {len(near)} of {len(judged)} values, "
                f"to within {_NEAR:.0%}: probably a difference of convention ({_CONVENTIONS[factor]})."
            )
            findings.append(Finding("convention", name, text, {"factor": factor}))
        elif len(ratios) >= 3 and spread <= 0.1 * min(abs(middle - 1), abs(middle)):
            text = f"{name} is off by a nearly constant factor, {middle:.5g}, in {len(ratios)} values."
            findings.append(Finding("factor", name, text, {"factor": middle}))
    return [replace(row, flag=flags[id(row)]) if id(row) in flags else row for row in rows], findings


def _is_sizeable(row: Row) -> bool:
    """Near its zeros, a field has no meaningful ratio."""
    return bool(row.value) and abs(row.value or 0) >= 0.05 * (row.scale or 0)


def misprints(rows: Sequence[Row]) -> tuple[list[Row], list[Finding]]:
    """Flag each value whose deviation stands alone among those of its neighbours, along every parameter."""
    names = varied(rows)
    lone: dict[int, Row] = {}
    for group in by_quantity(row for row in rows if row.deviation is not None and row.value).values():
        if not any(row.verdict == "differs" for row in group):
            continue
        usual = median(row.deviation or 0 for row in group)
        scatter = median(abs((row.deviation or 0) - usual) for row in group)
        votes = defaultdict(list)
        for line in _lines(group, names):
            for k, row in enumerate(line):
                if row.verdict == "differs":
                    votes[id(row)].append(_vote(line, k, usual, scatter))
        lone |= {id(r): r for r in group if True in votes[id(r)] and False not in votes[id(r)]}
    findings = [
        Finding(
            "misprint",
            row.quantity,
            f"Probable misprint in row {row.row}: {row.quantity} = {row.theirs:.10g} at {place(row, names)} "
            f"is {percent(row.deviation)} off, unlike its neighbours; the reference is {row.value:.5g}.",
            {"row": row.row},
        )
        for row in sorted(lone.values(), key=lambda row: -abs(row.deviation or 0))
    ]
    return [replace(row, flag="misprint") if id(row) in lone else row for row in rows], findings


def _lines(rows: Sequence[Row], names: Sequence[str]) -> Iterator[list[Row]]:
    """Rows that differ in one number alone, in its order."""
    settings = [row.settings for row in rows]
    for axis in names:
        lines = defaultdict(list)
        for row, own in zip(rows, settings, strict=True):
            if isinstance(own.get(axis), int | float):
                lines[tuple(str(own.get(name)) for name in names if name != axis)].append((own[axis], row))
        yield from ([row for _, row in sorted(line, key=lambda pair: pair[0])] for line in lines.values())


def _vote(line: Sequence[Row], k: int, usual: float, usual_scatter: float) -> bool | None:
    """True if the row stands out, False if the next one shares its error or has a worse one, else None."""
    start = max(0, min(k - 2, len(line) - 5))
    others = [j for j in range(start, min(start + 5, len(line))) if j != k]
    if len(others) < 2:
        return None
    deviation = {j: line[j].deviation or 0.0 for j in (k, *others)}
    level = median(deviation[j] for j in others)
    jump = deviation[k] - level
    for base in (level, usual):
        own = deviation[k] - base
        if own and any(abs(j - k) == 1 and not -1 < (deviation[j] - base) / own <= 0.5 for j in others):
            return False
    row = line[k]
    noise = (row.allowed + (row.uncertainty or 0)) / abs(row.value or 1)
    scatter = max(abs(deviation[j] - level) for j in others)
    if len(others) == 4 and others[0] < k < others[-1]:  # enough to tell a trend from scatter
        slope, start_level = linear_regression(others, [deviation[j] for j in others])
        left = {j: deviation[j] - start_level - slope * j for j in deviation}
        jump, scatter = left[k], max(abs(left[j]) for j in others)
    needed = _STANDS_OUT if 0 < k < len(line) - 1 else _STANDS_OUT_AT_END
    return True if abs(jump) > max(needed * max(scatter, usual_scatter), 2 * noise) else None
