"""Engine `gitt`: the coupled integral transform, with or without radiation."""

from functools import partial

from ductref.problems.tube import FADED, MOST_TERMS, Tube
from ductref.reference.series import sum_series
from ductref.reference.tube import graetz
from ductref.reference.tube.radiating import Radiating
from ductref.results.result import Solution

_MOST_DEGREE = 192


def solve(case: Tube) -> Solution:
    series = partial(sum_series, tolerance=case.tolerance, terms=case.terms, reason=FADED, widest=0.3)
    if case.radiates:
        return series(Radiating(case).quantities, first=8, most=MOST_TERMS["radiating gitt"], round_off=1e-8)
    return series(
        lambda degree: graetz.complete(case, degree).coupled(case.peclet).quantities(case),
        # The user's `terms` give the dissertation's own system of so many equations.
        truncated=lambda terms: graetz.truncated(case, terms).coupled(case.peclet).quantities(case),
        first=12,
        most=_MOST_DEGREE,
        round_off=graetz.round_off(case, 96),
    )
