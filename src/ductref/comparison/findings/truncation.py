"""How a series approaches the reference as its truncation grows, if it does."""

import math
from collections.abc import Sequence

from ductref.comparison.outcome import Finding, percent, place
from ductref.comparison.verdicts import Row

_SAFETY = 3.0


def study(row: Row, parameter: str, series: Sequence[tuple[float, float]], names: Sequence[str]) -> Finding:
    """`series` holds (truncation, value) in rising order, and `row` the verdict on the last."""
    assert row.value is not None
    counts, values = [n for n, _ in series], [v for _, v in series]
    errors = [abs(value - row.value) for value in values]
    bar = (row.uncertainty or 0.0) + 1e-14 * abs(row.value)
    order = _order([(n, e) for n, e in zip(counts, errors, strict=True) if e > _SAFETY * bar])
    rate = f" at order {order:.1f}" if order else ""
    last = f"{parameter} = {counts[-1]:g}"
    off = percent(row.deviation) or f"{errors[-1]:.3g}"
    if row.verdict != "differs":
        outside = [k for k, error in enumerate(errors) if error > bar + row.allowed]
        first = counts[min(max(outside, default=-1) + 1, len(counts) - 1)]
        outcome = "reaches"
        text = f"approaches the reference{rate}, and shows no difference from {parameter} = {first:g} on"
    elif len(series) >= 3 and errors[-1] - bar > _SAFETY * _tail(counts[-3:], values[-3:]):
        outcome, order = "levels off", None
        text = f"levels off on a wrong value: {values[-1]:.7g} is {off} from the reference, {row.value:.7g}"
    elif order:
        outcome, text = "approaches", f"approaches the reference{rate}, and is still {off} off at {last}"
    else:
        outcome, text = "unsettled", f"does not settle on the reference: it is {off} off at {last}"
    where = place(row, names)
    details = {
        "outcome": outcome,
        "order": order,
        "parameter": parameter,
        "where": where,
        "counts": counts,
        "values": values,
        "reference": row.value,
        "uncertainty": row.uncertainty,
    }
    return Finding("study", row.quantity, f"{row.quantity}{where and f' at {where}'} {text}.", details)


def _order(errors: Sequence[tuple[float, float]]) -> float | None:
    """p in error ∝ n⁻ᵖ, over the last three errors that the reference resolves."""
    if len(errors) < 2:
        return None
    (first, earlier), (last, later) = errors[-3:][0], errors[-1]
    order = math.log(earlier / later) / math.log(last / first)
    return order if order >= 0.05 else None


def _tail(counts: Sequence[float], values: Sequence[float]) -> float:
    """What further terms can add, if the value goes on as limit + C n⁻ᵖ. The reference plays no part."""
    earlier, later = abs(values[1] - values[0]), abs(values[2] - values[1])
    guard = earlier / 32  # two truncations can agree by accident
    if later <= 1e-13 * abs(values[2]):
        return guard
    for tenths in range(200, 0, -1):
        a, b, c = ((n / counts[0]) ** (-tenths / 10) for n in counts)
        if (b - c) * earlier >= (a - b) * later and b > c:
            return max(later * c / (b - c), guard)
    return math.inf
