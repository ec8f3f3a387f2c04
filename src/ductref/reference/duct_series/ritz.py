"""Thermal entry where the velocity is a polynomial: the ellipse and the equilateral triangle.

The temperature is a series of polynomials that vanish on the wall, by Ritz's method. Each is a
function of x, along the axis of symmetry, times a function of η = y/(the half-width at x).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import eval_jacobi

from ductref.errors import InputError
from ductref.problems.duct import Duct
from ductref.reference.duct_series.decay import Decay
from ductref.reference.duct_series.parts import costly_series
from ductref.reference.fourier.axes import gauss
from ductref.results.fields import Array
from ductref.results.result import Solution

_MOST_TERMS = 1024


@dataclass(frozen=True)
class Strips:
    """A section as strips across its axis, at the nodes of a quadrature in x."""

    weights: Array
    width: Array  # the half-width
    flare: Array  # its derivative over itself
    centre_speed: Array  # the velocity is this times 1 − η²
    along: Callable[[int, np.ndarray], tuple[Array, Array]]  # (j, orders) to functions of x and their slopes


def ellipse_entry(case: Duct, minor: float, diameter: float) -> Solution:
    """The slowest mode of a flat ellipse keeps to its middle, and needs more terms along it."""

    def strips(along: int, across: int) -> Strips:
        angle, weights = gauss(math.pi / 2, 4 * max(along, across) + 24)
        x, height = np.cos(angle), np.sin(angle)

        def functions(j: int, orders: Array) -> tuple[Array, Array]:
            values, slopes = _jacobi(orders, 2 * j + 2.5, -0.5, 2 * x**2 - 1)
            factor = height ** (2 * j + 2)
            return factor * values, factor * x * (4 * slopes - (2 * j + 2) * values / height**2)

        return Strips(weights * height, minor * height, -x / height**2, height**2, functions)

    return _entry(case, strips, diameter, round(minor**-0.4))


def triangle_entry(case: Duct) -> Solution:
    """The apex is at x = 0, and the base at x = 1."""

    def strips(along: int, across: int) -> Strips:
        x, weights = gauss(1.0, along + 2 * across + 8)

        def functions(j: int, orders: Array) -> tuple[Array, Array]:
            values, slopes = _jacobi(orders, 2, 4 * j + 5, 2 * x - 1)
            factor = x ** (2 * j + 2) * (1 - x)
            return factor * values, factor * (2 * slopes + ((2 * j + 2) / x - 1 / (1 - x)) * values)

        return Strips(weights, x / math.sqrt(3), 1 / x, x**2 * (1 - x), functions)

    return _entry(case, strips, 2 / 3, 2)


def _entry(case: Duct, strips: Callable[[int, int], Strips], diameter: float, stretch: int) -> Solution:
    if (case.terms or 0) > _MOST_TERMS:
        raise InputError(f"terms = {case.terms}: the series of this shape takes {_MOST_TERMS} at most")

    def evaluate(terms: int) -> dict[str, Array]:
        counts = _counts(terms, stretch)
        return _modes(strips(counts[0], len(counts)), diameter, counts).values(case, 1.0)

    return costly_series(case, evaluate, first=32 if case.stations else 16, most=_MOST_TERMS, round_off=1e-10)


def _counts(terms: int, stretch: int) -> list[int]:
    """How many functions of x go with each function of η, when the lowest degrees come first."""
    size = math.isqrt(2 * terms) + 1
    degrees = np.arange(stretch * size) + stretch * np.arange(size)[:, None]
    return np.bincount(np.argsort(degrees, axis=None, kind="stable")[:terms] // (stretch * size)).tolist()


def _modes(strips: Strips, diameter: float, counts: list[int]) -> Decay:
    eta, eta_weights = gauss(2.0, 2 * len(counts) + 4)
    eta -= 1
    values, slopes = _jacobi(2 * np.arange(len(counts)), 2, 2, eta)
    across, across_slope = (1 - eta**2) * values, (1 - eta**2) * slopes - 2 * eta * values
    blocks = [strips.along(j, np.arange(count)) for j, count in enumerate(counts)]
    along, along_slope = (np.vstack(part) for part in zip(*blocks, strict=True))
    owner = np.repeat(np.arange(len(counts)), counts)
    area = strips.weights * strips.width

    def product(f: Array, g: Array, p: Array, q: Array) -> Array:
        """The integrals of f(x) p(η) times g(x) q(η)."""
        return (f * area @ g.T) * (p * eta_weights @ q.T)[np.ix_(owner, owner)]

    flared, sheared, steep = along * strips.flare, eta * across_slope, along / strips.width
    mixed = product(along_slope, flared, across, sheared)
    stiffness = product(along_slope, along_slope, across, across) - mixed - mixed.T
    stiffness += product(flared, flared, sheared, sheared) + product(steep, steep, across_slope, across_slope)
    speed = strips.centre_speed / (4 / 3 * area @ strips.centre_speed)
    capacity = product(along * speed, along, across * (1 - eta**2), across)
    inlet = (along @ (area * speed)) * (across @ (eta_weights * (1 - eta**2)))[owner]
    return Decay.of_matrices(stiffness * diameter**2 / (2 * area.sum()), capacity, inlet)


def _jacobi(orders: np.ndarray, alpha: float, beta: float, x: Array) -> tuple[Array, Array]:
    """Jacobi polynomials and their derivatives, (orders, points)."""
    n = orders[:, None]
    slopes = (n > 0) * (n + alpha + beta + 1) / 2 * eval_jacobi(np.maximum(n - 1, 0), alpha + 1, beta + 1, x)
    return eval_jacobi(n, alpha, beta, x), slopes
