"""A rectangle, or an annular sector mapped on one, and the series of its velocity."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from ductref.problems.duct import Duct
from ductref.reference.fourier.axes import Axis, fading
from ductref.results.fields import Array

CUT_ERROR = 1e-10  # relative, of leaving out the apex of a circular sector


@dataclass(frozen=True)
class Chart:
    """0 < x < length, 0 < y < width. A length there is exp(growth (x − length)) times as long in the duct.

    In a sector `growth` is 1, x = ln(r/r_i) and y is the angle. In a rectangle it is 0.
    """

    length: float
    width: float
    growth: int
    heated_ends: tuple[bool, bool]  # at x = 0 and x = length
    heated_sides: tuple[bool, bool]

    @classmethod
    def of_sector(cls, case: Duct) -> "Chart":
        assert case.radius_ratio is not None and case.angle is not None
        heated, angle = case.heated_among(case.wall_names), math.radians(case.angle)
        sides = ("start" in heated, "end" in heated)
        if case.radius_ratio:
            return cls(-math.log(case.radius_ratio), angle, 1, ("inner" in heated, "outer" in heated), sides)
        # The map sends an apex to infinity. Cutting it off at r errs by r, or by the slowest field squared.
        power = min(1, math.pi / angle) if sides[0] != sides[1] else 1
        return cls(-math.log(CUT_ERROR / 20) / power, angle, 1, (False, "outer" in heated), sides)

    @classmethod
    def of_rectangle(cls, case: Duct) -> "Chart":
        bottom, right, top, left = map(case.heats, case.wall_names)
        return cls(case.aspect_ratio or 1.0, 1.0, 0, (bottom, top), (left, right))

    @classmethod
    def of(cls, case: Duct) -> "Chart":
        return cls.of_sector(case) if case.shape == "annular-sector" else cls.of_rectangle(case)

    @property
    def end_scales(self) -> tuple[float, float]:
        return math.exp(-self.growth * self.length), 1.0

    @property
    def area(self) -> float:
        return self.width * self.length * exprel(-2 * self.growth * self.length)

    def perimeter(
        self, ends: tuple[bool, bool] = (True, True), sides: tuple[bool, bool] = (True, True)
    ) -> float:
        side = self.length * exprel(-self.growth * self.length)
        return self.width * float(np.dot(ends, self.end_scales)) + side * sum(sides)

    @property
    def heated_perimeter(self) -> float:
        return self.perimeter(self.heated_ends, self.heated_sides)

    @property
    def diameter(self) -> float:
        return 4 * self.area / self.perimeter()

    @property
    def layer(self) -> float:
        """The least width over which the flow changes."""
        return min(self.length, self.width, 1)

    @property
    def resolving(self) -> float:
        """The kernels across its width that layers in the flow need, short of which a sum can stall."""
        return 0.0

    def velocity(self, x: Array, y: Array, terms: int) -> Array:
        """On the grid of x and y, with the tail: Gauss points crowd at the walls, where it is largest.

        Later terms have the last one's profile along the longer side, so they sum to a closed form.
        """
        along, across = self.velocity_factors(x, y, terms)
        if self.length <= self.width:
            waves = Axis(self.length, (True, True)).waves(terms)
            rise = x / self.length * math.expm1(2 * self.length) - np.expm1(2 * x)
            whole = math.exp(-2 * self.length) * rise / 4 if self.growth else x * (self.length - x) / 2
            tail = np.outer(whole - waves**-2 @ along, across[-1] * waves[-1] ** 2)
        else:
            half = Axis(self.width / 2, (True, False))
            parts = half.moments(terms) / half.waves(terms) ** 2
            tail = np.outer(along[-1] / parts[-1], y * (self.width - y) / 2 - parts @ across)
        return along.T @ across + tail

    def velocity_factors(self, x: Array, y: Array, terms: int) -> tuple[Array, Array]:
        """Each term's, at x and y. The transform is across the shorter side; the rest is a closed form."""
        if self.length <= self.width:
            axis = Axis(self.length, (True, True))
            waves = axis.waves(terms)[:, None]
            profiles = np.expm1(-waves * y) * np.expm1(waves * (y - self.width))
            profiles /= waves**2 * (1 + np.exp(-waves * self.width))
            return axis.at(x, terms) * axis.moments(terms, 2 * self.growth)[:, None], profiles
        half = Axis(self.width / 2, (True, False))
        waves, depth = half.waves(terms)[:, None], self.length - x
        fade = fading(waves * x) * np.expm1(-2 * waves * depth) / np.expm1(-2 * waves * self.length)
        profiles = _forced(waves, depth) - _forced(waves, self.length) * fade
        return profiles * half.moments(terms)[:, None], half.at(y, terms)

    def friction(self, terms: int) -> float:
        """fRe, from the integral of that series."""
        if self.length <= self.width:
            axis = Axis(self.length, (True, True))
            waves = axis.waves(terms)
            reach = self.width - 2 * np.tanh(waves * self.width / 2) / waves
            flow = np.sum((axis.moments(terms, 2 * self.growth) / waves) ** 2 * reach)
        else:
            half, length = Axis(self.width / 2, (True, False)), self.length
            waves = half.waves(terms)
            inner, plus = _forced(waves, length), waves + 2
            forced = (-math.expm1(-4 * length) / (4 * plus) - inner * math.exp(-2 * length)) / plus
            free = plus * inner + np.exp(-waves * length) * np.expm1(-plus * length) / plus
            flow = 2 * half.moments(terms) ** 2 @ (forced + inner * free / np.expm1(-2 * waves * length))
        return float(self.diameter**2 * self.area / (2 * flow))


def _forced(waves: Array, depth: Array | float) -> Array:
    """(r² − r^μ)/(μ² − 4) at r = exp(−depth), in a form that holds at μ = 2 too."""
    apart = np.maximum(np.abs(waves - 2), 1e-30)
    return np.exp(-np.minimum(waves, 2) * depth) * -np.expm1(-apart * depth) / (apart * (waves + 2))
