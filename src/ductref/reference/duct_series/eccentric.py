"""The flow in an eccentric annulus, in bipolar coordinates.

The flow rate's terms cancel as the gap cubed, hence the long decimals.
"""

import math
from decimal import Decimal, localcontext

import numpy as np

from ductref.problems.duct import Duct
from ductref.reference.duct_series.parts import cheap_series
from ductref.reference.fourier.axes import fading
from ductref.reference.patches import Patch, crowded
from ductref.reference.series_fields import Expansion, Series, Sums, product
from ductref.results.fields import Array
from ductref.results.result import Solution

_DIGITS = 60
_MOST_IN_FIELDS = 2**13


class Bipolar:
    def __init__(self, case: Duct) -> None:
        assert case.radius_ratio is not None and case.eccentricity is not None
        with localcontext(prec=_DIGITS):
            self.inner = inner = Decimal(case.radius_ratio)
            self.offset = offset = Decimal(case.eccentricity) * (1 - inner)
            centre = (1 - inner**2 + offset**2) / (2 * offset)
            self.focus = (centre**2 - 1).sqrt()
            self.outer_fade = 1 / (centre + self.focus)  # e^−α
            self.inner_fade = inner / (centre - offset + self.focus)  # e^−β
            self.gap = (self.outer_fade / self.inner_fade).ln()
        self.first = math.ceil(20 / -float(self.inner_fade.ln()))

    def friction(self, terms: int) -> float:
        inner, fade = self.inner, self.inner_fade
        with localcontext(prec=_DIGITS):
            total, power, ratio = Decimal(0), Decimal(1), Decimal(1)
            for n in range(1, terms + 1):
                power, ratio = power * fade**2, ratio * (fade / self.outer_fade) ** 2
                total += 2 * n * power / (1 - ratio)
                if power < Decimal("1e-60"):
                    break
            flow = 1 - inner**4 - 4 * (self.offset * self.focus) ** 2 * (1 / self.gap + 2 * total)
            return float(16 * (1 - inner) ** 2 * (1 - inner**2) / flow)


def parts(case: Duct) -> list[Solution]:
    bipolar = Bipolar(case)
    return [cheap_series(case, lambda terms: {"fRe": bipolar.friction(terms)}, first=bipolar.first)]


def expansion(case: Duct) -> Expansion:
    """z = (w + pole)/(1 + pole w) maps concentric circles on the walls. The patch is that of ln w."""
    bipolar = Bipolar(case)
    pole, fade, gap = float(bipolar.outer_fade), float(bipolar.inner_fade), float(bipolar.gap)
    mean = 2 * float(1 - bipolar.inner) ** 2 / bipolar.friction(8 * bipolar.first)

    def below(log: Array, angle: Array) -> Array:
        """|1 + pole w|²"""
        return (1 - pole * np.exp(log)) ** 2 + 4 * pole * np.exp(log) * np.cos(angle / 2) ** 2

    def place(log: Array, angle: Array) -> tuple[Array, Array]:
        radius, size = np.exp(log), below(log, angle)
        x = (
            pole * (1 - radius) ** 2
            - radius * (1 - pole) ** 2
            + 2 * radius * (1 + pole**2) * np.cos(angle / 2) ** 2
        )
        return x / size, (1 - pole**2) * radius * np.sin(angle) / size

    def locate(x: Array, y: Array) -> tuple[Array, Array]:
        log = np.log((x + 1j * y - pole) / (1 - pole * (x + 1j * y)))
        return log.real, log.imag

    def sums(terms: int) -> Sums:
        """u is (1 − |z|²)/4, less the harmonic function that has its values on the inner wall."""
        n = np.arange(1, terms + 1)[:, None]
        amplitudes = 2 * (-fade) ** n / np.expm1(-2 * n * gap)

        def velocity(log: Array, angle: Array) -> Array:
            along = amplitudes * fading(n * (gap + log.ravel())) * np.expm1(2 * n * log.ravel())
            harmonic = product(along, np.cos(n * angle.ravel()), log) - log / gap
            rest = math.expm1(-2 * gap) / (1 - fade**2) * harmonic - np.expm1(2 * log) / below(log, angle)
            return (1 - pole**2) / (4 * mean) * rest

        return {"velocity": velocity}

    round_off = 1e-13 / (float(1 - bipolar.inner) * (1 - fade))
    first = min(max(bipolar.first // 2, 4), _MOST_IN_FIELDS // 4)
    patch = Patch((crowded(-gap, 0, 24), crowded(-math.pi, math.pi, 128)), place, locate)
    return Expansion(patch, [Series(sums, first, _MOST_IN_FIELDS, round_off)])
