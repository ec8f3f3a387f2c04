"""Engine `gitt`: the coupled integral transform, with or without radiation."""

from dataclasses import replace

import numpy as np

from ductref.cases.results import Quantity, Solution, plain
from ductref.cases.tube import FADED, MOST_TERMS, Tube
from ductref.reference.series import sum_series
from ductref.reference.tube import graetz
from ductref.reference.tube.radiating import Radiating

_MOST_DEGREE = 192


def solve(case: Tube) -> Solution:
    if case.radiates:
        return sum_series(
            Radiating(case).quantities,
            case.tolerance,
            terms=case.terms,
            first=8,
            most=MOST_TERMS["radiating gitt"],
            round_off=1e-8,
            reason=FADED,
        )
    solution = sum_series(
        lambda degree: graetz.complete(case, degree).coupled(case.peclet).quantities(case),
        case.tolerance,
        terms=None,
        first=12,
        most=_MOST_DEGREE,
        round_off=graetz.round_off(case, 96),
        reason=FADED,
    )
    return _cut_short(case, case.terms, solution) if case.terms else solution


def _cut_short(case: Tube, terms: int, whole: Solution) -> Solution:
    """The dissertation's own system of so many equations. Its uncertainty is its distance from the whole."""
    values = graetz.truncated(case, terms).coupled(case.peclet).quantities(case)
    quantities = {}
    for name, value in values.items():
        limit, bar = np.array(list(whole.quantities[name].entries()), dtype=float).T
        bar = bar + np.abs(value - limit)
        quantities[name] = Quantity.of(np.where(np.isnan(bar), np.nan, value), bar, FADED)
    converged = all(quantity.meets(case.tolerance) for quantity in quantities.values())
    return replace(
        whole,
        quantities=quantities,
        converged=converged,
        diagnostics={"terms": terms},
        notes=() if converged else (f"The tolerance was not reached with {terms} terms.",),
        history=[{"terms": terms, "values": plain(values)}],
    )
