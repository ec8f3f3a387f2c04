"""One mesh's solution, and the limit of a value over such levels."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductref.results.budget import Budget
from ductref.results.fields import Array, Fields
from ductref.solvers.accuracy.profile_limits import ROUGH, Samples
from ductref.solvers.accuracy.uncertainty import Estimate, estimate, shared_out

# These errors shrink along with the mesh's, so the steps between levels show them. They share that bar.
_REFINED_TOO = ("steps", "start")

Profiles = Mapping[str, Samples] | Callable[[Callable[[], Fields]], Mapping[str, Samples]]


@dataclass(frozen=True)
class Roughness:
    """Where a solution is not smooth inside an element, its errors fall only as a power of the order.

    They then sum to order/power steps, which the fast fall of the first orders hides.
    """

    power: float
    pointwise: Mapping[str, float] = field(default_factory=dict)  # the lower powers of some values
    # A value that measures the rough solution. Others inherit its error in erratic signs, so that their own
    # steps can be small by accident. They are taken to err by its last step, relatively.
    measure: str | None = None

    def steps_to_come(self, order: float) -> float:
        return max(0.0, order / self.power - 0.5)


@dataclass(frozen=True)
class Level:
    """A NaN among its values is undefined there."""

    cells: int
    values: Mapping[str, ArrayLike]
    unseen: Mapping[str, Budget] = field(default_factory=dict)  # absolute errors that refining does not show
    # Or a function of this level's `fields`. Functions are called on the last four levels only.
    profiles: Profiles = field(default_factory=dict)
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    fields: Callable[[], Fields] | None = None  # their `errors`, if any, are as `unseen`
    holds_solver: bool = True  # `fields` keeps matrices alive, so it is called before the result is given
    roughness: Roughness | None = None
    rough_points: Collection[str] = ()  # values at a point, whose errors fall unevenly as `Samples.rough`


def limit_of(levels: Sequence[Level], name: str, sizes: Array, order: float | None) -> Estimate:
    last, before = (level.unseen.get(name, Budget()) for level in (levels[-1], levels[-2:][0]))
    unseen = Budget({part: np.fmax(last.get(part, 0.0), before.get(part, 0.0)) for part in last | before})
    lacking = np.full(np.shape(levels[-1].values[name]), np.nan)
    values = np.array([level.values.get(name, lacking) for level in levels])
    along = Budget({part: unseen.pop(part) for part in _REFINED_TOO if part in unseen})
    found = estimate(sizes, values, order, unseen)
    if along and len(levels) > 1:
        rest = np.maximum(np.nan_to_num(np.abs(values[-1] - values[-2])) - along.total, along.total / 10)
        shares = shared_out(found.budget["mesh"], along + Budget(mesh=rest))
        found = replace(found, budget=Budget(found.budget | shares))
    if name in levels[-1].rough_points and len(levels) > 1:
        found = found.plus(mesh=ROUGH * np.nan_to_num(np.abs(values[-1] - values[-2])))
    if order or len(levels) < 3 or not (rough := levels[-1].roughness):
        return found
    if name in rough.pointwise:
        earlier, step = np.nan_to_num(np.abs(np.diff(values[-3:], axis=0)))
        tail = np.maximum(step, earlier / 2) / (sizes[-1] * rough.pointwise[name])
    else:
        tail = rough.steps_to_come(1 / sizes[-1]) * _last_step(values)
    if rough.measure:
        measures = np.array([level.values[rough.measure] for level in levels])
        change = _last_step(measures) / abs(measures[-2])
        tail = np.maximum(tail, change * np.nan_to_num(np.abs(values[-1])))
    return found.plus(mesh=tail)


def _last_step(values: Array) -> Array:
    """By symmetry, every other order can gain nothing. So: at least half what the two before foretell."""
    steps = np.nan_to_num(np.abs(np.diff(values[-4:], axis=0)))
    if len(steps) < 3:
        return steps[-1]
    earliest, earlier, last = steps
    return np.maximum(last, earlier / 2 * earlier / np.maximum(np.maximum(earliest, earlier), 1e-300))
