"""Engine `diagonal`: the transform with the coupling of its terms dropped (Veloso 2015, section 4.8)."""

import math
from dataclasses import replace

from ductref.problems.tube import FADED, MOST_TERMS, Tube
from ductref.reference.series import sum_series
from ductref.reference.tube import bessel, graetz
from ductref.results.result import Solution

_NOTE = "This model drops the coupling of its terms. The uncertainty is of its series, not of the model."


def solve(case: Tube) -> Solution:
    if case.velocity == "slug":  # there is no coupling to drop
        return bessel.solve(case)
    most, needed = MOST_TERMS["diagonal"], math.ceil(bessel.root_needed(case) / math.pi) + 2
    solution = sum_series(
        lambda terms: graetz.truncated(case, terms).uncoupled(case.peclet).quantities(case),
        case.tolerance,
        terms=case.terms,
        first=min(most // 4, needed // 2 + 1),
        most=most,
        round_off=1e-8 + graetz.round_off(case, 0),
        reason=FADED,
        widest=0.3,
    )
    return replace(solution, notes=(*solution.notes, _NOTE)) if case.axial_conduction else solution
