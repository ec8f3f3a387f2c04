"""Thermal entry where the velocity is a polynomial: the ellipse and the equilateral triangle.

The temperature is a series of polynomials that vanish on the wall, by Ritz's method. Each is a
function of x, along the axis of symmetry, times a function of η = y/(the half-width at x).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev
from scipy import linalg
from scipy.special import eval_jacobi

from ductref.errors import InputError
from ductref.problems.duct import Duct
from ductref.reference.duct_series.decay import Decay
from ductref.reference.duct_series.parts import costly_series
from ductref.reference.fourier.axes import gauss
from ductref.reference.series_fields import Function, Series, Sums, product
from ductref.results.fields import Array
from ductref.results.result import Solution

_MOST_TERMS = 1024
_ROUND_OFF = 1e-10


@dataclass(frozen=True)
class Strips:
    """A section as strips across its axis, at the nodes of a quadrature in x."""

    x: Array
    weights: Array
    width: Array  # the half-width
    flare: Array  # its derivative over itself
    centre_speed: Array  # the velocity is this times 1 − η²


@dataclass(frozen=True)
class Polynomials:
    strips: Callable[[int, int], Strips]  # for so many functions along and across
    along: Callable[[int, np.ndarray, Array], tuple[Array, Array]]  # (j, orders, x) to functions and slopes
    diameter: float
    stretch: int  # how many more terms it takes along than across
    start: float  # the least x; the greatest is 1


def ellipse_polynomials(minor: float, diameter: float) -> Polynomials:
    """The slowest mode of a flat ellipse keeps to its middle, and needs more terms along it."""

    def strips(along: int, across: int) -> Strips:
        angle, weights = gauss(math.pi / 2, 4 * max(along, across) + 24)
        x, height = np.cos(angle), np.sin(angle)
        return Strips(x, weights * height, minor * height, -x / height**2, height**2)

    def functions(j: int, orders: Array, x: Array) -> tuple[Array, Array]:
        values, slopes = _jacobi(orders, 2 * j + 2.5, -0.5, 2 * x**2 - 1)
        square = (1 - x) * (1 + x)
        return square ** (j + 1) * values, square**j * x * (4 * square * slopes - (2 * j + 2) * values)

    return Polynomials(strips, functions, diameter, round(minor**-0.4), -1.0)


def triangle_polynomials() -> Polynomials:
    """The apex is at x = 0, and the base at x = 1."""

    def strips(along: int, across: int) -> Strips:
        x, weights = gauss(1.0, along + 2 * across + 8)
        return Strips(x, weights, x / math.sqrt(3), 1 / x, x**2 * (1 - x))

    def functions(j: int, orders: Array, x: Array) -> tuple[Array, Array]:
        values, slopes = _jacobi(orders, 2, 4 * j + 5, 2 * x - 1)
        factor = x ** (2 * j + 2) * (1 - x)
        return factor * values, factor * (2 * slopes + ((2 * j + 2) / x - 1 / (1 - x)) * values)

    return Polynomials(strips, functions, 2 / 3, 2, 0.0)


def entry(case: Duct, shape: Polynomials) -> Solution:
    if (case.terms or 0) > _MOST_TERMS:
        raise InputError(f"terms = {case.terms}: the series of this shape takes {_MOST_TERMS} at most")

    def evaluate(terms: int) -> dict[str, Array]:
        times, _, means = _modes(shape, _counts(terms, shape.stretch))
        return Decay.of_times(times, means**2 / times).values(case, 1.0)

    return costly_series(case, evaluate, _first(case), _MOST_TERMS, _ROUND_OFF)


def temperatures(case: Duct, shape: Polynomials) -> Series:
    """As functions of x and η."""

    def sums(terms: int) -> Sums:
        counts = _counts(terms, shape.stretch)
        times, vectors, means = _modes(shape, counts)
        found = {
            "temperature_T": vectors[:, -1] / means[-1],
            "temperature_H1": vectors @ means / (means @ means),
        }
        if case.stations:
            times = np.maximum(times, 1e-15 * times[-1])
            found["temperature"] = means / times * np.exp(-np.outer(case.stations, 1 / times)) @ vectors.T
        return {name: _function(shape, counts, coefficients) for name, coefficients in found.items()}

    return Series(
        sums, _first(case), _MOST_TERMS, _ROUND_OFF, partial(sums, case.terms) if case.terms else None
    )


def _first(case: Duct) -> int:
    return 32 if case.stations else 16


def _function(shape: Polynomials, counts: list[int], coefficients: Array) -> Function:
    """The same polynomial as a double Chebyshev series, which is quicker to sum."""
    degrees = (2 * (counts[0] + len(counts)) + 2, 2 * len(counts))
    t, eta = (chebyshev.chebpts1(degree + 1) for degree in degrees)
    half, parts = (1 - shape.start) / 2, np.split(coefficients, np.cumsum(counts)[:-1], axis=-1)
    along = [
        part @ shape.along(j, np.arange(counts[j]), 1 + half * (t - 1))[0] for j, part in enumerate(parts)
    ]
    first = np.stack(along, axis=-2) @ np.linalg.inv(chebyshev.chebvander(t, degrees[0])).T
    second = _across(len(counts), eta)[0] @ np.linalg.inv(chebyshev.chebvander(eta, degrees[1])).T

    def function(a: Array, b: Array) -> Array:
        x = chebyshev.chebvander(1 + (a.ravel() - 1) / half, degrees[0])
        return product(first @ x.T, second @ chebyshev.chebvander(b.ravel(), degrees[1]).T, a)

    return function


def _across(count: int, eta: Array) -> tuple[Array, Array]:
    values, slopes = _jacobi(2 * np.arange(count), 2, 2, eta)
    return (1 - eta**2) * values, (1 - eta**2) * slopes - 2 * eta * values


def _counts(terms: int, stretch: int) -> list[int]:
    """How many functions of x go with each function of η, when the lowest degrees come first."""
    size = math.isqrt(2 * terms) + 1
    degrees = np.arange(stretch * size) + stretch * np.arange(size)[:, None]
    return np.bincount(np.argsort(degrees, axis=None, kind="stable")[:terms] // (stretch * size)).tolist()


def _modes(shape: Polynomials, counts: list[int]) -> tuple[Array, Array, Array]:
    """The inverses of the rates, rising; the modes, as columns; and their bulk means."""
    strips = shape.strips(counts[0], len(counts))
    eta, eta_weights = gauss(2.0, 2 * len(counts) + 4)
    eta -= 1
    across, across_slope = _across(len(counts), eta)
    blocks = [shape.along(j, np.arange(count), strips.x) for j, count in enumerate(counts)]
    along, along_slope = (np.vstack(part) for part in zip(*blocks, strict=True))
    owner = np.repeat(np.arange(len(counts)), counts)
    area = strips.weights * strips.width

    def integrals(f: Array, g: Array, p: Array, q: Array) -> Array:
        """The integrals of f(x) p(η) times g(x) q(η)."""
        return (f * area @ g.T) * (p * eta_weights @ q.T)[np.ix_(owner, owner)]

    flared, sheared, steep = along * strips.flare, eta * across_slope, along / strips.width
    mixed = integrals(along_slope, flared, across, sheared)
    stiffness = integrals(along_slope, along_slope, across, across) - mixed - mixed.T
    stiffness += integrals(flared, flared, sheared, sheared) + integrals(
        steep, steep, across_slope, across_slope
    )
    speed = strips.centre_speed / (4 / 3 * area @ strips.centre_speed)
    capacity = integrals(along * speed, along, across * (1 - eta**2), across)
    inlet = (along @ (area * speed)) * (across @ (eta_weights * (1 - eta**2)))[owner]
    times, vectors = linalg.eigh(capacity, stiffness * shape.diameter**2 / (2 * area.sum()))
    return times, vectors, inlet @ vectors


def _jacobi(orders: np.ndarray, alpha: float, beta: float, x: Array) -> tuple[Array, Array]:
    """Jacobi polynomials and their derivatives, (orders, points)."""
    n = orders[:, None]
    slopes = (n > 0) * (n + alpha + beta + 1) / 2 * eval_jacobi(np.maximum(n - 1, 0), alpha + 1, beta + 1, x)
    return eval_jacobi(n, alpha, beta, x), slopes
