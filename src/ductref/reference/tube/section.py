"""The tube's radius under a finite Legendre transform, in a coordinate stretched toward the wall.

A function is a polynomial of that coordinate, held as its values at Radau's points, where the
transform's integrals are taken. The first point is on the wall.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.special import roots_jacobi

from ductref.problems.tube import Tube
from ductref.results.fields import Array


@dataclass(frozen=True)
class Section:
    points: Array  # in the stretched coordinate, from 0 to 1
    area: Array  # ∫ f ζ dζ = area @ f
    velocity: Array
    stiffness: Array  # ∫ f′ g′ ζ dζ = f @ stiffness @ g

    @property
    def bulk(self) -> Array:
        return 2 * self.area * self.velocity


def radau(count: int) -> tuple[Array, Array]:
    """Points and weights on [0, 1), the first at 0."""
    inner, weights = roots_jacobi(count - 1, 0, 1)
    return np.append(0, (inner + 1) / 2), np.append(1 / count**2, weights / (inner + 1) / 2)


def lagrange(points: Array) -> BarycentricInterpolator:
    """Called at a place, it gives the weight of each point's value."""
    return BarycentricInterpolator(points, np.eye(len(points)), rng=0)


def section(case: Tube, degree: int, layer: float) -> Section:
    """`layer` is the thinnest one to resolve at the wall, in radii."""
    points, weights = radau(degree + 1)
    stretch = math.log1p(1 / layer)
    depth = layer * np.expm1(stretch * points)
    spread = stretch * (depth + layer)
    slopes = lagrange(points).derivative(points)
    stiffness = slopes.T * (weights * (1 - depth) / spread) @ slopes
    n = case.flow_index
    velocity = (1 + 3 * n) / (1 + n) * -np.expm1((1 + 1 / n) * np.log1p(-depth))
    area = weights * (1 - depth) * spread
    return Section(points, area, np.ones_like(depth) if case.velocity == "slug" else velocity, stiffness)


def thermal_layer(case: Tube) -> float:
    """At the first station: the heated layer, or the distance from the inlet if that is less."""
    first = min(case.stations)
    return min(5 * math.sqrt(first), 4 * first * case.peclet, 1.0)
