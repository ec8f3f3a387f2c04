"""The one refinement loop: finer meshes until every uncertainty meets the tolerance, or a cap is reached."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ductref.errors import SolverError
from ductref.problems.case import Goal
from ductref.results.fields import Array, Fields
from ductref.results.result import Profile, Quantity, Solution, plain
from ductref.solvers.accuracy.field_limits import Limit, extrapolated, field_shortfall, widened
from ductref.solvers.accuracy.profile_limits import Samples as Samples
from ductref.solvers.accuracy.profile_limits import profile_limit, profile_shortfall
from ductref.solvers.accuracy.progress import Step, tell
from ductref.solvers.accuracy.uncertainty import LEAST_LEVELS, Estimate, estimate

# Each mesh has about twice the cells of the one before, so the last is never much finer than needed.
MULTIPLIERS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
MAX_CELLS = 400_000
MAX_SECONDS = 120.0
_FREE_CELLS = 600  # below this, setting FiPy up costs more than the cells do

Derive = Callable[[Mapping[str, Estimate]], Mapping[str, Estimate]]
Profiles = Mapping[str, Samples] | Callable[[Callable[[], Fields]], Mapping[str, Samples]]


@dataclass(frozen=True)
class Level:
    """One mesh's solution. A NaN among its values is undefined there."""

    cells: int
    values: Mapping[str, ArrayLike]
    # Absolute bounds on the errors that refining does not show: iteration, domain cut, round-off.
    noise: Mapping[str, ArrayLike] = field(default_factory=dict)
    # Or a function of this level's `fields`. Functions are called on the last four levels only.
    profiles: Profiles = field(default_factory=dict)
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    fields: Callable[[], Fields] | None = None  # their `errors`, if any, are as `noise`
    holds_solver: bool = True  # `fields` keeps matrices alive, so it is called before the result is given
    widening: float = 1.0  # of the bars of fields and profiles, where the physics knows of a slow tail


def refine(
    solve_level: Callable[[int], Level],
    goal: Goal,
    *,
    derive: Derive = dict,
    order: float | None = 2,
    multipliers: Sequence[int] = MULTIPLIERS,
    max_cells: int | None = None,
    least: int = LEAST_LEVELS,
    limit: Limit = extrapolated,
) -> Solution:
    """Call `solve_level` with rising multipliers; the mesh size is 1/multiplier.

    `derive` turns the estimates of the levels' values into the quantities, so that a solver can
    extrapolate what is smooth, such as a temperature difference, rather than its reciprocal.
    A SolverError on a level ends the refinement, and is raised if too few levels came before it.
    With no `order`, the `least` number of levels may be three.
    `limit` makes the fields from the last levels', when they are first read or `field_tolerance` asks.
    """
    levels: list[Level] = []
    start, stop = time.process_time(), "the finest mesh of the family was reached"
    for count, multiplier in enumerate(multipliers):
        if count >= least and (cap := _cap(levels, time.process_time() - start, max_cells)):
            stop = cap
            break
        try:
            level = solve_level(multiplier)
        except SolverError as error:
            if count < least:
                raise
            stop = f"no finer solution: {error}"
            break
        levels.append(replace(level, fields=level.fields and cache(level.fields)))
        if count >= LEAST_LEVELS:
            levels[-LEAST_LEVELS - 1] = replace(
                levels[-LEAST_LEVELS - 1], fields=None, profiles={}
            )  # frees it
        shortfall = np.inf
        if count + 1 >= min(least, len(multipliers)):
            sizes = 1 / np.array(multipliers[: count + 1])
            found = derive({name: _limit(levels, name, sizes, order) for name in levels[-1].values})
            held = {name: e for name, e in found.items() if goal.wants(name)}
            spatial = _Spatial(levels[-LEAST_LEVELS:], sizes[-LEAST_LEVELS:], order, limit)
            shortfall = max((e.shortfall(goal.tolerance) for e in held.values()), default=0.0)
            if shortfall <= 1:
                shortfall = max(shortfall, spatial.shortfall(goal.field_tolerance))
        tell(Step(count + 1, level.cells, time.process_time() - start, shortfall))
        if count + 1 >= least and shortfall <= 1:
            break

    quantities = {name: _quantity(e) for name, e in found.items()}
    lost = any(np.isinf(e.uncertainty[~np.isnan(e.value)]).any() and not e.reason for e in held.values())
    converged = not lost and all(quantities[name].meets(goal.tolerance) for name in held)
    notes = [] if converged else [f"The tolerance was not reached: {stop}."]
    if (shortfall := spatial.shortfall(goal.field_tolerance)) > 1:
        reached = f"{shortfall * cast(float, goal.field_tolerance):.1e}"
        notes.append(f"The fields and profiles are within {reached}, not the field_tolerance: {stop}.")
    spatial.release_solver()
    return Solution(
        quantities=quantities,
        converged=converged and shortfall <= 1,
        profiles=cast(dict, spatial.profiles),
        diagnostics={"cells": levels[-1].cells, **levels[-1].diagnostics},
        notes=tuple(notes),
        history=[{"cells": level.cells, "values": _raw(level, derive)} for level in levels],
        fields=cast(Fields, spatial.fields) if levels[-1].fields else None,
    )


class _Spatial:
    """The fields and profiles of the last levels, made once and only if they are needed."""

    def __init__(self, levels: Sequence[Level], sizes: Array, order: float | None, limit: Limit) -> None:
        self._levels, self._sizes, self._order, self._limit = list(levels), sizes, order, limit
        self._fields: Fields | None = None

    def release_solver(self) -> None:
        for k, level in enumerate(self._levels):
            if level.fields and level.holds_solver:
                self._levels[k] = replace(level, fields=partial(replace, level.fields()))

    def fields(self) -> Fields:
        if self._fields is None:
            made = [level.fields for level in self._levels if level.fields]
            self._fields = widened(self._limit(made, self._sizes, self._order), self._levels[-1].widening)
        return self._fields

    def _limits(self) -> dict[str, tuple[Samples, Estimate]]:
        for k, level in enumerate(self._levels):
            if callable(level.profiles) and level.fields:
                self._levels[k] = replace(level, profiles=level.profiles(level.fields))
        rows = [cast(Mapping[str, Samples], level.profiles) for level in self._levels]
        found = {
            name: profile_limit([row[name] for row in rows], self._sizes, self._order) for name in rows[-1]
        }
        factor = self._levels[-1].widening
        return {
            name: (rows[-1][name], Estimate(e.value, factor * e.uncertainty)) for name, e in found.items()
        }

    def profiles(self) -> dict[str, Profile]:
        return {
            name: Profile(last.coordinate, last.position.tolist(), (q := _quantity(e)).value, q.uncertainty)
            for name, (last, e) in self._limits().items()
        }

    def shortfall(self, tolerance: float | None) -> float:
        if tolerance is None:
            return 0.0
        fields = field_shortfall(self.fields(), tolerance) if self._levels[-1].fields else 0.0
        return max([fields, *(profile_shortfall(*both, tolerance) for both in self._limits().values())])


def worthwhile(cells: int) -> tuple[int, ...]:
    """The multipliers for a family with so many `cells` at 1, without those too coarse to save any time."""
    skipped = sum(cells * multiplier**2 < _FREE_CELLS for multiplier in MULTIPLIERS[1:4])
    return MULTIPLIERS[skipped:]


def _cap(levels: Sequence[Level], seconds: float, max_cells: int | None) -> str | None:
    max_cells = max_cells or MAX_CELLS
    growth = max(levels[-1].cells / levels[-2].cells, levels[-2].cells / levels[-3].cells)
    if levels[-1].cells * growth > max_cells:
        return f"a finer mesh could pass the cap of {max_cells:,} cells"
    # The next level costs about twice all those before it.
    return f"a finer mesh could pass the cap of {MAX_SECONDS:g} s" if 3 * seconds > MAX_SECONDS else None


def _limit(levels: Sequence[Level], name: str, sizes: Array, order: float | None) -> Estimate:
    noise = np.maximum(levels[-1].noise.get(name, 0.0), levels[-2:][0].noise.get(name, 0.0))
    return estimate(sizes, np.array([level.values[name] for level in levels]), order, noise)


def _quantity(found: Estimate) -> Quantity:
    known = np.isfinite(found.value) & np.isfinite(found.uncertainty)
    value, bar = (np.where(known, x, np.nan) for x in (found.value, found.uncertainty))
    return Quantity.of(value, bar, found.reason or "the meshes do not resolve it", found.floor)


def _raw(level: Level, derive: Derive) -> dict[str, Any]:
    found = derive({name: Estimate.of(value) for name, value in level.values.items()})
    return plain({name: e.value for name, e in found.items()})
