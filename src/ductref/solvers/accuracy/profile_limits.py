"""The profiles that the last levels tend to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ductref.results.fields import Array
from ductref.solvers.accuracy.uncertainty import Estimate, estimate

_ROUND_OFF = 1e-10  # of the largest value, which one near zero has too
_STALL = 1.0  # of the last order's step: a slope at a point converges by fits and starts
_UNEVEN = 0.01  # of the last step: a point lies differently among the nodes of each mesh
ROUGH = 0.2  # of the last step: where the error may jump from point to point


@dataclass(frozen=True)
class Samples:
    """One mesh's values of a profile, at positions that are the same on every mesh."""

    coordinate: str
    position: Array
    value: Array
    singular: np.ndarray | None = None  # a mask of the positions that `field_tolerance` leaves out
    least: float = 0.0  # a profile whose largest magnitude is smaller is held as if it were this
    unseen: Array | float = 0.0  # as in Level, in all
    rough: bool = False  # the error may jump from point to point, as a slope's does on triangles
    cornered: np.ndarray | bool = False  # a slope beside a corner, whose error falls less evenly


def profile_limit(
    levels: Sequence[Samples], sizes: Array, order: float | None, floors: float = 1.0
) -> Estimate:
    """Point values are rougher than integrals: each takes the larger of its own and its neighbours' bars."""
    values = np.array([level.value for level in levels])
    grade = 2 if order is None else levels[-1].rough + np.asarray(levels[-1].cornered, dtype=int)
    step = np.abs(values[-1] - values[-2]) * np.array([_UNEVEN, ROUGH, _STALL])[grade]
    largest = np.fmax.reduce(np.abs(values[-1]), initial=levels[-1].least)
    found = estimate(sizes, values, order, step + floors * _ROUND_OFF * largest + levels[-1].unseen)
    shared = np.isfinite(found.uncertainty) & _held(levels[-1])
    around = np.concatenate([[0], np.where(shared, found.uncertainty, 0.0), [0]])
    bar = np.max([found.uncertainty, around[:-2], around[2:]], axis=0)
    if order is None and len(levels) > 2:
        # Beside a corner, a slope can stand still for an order, and has but one neighbour.
        bar[[0, -1]] += np.abs(values[-2] - values[-3])[[0, -1]]
    return Estimate.of(found.value, bar)


def profile_shortfall(last: Samples, found: Estimate, tolerance: float) -> float:
    held = _held(last) & ~np.isnan(found.value)
    allowed = tolerance * np.abs(found.value[held]).max(initial=last.least)
    return float(found.uncertainty[held].max(initial=0.0) / max(allowed, 1e-300))


def _held(samples: Samples) -> np.ndarray:
    return np.ones(len(samples.value), dtype=bool) if samples.singular is None else ~samples.singular
