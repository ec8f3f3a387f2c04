"""The one refinement loop: finer meshes until every uncertainty meets the tolerance, or a cap is reached."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ductref.errors import SolverError
from ductref.problems.case import Goal
from ductref.results.fields import Array, Fields
from ductref.results.result import Profile, Quantity, Solution, plain
from ductref.solvers.accuracy.field_errors import with_errors
from ductref.solvers.accuracy.uncertainty import LEAST_LEVELS, Estimate, estimate

# Each mesh has about twice the cells of the one before, so the last is never much finer than needed.
MULTIPLIERS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
MAX_CELLS = 400_000
MAX_SECONDS = 120.0
_FREE_CELLS = 600  # below this, setting FiPy up costs more than the cells do

Derive = Callable[[Mapping[str, Estimate]], Mapping[str, Estimate]]


@dataclass(frozen=True)
class Samples:
    """One mesh's values of a profile, at positions that are the same on every mesh."""

    coordinate: str
    position: Array
    value: Array


@dataclass(frozen=True)
class Level:
    """One mesh's solution. A NaN among its values is undefined there."""

    cells: int
    values: Mapping[str, ArrayLike]
    # Absolute bounds on the errors that refining does not show: iteration, domain cut, round-off.
    noise: Mapping[str, ArrayLike] = field(default_factory=dict)
    profiles: Mapping[str, Samples] = field(default_factory=dict)
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    fields: Callable[[], Fields] | None = None  # called on the last two levels only


def refine(
    solve_level: Callable[[int], Level],
    goal: Goal,
    *,
    derive: Derive = dict,
    order: float | None = 2,
    multipliers: Sequence[int] = MULTIPLIERS,
    max_cells: int | None = None,
    defer_fields: bool = False,
) -> Solution:
    """Call `solve_level` with rising multipliers; the mesh size is 1/multiplier.

    `derive` turns the estimates of the levels' values into the quantities, so that a solver can
    extrapolate what is smooth, such as a temperature difference, rather than its reciprocal.
    A SolverError on a level ends the refinement, and is raised if too few levels came before it.
    `defer_fields` is for fields that carry their own errors: they are made only if they are read.
    """
    levels: list[Level] = []
    start, stop = time.process_time(), "the finest mesh of the family was reached"
    for count, multiplier in enumerate(multipliers):
        if count >= LEAST_LEVELS and (cap := _cap(levels, time.process_time() - start, max_cells)):
            stop = cap
            break
        try:
            levels.append(solve_level(multiplier))
        except SolverError as error:
            if count < LEAST_LEVELS:
                raise
            stop = f"no finer solution: {error}"
            break
        if count >= 2:
            levels[-3] = replace(levels[-3], fields=None)  # frees its mesh
        if count + 1 < min(LEAST_LEVELS, len(multipliers)):
            continue
        sizes = 1 / np.array(multipliers[: count + 1])
        found = derive({name: _limit(levels, name, sizes, order) for name in levels[-1].values})
        held = {name: e for name, e in found.items() if goal.wants(name)}
        if count + 1 >= LEAST_LEVELS and all(e.shortfall(goal.tolerance) <= 1 for e in held.values()):
            break

    quantities = {name: _quantity(e) for name, e in found.items()}
    lost = any(np.isinf(e.uncertainty[~np.isnan(e.value)]).any() and not e.reason for e in held.values())
    converged = not lost and all(quantities[name].meets(goal.tolerance) for name in held)
    return Solution(
        quantities=quantities,
        converged=converged,
        profiles={name: _profile(levels, name, sizes, order) for name in levels[-1].profiles},
        diagnostics={"cells": levels[-1].cells, **levels[-1].diagnostics},
        notes=() if converged else (f"The tolerance was not reached: {stop}.",),
        history=[{"cells": level.cells, "values": _raw(level, derive)} for level in levels],
        fields=cast(Fields, levels[-1].fields) if defer_fields else _fields(levels, sizes, order),
    )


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


def _profile(levels: Sequence[Level], name: str, sizes: Array, order: float | None) -> Profile:
    last = levels[-1].profiles[name]
    values = np.array([level.profiles[name].value for level in levels])
    # Point values are rougher than integrals, and one near zero has the round-off of the largest.
    noise = np.abs(values[-1] - values[-2]) + 1e-10 * np.nanmax(np.abs(last.value))
    found = _quantity(estimate(sizes, values, order, noise))
    return Profile(last.coordinate, last.position.tolist(), found.value, found.uncertainty)


def _raw(level: Level, derive: Derive) -> dict[str, Any]:
    found = derive({name: Estimate.of(value) for name, value in level.values.items()})
    return plain({name: e.value for name, e in found.items()})


def _fields(levels: Sequence[Level], sizes: Array, order: float | None) -> Fields | None:
    if levels[-1].fields is None or levels[-2].fields is None:
        return None
    fine = levels[-1].fields()
    return fine if fine.errors else with_errors(fine, levels[-2].fields(), sizes[-2] / sizes[-1], order)
