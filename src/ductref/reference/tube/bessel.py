"""Engine `bessel`: slug flow in a round tube, exactly (Veloso 2015, chapter III, with a Biot number added).

θ = Σ c J₀(μζ) exp(−λX), with μ J₁(μ) = Bi J₀(μ) and λ²/Pe² + λ = 4μ².
"""

import math
from functools import partial

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import j0, j1, jv

from ductref.problems.tube import Tube
from ductref.reference.series import sum_series
from ductref.reference.series_fields import Expansion, with_fields
from ductref.reference.tube import readings
from ductref.reference.tube.fields import expansion_of
from ductref.reference.tube.modes import Modes, decay_rate
from ductref.results.fields import Array
from ductref.results.result import Solution

_MOST = 2**20
_MOST_IN_FIELDS = 2**12
_ROUND_OFF = 1e-11


def solve(case: Tube) -> Solution:
    solution = sum_series(
        lambda terms: readings.values(case, _modes(case, terms)),
        case.tolerance,
        terms=case.terms,
        first=min(_MOST // 4, first_terms(case)),
        most=_MOST,
        round_off=_ROUND_OFF,
        derive=partial(readings.quantities, case),
        widest=0.3,
    )
    return with_fields(solution, case, _expansion)


def first_terms(case: Tube) -> int:
    """Half of those of slug flow that have not fallen to the tolerance by the first station."""
    rate = (2 - math.log(case.tolerance)) / min(case.stations, default=1.0)
    root = math.sqrt(rate + case.axial_conduction * rate**2) / 2
    return max(math.ceil(root / math.pi / 2) + 1, case.modes or 0)


def _expansion(case: Tube) -> Expansion:
    """The user's `terms` count up to the most that a field takes."""
    first = min(_MOST_IN_FIELDS // 4, max(first_terms(case), 8))

    def modes(terms: int) -> list[Modes]:
        return _modes(case, min(terms, _MOST_IN_FIELDS))

    return expansion_of(case, modes, first, _MOST_IN_FIELDS, _ROUND_OFF)


def _modes(case: Tube, terms: int) -> list[Modes]:
    def wall(mu: Array) -> Array:
        return mu * j1(mu) / case.biot - j0(mu)

    def shapes(zeta: Array) -> Array:
        z = np.outer(mu, zeta)
        values = j0(z.real) - 1j * z.imag * j1(z.real) if np.iscomplexobj(z) else j0(z)
        return (2 * j1(mu) / (mu * (j0(mu) ** 2 + j1(mu) ** 2)))[:, None] * values

    below = math.pi * np.arange(terms)  # each root has an interval of π to itself
    mu = find_root(wall, (below, below + math.pi)).x
    flux = 2 / (1 + (mu / case.biot) ** 2)
    bulk = 2 * flux / mu**2
    drive = bulk - flux / case.biot
    if math.isfinite(case.biot):
        drive[0] = flux[0] * jv(2, mu[0]) / (mu[0] * j1(mu[0]))  # the same, without cancellation at small Bi
    return [Modes(decay_rate(4 * mu**2, case.axial_conduction), bulk, flux, drive, shapes)]
