"""The ducts with one coordinate across them: circle, parallel plates and concentric annulus.

The developed values are closed forms or plain integrals. Thermal entry is Graetz's series, and
`terms` counts its exponentials; their eigenfunctions are expanded in Legendre polynomials.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev, legendre

from ductref.problems.duct import Duct
from ductref.reference.duct_series.decay import Decay
from ductref.reference.duct_series.parts import cheap_series, closed
from ductref.reference.fourier.axes import gauss
from ductref.reference.series import Inexact
from ductref.results.result import Solution

_T = Chebyshev.identity(domain=[0, 1])
_DEGREES = (256, 200)  # the second tells the error of the first
_DEVELOPED_DEGREES = (96, 72)


@dataclass(frozen=True)
class Gap:
    """share · θ_Z = (conductance · θ′)′ on 0 < t < 1, where `share` is that of the flow."""

    conductance: Chebyshev
    share: Chebyshev
    held: tuple[bool, bool]
    heated_share: float


def circle(case: Duct) -> list[Solution]:
    """t = r²."""
    gap = Gap(16 * _T, 2 * (1 - _T), (False, True), 1.0)
    return [closed(fRe=16, nu_H1=48 / 11, nu_H2=48 / 11), _entry(case, gap)]


def plates(case: Duct) -> list[Solution]:
    held = _held(case)
    nusselt = 140 / 17 if all(held) else 70 / 13
    gap = Gap(4 * _T**0, 6 * _T * (1 - _T), held, sum(held) / 2)
    return [closed(fRe=24, nu_H1=nusselt, nu_H2=nusselt), _entry(case, gap)]


def annulus(case: Duct) -> list[Solution]:
    """t is linear in ln r. Written out, the closed forms cancel in a narrow gap; as integrals they do not."""
    assert case.radius_ratio is not None
    inner, held = case.radius_ratio, _held(case)
    length, diameter = -math.log(inner), 2 * (1 - inner)
    area = Chebyshev.interpolate(lambda t: length * np.exp(2 * length * (t - 1)), 48, domain=[0, 1])
    velocity = -length * area.integ(2, lbnd=0)
    velocity -= velocity(1) * _T
    flow = _integral(velocity * area)
    share = velocity * area / flow
    heated = inner * held[0] + held[1]

    def nusselt(from_inner: float) -> float:
        """T_w − T_b is the dissipation of the radial heat flow."""
        return diameter / (heated * length * _integral((from_inner - share.integ(lbnd=0)) ** 2))

    by_perimeter = inner * held[0] / heated
    developed = closed(
        1e-12,
        fRe=diameter**2 * _integral(area) / (2 * flow),
        nu_H1=nusselt(_integral(share.integ(lbnd=0)) if all(held) else by_perimeter),
        nu_H2=nusselt(by_perimeter),
    )
    conductance = diameter**2 / (length * _integral(area)) * _T**0
    return [developed, _entry(case, Gap(conductance, share, held, heated / (1 + inner)))]


def _held(case: Duct) -> tuple[bool, bool]:
    heated = case.heated_among(case.wall_names)
    return case.wall_names[0] in heated, case.wall_names[1] in heated


def _integral(function: Chebyshev) -> float:
    return float(function.integ(lbnd=0)(1))


def _entry(case: Duct, gap: Gap) -> Solution:
    degrees = _DEGREES if case.stations else _DEVELOPED_DEGREES
    fine, coarse = (_modes(gap, degree) for degree in degrees)

    def evaluate(terms: int) -> dict[str, Inexact]:
        best, other = (modes.first(terms).values(case, gap.heated_share) for modes in (fine, coarse))
        errors = {name: np.abs(value - other[name]) + 2e-11 * np.abs(value) for name, value in best.items()}
        if case.stations:  # the round-off of θ_b, which is near 1 at the first stations
            errors["mean_rate"] += 1e-12 / np.array(case.stations)
            errors["nu_mean"] += 1e-12 / np.array(case.stations) / (4 * gap.heated_share)
        return {name: Inexact.of(value, errors[name]) for name, value in best.items()}

    return cheap_series(case, evaluate, first=degrees[0] // 4, most=degrees[0])


def _modes(gap: Gap, degree: int) -> Decay:
    """The functions are integrals of Legendre polynomials, taken from an end that is held."""
    t, weights = gauss(1.0, degree + 64)
    scales = np.diag(np.sqrt(2 * np.arange(degree) + 1.0))[:, all(gap.held) :]
    table = legendre.legvander(2 * t - 1, degree)
    slopes = table[:, :-1] @ scales
    values = table @ legendre.legint(scales, lbnd=-1 if gap.held[0] else 1, scl=0.5)
    flow = weights * gap.share(t)
    stiffness = slopes.T * (weights * gap.conductance(t)) @ slopes
    return Decay.of_matrices(stiffness, values.T * flow @ values, flow @ values)
