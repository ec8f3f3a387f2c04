"""A function of Z and position, as a short sum of courses along the duct times profiles across it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import solve_triangular

from ductref.errors import InputError
from ductref.results.fields import Array
from ductref.solvers.discrete.courses import Courses

_DEGREE = 8
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_MOST_PANELS, _MOST_TERMS, _MOST_SAMPLES = 2000, 60, 500_000_000
_BLOCK = 2_000_000  # samples that are held at once
_ROUND_OFF = 1e-13
_NARROWEST = 1e-13  # panel, over the whole range


@dataclass(frozen=True)
class Surface:
    """Both functions take a column of Z, and give a column for each point of the section, or one for all."""

    words: str  # for an error
    values: Callable[[Array], Array]
    strays: Callable[[Array, Array], Array]  # a bound on its change within complex discs of such radii


def separated(surface: Surface, end: float, accuracy: float) -> tuple[Courses, Array]:
    """From Z = 0 to `end`, and level from there. The profiles are rows, and the largest of each is 1."""
    points = surface.values(np.zeros((1, 1))).shape[1]
    knots, largest = _panels(surface, end, accuracy, points)
    half = np.diff(knots)[:, None] / 2
    z = (knots[:-1, None] + half * (1 + _NODES)).reshape(-1, 1)
    count = math.ceil(len(z) * points / _BLOCK)
    blocks = [slice(k, None, count) for k in range(min(count, len(z)))]  # each spans the whole duct
    least = max(accuracy * _scale(largest), _ROUND_OFF * largest)
    profiles, pivots = _profiles(surface, (z[block] for block in blocks), least)
    at_pivots = np.empty((len(z), len(pivots)))
    for block in blocks:
        at_pivots[block] = surface.values(z[block])[:, pivots]
    nodal = _parts(at_pivots, profiles[:, pivots]).reshape(len(half), len(_NODES), -1)
    series = np.einsum("kn,pnc->kpc", _TO_SERIES, nodal)
    taylor = np.zeros((_DEGREE + 1, len(knots), len(profiles)))
    for order in range(_DEGREE + 1):
        taylor[order, :-1] = chebyshev.chebval(-1.0, chebyshev.chebder(series, order)) / half**order
    taylor[0, -1] = nodal[-1, -1]
    return Courses(knots, taylor), profiles


def _profiles(surface: Surface, blocks: Iterable[Array], least: float) -> tuple[Array, list[int]]:
    """By elimination, with full pivoting within each block of Z. Also the point of each one's pivot."""
    profiles, pivots = list[Array](), list[int]()
    for z in blocks:
        left = np.array(surface.values(z))
        if profiles:
            known = np.array(profiles)
            left -= _parts(left[:, pivots], known[:, pivots]) @ known
        while True:
            row, point = np.unravel_index(np.abs(left).argmax(), left.shape)
            if profiles and abs(left[row, point]) <= least:
                break
            if len(profiles) == _MOST_TERMS:
                raise _too_fine(surface)
            pivots.append(int(point))
            profiles.append(left[row] / (left[row, point] or 1.0))
            left -= np.outer(left[:, point], profiles[-1])
    return np.array(profiles), pivots


def _parts(values: Array, profiles: Array) -> Array:
    """Of each profile in each row of values. Both are at the pivots, where later profiles are zero."""
    return solve_triangular(profiles, values.T, trans="T", unit_diagonal=True).T


def _panels(surface: Surface, end: float, accuracy: float, points: int) -> tuple[Array, float]:
    """Halved until a polynomial follows the function, and nothing can hide between its nodes.

    Gives the knots, and the function's largest magnitude.
    """

    @cache
    def measured(start: float, stop: float) -> tuple[float, float, float]:
        middle, half = np.full((1, 1), (start + stop) / 2), np.full((1, 1), (stop - start) / 2)
        values = surface.values((middle + half * _NODES[:, None]).clip(0, end))
        return (
            np.abs(values).max(),
            np.abs(_TO_SERIES[-2:] @ values).max(),
            surface.strays(middle, 2 * half).max(),
        )

    knots = np.array([0.0, end])
    while True:
        middle, half = (knots[1:] + knots[:-1]) / 2, np.diff(knots) / 2
        sizes, tails, strays = np.transpose([measured(*ends) for ends in pairwise(knots.tolist())])
        # What comes later must not coarsen what comes first.
        scales = np.maximum(np.maximum.accumulate(sizes), _scale(sizes.max()))
        rough = (tails > accuracy * scales) | (strays > 10 * scales)
        split = rough & (half > _NARROWEST * np.maximum(middle, min(end, 1.0)))
        if not split.any():
            if (tails[rough] > 1e-3 * min(sizes.max(), 1e3 * np.median(sizes))).any():
                raise _too_fine(surface)
            return knots, float(sizes.max())
        knots = np.sort(np.concatenate([knots, middle[split]]))
        if len(knots) > _MOST_PANELS or len(knots) * len(_NODES) * points > _MOST_SAMPLES:
            raise _too_fine(surface)


def _scale(largest: float) -> float:
    return min(largest, math.sqrt(largest), 1e3) * 1e-3


def _too_fine(surface: Surface) -> InputError:
    return InputError(f"{surface.words} is singular, or varies too finely along Z to be followed")
