"""A table of points against a reference field."""

import math
from collections.abc import Sequence

import numpy as np

from ductref.comparison.outcome import by_quantity
from ductref.comparison.verdicts import Claim, Reference, Row
from ductref.results.result import Result
from ductref.results.sampling import sample

_ROUNDED = 1e-4  # a point of a wall, printed to four decimals, may lie so far outside


def sampled(result: Result, claims: Sequence[Claim]) -> list[Reference]:
    """The field at each claim's point. A field has zeros, so rtol is a share of its largest magnitude."""
    if (fields := result.fields) is None:
        return [Reference(None, reason="the result has no fields", failed=True)] * len(claims)
    ours = sample(fields, np.array([claim.point for claim in claims]), slack=_ROUNDED)
    largest = {name: np.nanmax(np.abs(nodal), axis=-1) for name, nodal in fields.values.items()}
    stations = {station: k for k, station in enumerate(result.case.get("stations", ()))}
    found = []
    for k, claim in enumerate(claims):
        name = claim.quantity
        layer = (stations.get(claim.station, 0),) if ours[name].value.ndim == 2 else ()
        value = float(ours[name].value[(*layer, k)])
        bar = float(ours[name].error[(*layer, k)])
        if not math.isfinite(value):
            found.append(Reference(None, reason="the point lies outside the domain", failed=True))
        elif math.isfinite(bar):
            found.append(Reference(value, bar, scale=float(largest[name][layer])))
        else:
            reason = "this field has no estimate of its error"
            found.append(Reference(value, None, reason, scale=float(largest[name][layer])))
    return found


def norms(rows: Sequence[Row]) -> dict[str, dict[str, float]]:
    """Of each field's difference over the table's points, which all count alike."""
    found = {}
    for name, group in by_quantity(row for row in rows if row.point and row.deviation is not None).items():
        ours = np.array([row.value for row in group])
        difference = np.abs(np.array([row.theirs for row in group]) - ours)
        length = math.hypot(*difference)
        found[name] = {
            "points": len(group),
            "mean": float(np.sum(difference / len(group))),
            "rms": length / math.sqrt(len(group)),
            "max": float(difference.max()),
            "relative_l2": min(length / max(math.hypot(*ours), 1e-300), 1e300),
            "reference_rms_error": math.hypot(*(row.uncertainty or 0 for row in group))
            / math.sqrt(len(group)),
        }
    return found
