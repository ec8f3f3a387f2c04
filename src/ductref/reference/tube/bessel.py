"""Engine `bessel`: slug flow, exactly (Veloso 2015, chapter III, with a Biot number added).

θ = Σ c J₀(μζ) exp(−λX), with μ J₁(μ) = Bi J₀(μ) and λ²/Pe² + λ = 4μ².
"""

import math

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import j0, j1, jv

from ductref.problems.tube import FADED, Tube
from ductref.reference.series import sum_series
from ductref.reference.tube.modes import Modes, decay_rate
from ductref.results.fields import Array
from ductref.results.result import Solution

_MOST = 2**20


def solve(case: Tube) -> Solution:
    return sum_series(
        lambda terms: _modes(case, terms).quantities(case),
        case.tolerance,
        terms=case.terms,
        first=min(_MOST // 4, math.ceil(root_needed(case) / math.pi / 2) + 1),
        most=_MOST,
        round_off=1e-11,
        reason=FADED,
        widest=0.3,
    )


def root_needed(case: Tube) -> float:
    """The μ of slug flow whose term has fallen to the tolerance by the first station."""
    rate = (2 - math.log(case.tolerance)) / min(case.stations)
    return math.sqrt(rate + case.axial_conduction * rate**2) / 2


def _modes(case: Tube, terms: int) -> Modes:
    def wall(mu: Array) -> Array:
        return mu * j1(mu) / case.biot - j0(mu)

    below = math.pi * np.arange(terms)  # each root has an interval of π to itself
    mu = find_root(wall, (below, below + math.pi)).x
    flux = 2 / (1 + (mu / case.biot) ** 2)
    bulk = 2 * flux / mu**2
    drive = bulk - flux / case.biot
    drive[0] = flux[0] * jv(2, mu[0]) / (mu[0] * j1(mu[0]))  # the same, without cancellation at small Bi
    return Modes(decay_rate(4 * mu**2, case.axial_conduction), bulk, flux, drive)
