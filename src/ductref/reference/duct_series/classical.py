"""Developed flow and heat transfer by closed forms and single series."""

import math
from decimal import Decimal, localcontext

import numpy as np
from scipy import fft, special

from ductref.problems.duct import Duct
from ductref.reference.duct_series.parts import cheap_series, closed
from ductref.reference.duct_series.ritz import ellipse_entry
from ductref.results.result import Solution


def rectangle(case: Duct, aspect: float, *, heated_all_round: bool) -> Solution:
    """Sines across the short side, of which `terms` counts the odd ones."""

    def evaluate(terms: int) -> dict[str, float]:
        n = 2.0 * np.arange(terms) + 1
        x = n * np.pi / (2 * aspect)
        tanh = np.tanh(x)
        mean = (1 - 192 * aspect / np.pi**5 * np.sum(tanh / n**5)) / 12  # u_m, for a short side of 1
        ends = 15 * tanh / (8 * x) - (1 - tanh**2) * (7 / 8 + x * tanh / 4)
        difference = (17 / 20160 - 8 / np.pi**8 * np.sum(ends / n**8)) / mean**2
        values = {"fRe": 2 / ((1 + aspect) ** 2 * mean), "nu_H1": 1 / ((1 + aspect) ** 2 * difference)}
        return values if heated_all_round else {"fRe": values["fRe"]}

    return cheap_series(case, evaluate)


def ellipse(case: Duct, minor: float) -> list[Solution]:
    """The semi-axes are 1 and `minor`. H2 is H1 plus a harmonic function that evens out the flux."""
    ratio = math.pi / special.ellipe(1 - minor**2)
    diameter, perimeter = ratio * minor, 4 * math.pi / ratio
    h1 = 9 * ratio**2 * (1 + minor**2) * (1 + 6 * minor**2 + minor**4) / (17 + 98 * minor**2 + 17 * minor**4)

    # With X = x and Y = y/minor, H1's temperature is (1 − X² − Y²)(a + b X² + c Y²).
    q = minor**-2
    b, c = np.linalg.solve([[12 + 2 * q, 2 * q], [2, 12 * q + 2]], [-1, -1])
    a = (1 / 2 + b + c * q) / (1 + q)
    cos2 = np.cos((np.arange(2**15) + 0.5) * np.pi / 2**16) ** 2
    h1_flux = (a + b * cos2 + c * (1 - cos2)) * (cos2 + q * (1 - cos2))
    arc = np.sqrt(1 - cos2 + minor**2 * cos2)
    excess = fft.dct(arc / arc.sum() - h1_flux / h1_flux.sum())[1:] / (2 * np.pi)
    waves = 2 * np.arange(1, len(cos2))
    harmonics = np.pi * excess**2 / (waves * np.tanh(waves * math.atanh(min(minor, 1 - 1e-16))))

    def evaluate(terms: int) -> dict[str, float]:
        return {"nu_H2": 1 / (1 / h1 + perimeter / diameter * harmonics[:terms].sum())}

    developed = closed(fRe=2 * (1 + minor**2) * ratio**2, nu_H1=h1)
    return [developed, cheap_series(case, evaluate), ellipse_entry(case, minor, diameter)]


def eccentric_annulus(case: Duct) -> Solution:
    """The flow rate in bipolar coordinates. Its terms cancel as the gap cubed, hence the long decimals."""
    assert case.radius_ratio is not None and case.eccentricity is not None
    with localcontext(prec=60):
        inner = Decimal(case.radius_ratio)
        offset = Decimal(case.eccentricity) * (1 - inner)
        centre = (1 - inner**2 + offset**2) / (2 * offset)
        focus = (centre**2 - 1).sqrt()
        outer_fade, inner_fade = 1 / (centre + focus), inner / (centre - offset + focus)  # e^−α, e^−β
        gap = (outer_fade / inner_fade).ln()

    def evaluate(terms: int) -> dict[str, float]:
        with localcontext(prec=60):
            total, power, ratio = Decimal(0), Decimal(1), Decimal(1)
            for n in range(1, terms + 1):
                power, ratio = power * inner_fade**2, ratio * (inner_fade / outer_fade) ** 2
                total += 2 * n * power / (1 - ratio)
                if power < Decimal("1e-60"):
                    break
            flow = 1 - inner**4 - 4 * (offset * focus) ** 2 * (1 / gap + 2 * total)
            return {"fRe": float(16 * (1 - inner) ** 2 * (1 - inner**2) / flow)}

    return cheap_series(case, evaluate, first=math.ceil(20 / -float(inner_fade.ln())))
