"""The fields and profiles of the last levels, made once and only if they are needed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from ductref.problems.goal import Goal
from ductref.results.fields import Array, Fields
from ductref.results.result import Profile, Quantity
from ductref.solvers.accuracy.field_limits import Limit, field_shortfall, widened
from ductref.solvers.accuracy.levels import Level, limit_of
from ductref.solvers.accuracy.profile_limits import ROUGH, Samples, profile_limit, profile_shortfall
from ductref.solvers.accuracy.uncertainty import Estimate


class Spatial:
    def __init__(
        self, levels: Sequence[Level], sizes: Array, order: float | None, limit: Limit, goal: Goal
    ) -> None:
        self._levels, self._sizes, self._order, self._limit = list(levels), sizes, order, limit
        self._tolerance, self._floors = goal.field_tolerance, goal.effort.floors
        rough = None if order else levels[-1].roughness
        self._widening = 1 + rough.steps_to_come(1 / sizes[-1]) if rough else 1.0
        self._inherited = _inherited(levels, sizes, order)
        self._fields: Fields | None = None

    def release_solver(self) -> None:
        for k, level in enumerate(self._levels):
            if level.fields and level.holds_solver:
                self._levels[k] = replace(level, fields=partial(replace, level.fields()))

    def fields(self) -> Fields:
        if self._fields is None:
            made = [level.fields for level in self._levels if level.fields]
            # Coarse meshes may see a flow reverse, and then lack some fields.
            earlier = made[:-1] if self._order else made[-2:-1]
            if lacking := {name for make in earlier for name in made[-1]().values.keys() - make().values}:
                made[-1] = partial(made[-1]().without, lacking)
            self._fields = widened(
                self._limit(made, self._sizes, self._order), self._widening, self._inherited
            )
        return self._fields

    def _limits(self) -> dict[str, tuple[Samples, Estimate]]:
        for k, level in enumerate(self._levels):
            if callable(level.profiles) and level.fields:
                self._levels[k] = replace(level, profiles=level.profiles(level.fields))
        rows, limits = [cast(Mapping[str, Samples], level.profiles) for level in self._levels], {}
        for name, last in rows[-1].items():
            if not all(name in row for row in rows):
                continue
            found = profile_limit([row[name] for row in rows], self._sizes, self._order, self._floors)
            inherited = self._inherited * np.fmax.reduce(np.abs(found.value), initial=0.0)
            limits[name] = last, replace(found, budget=found.budget * self._widening).plus(mesh=inherited)
        return limits

    def profiles(self) -> dict[str, Profile]:
        profiles = {}
        for name, (last, found) in self._limits().items():
            known = np.isfinite(found.value + found.uncertainty)
            both = Quantity.of(
                np.where(known, found.value, np.nan), np.where(known, found.uncertainty, np.nan)
            )
            profiles[name] = Profile(last.coordinate, last.position.tolist(), both.value, both.uncertainty)
        return profiles

    def shortfall(self) -> float:
        if (tolerance := self._tolerance) is None:
            return 0.0
        fields = field_shortfall(self.fields(), tolerance) if self._levels[-1].fields else 0.0
        return max([fields, *(profile_shortfall(*both, tolerance) for both in self._limits().values())])


def _inherited(levels: Sequence[Level], sizes: Array, order: float | None) -> float:
    """The relative error of a rough flow, which reaches every point and need not show in its steps."""
    rough = levels[-1].roughness
    if not (rough and rough.measure):
        return 0.0
    found = limit_of(levels, rough.measure, sizes, order)
    # Extrapolation serves an integral better than a point beside a layer that no cell resolves.
    step = np.subtract(levels[-1].values[rough.measure], levels[-2].values[rough.measure]) if order else 0.0
    return float(np.fmin((found.uncertainty + ROUGH * np.abs(step)) / np.abs(found.value), 1.0))
