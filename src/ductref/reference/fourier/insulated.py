"""The Neumann Green's function of a rectangle, between two sets of heat sources."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ductref.reference.fourier.axes import Axis, double_series, fading
from ductref.reference.series import Inexact
from ductref.reference.series_fields import Function, product
from ductref.results.fields import Array

_WALL_TERMS = 2**16


@dataclass(frozen=True)
class WallHeat:
    """Heat that enters through the walls, for each unit of their length in the rectangle."""

    ends: tuple[float, float]  # even along y, at x = 0 and at the far end
    sides: tuple[float, float]  # at y = 0 and opposite: the factors of `profile`
    profile: Callable[[int], Array]  # so many cosine coefficients in x

    def along(self, x: Axis, count: int) -> tuple[Array, Array, Array]:
        """The coefficients in x of the ends together, and of each side."""
        ends = (self.ends[0] + self.ends[1] * (-1.0) ** np.arange(count)) * x.norms(count)
        profile = self.profile(count)
        return ends, self.sides[0] * profile, self.sides[1] * profile

    def coefficients(self, x: Axis, y: Axis, shape: tuple[int, ...]) -> Array:
        ends, near, far = self.along(x, shape[0])
        both = (near[:, None] + np.outer(far, (-1.0) ** np.arange(shape[1]))) * y.norms(shape[1])
        both[:, 0] += ends * np.sqrt(y.length)
        return both


def through_fluid(x: Axis, y: Axis, walls: tuple[WallHeat, WallHeat], sinks: tuple[Array, Array]) -> float:
    """The terms of ⟨wall₁ − sink₁, G (wall₂ − sink₂)⟩ that hold a sink, given as a double cosine series."""
    shape = sinks[0].shape
    rates = _rates(x, y, shape)
    first, second = (wall.coefficients(x, y, shape) for wall in walls)
    return float(np.sum((sinks[0] * sinks[1] - first * sinks[1] - second * sinks[0]) / rates))


def temperature(x: Axis, y: Axis, wall: WallHeat, sink: Array, carried: Array, terms: int) -> Function:
    """G (wall − sink) less its bulk mean, whose weight has the series `carried`.

    The wall's part is a closed form but for the sides' profile, of which it takes so many `terms`.
    """
    rates, length, width = _rates(x, y, sink.shape), x.length, y.length
    bulk = np.sum((wall.coefficients(x, y, sink.shape) - sink) * carried / rates)
    of_sink, waves = double_series(x, y, sink / rates), x.waves(terms)[1:, None]
    _, near, far = wall.along(x, terms)

    def from_end(depth: Array, span: float) -> Array:
        return (span - depth) ** 2 / (2 * span) - span / 6

    def from_side(depth: Array) -> Array:
        waving = (fading(waves * depth) + fading(waves * (2 * width - depth))) / waves
        return np.vstack([from_end(depth, width), waving / -np.expm1(-2 * waves * width)])

    def function(a: Array, b: Array) -> Array:
        sides = near[:, None] * from_side(b.ravel())
        if far.any():
            sides += far[:, None] * from_side(width - b.ravel())
        ends = wall.ends[0] * from_end(a, length) + wall.ends[1] * from_end(length - a, length)
        return product(x.at(a.ravel(), terms), sides, a) + ends - of_sink(a, b) - bulk

    return function


def _rates(x: Axis, y: Axis, shape: tuple[int, ...]) -> Array:
    rates = x.waves(shape[0])[:, None] ** 2 + y.waves(shape[1]) ** 2
    rates[0, 0] = np.inf  # each set of sources is in balance, so the constant drops out
    return rates


def wall_to_wall(x: Axis, y: Axis, walls: tuple[WallHeat, WallHeat]) -> Inexact:
    """⟨wall₁, G wall₂⟩. It converges slowly, so y is summed in closed form and x is extrapolated."""
    (ends, near, far), (other_ends, other_near, other_far) = (w.along(x, _WALL_TERMS) for w in walls)
    waves, width = x.waves(_WALL_TERMS)[1:], y.length
    same, opposite = near * other_near + far * other_far, near * other_far + far * other_near
    fade, spread = np.exp(-waves * width), -np.expm1(-2 * waves * width)
    even = width * ends * other_ends + ends * (other_near + other_far) + other_ends * (near + far)
    terms = even[1:] / waves**2 + (same[1:] * (1 + fade**2) + 2 * opposite[1:] * fade) / (waves * spread)
    total = width * (same[0] / 3 - opposite[0] / 6) + terms.sum()
    last, earlier = (
        terms[_WALL_TERMS // 2 - 1 :].sum(),
        terms[_WALL_TERMS // 4 - 1 : _WALL_TERMS // 2 - 1].sum(),
    )
    return Inexact.of(total + last, 4 * abs(2 * last - earlier) + 1e-13 * np.abs(terms).sum())
