"""Engine `fe` for ducts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ductref.meshes.duct import duct_corners, duct_mesh
from ductref.meshes.duct_demands import still_exponent
from ductref.problems.duct import Duct
from ductref.results.result import Solution
from ductref.solvers.accuracy.refinement import Level
from ductref.solvers.fe.element_section import ElementSection
from ductref.solvers.fe.hp_refinement import refine_hp
from ductref.solvers.fe.ngsolve_meshes import one_thread
from ductref.solvers.sections.duct import DuctPhysics, in_place, with_notes
from ductref.solvers.sections.still_places import with_still_places

ELONGATION = 1.0
_PEAKS = ("peaks", "peak_velocity")
_STALL = 0.3  # of a step: what a peak's error can keep while two orders agree
_INHERITED = 0.3  # of a power law's step in its mean flow


def solve(case: Duct) -> Solution:
    mesh = duct_mesh(case, ELONGATION)
    physics = DuctPhysics(case, mesh)
    before: list[Mapping[str, ArrayLike]] = []

    def level(section: ElementSection) -> Level:
        found = physics.level(section)
        before[:] = [*before[-2:], found.values]
        return in_place(_with_tails(found, before, section.order, still_exponent(case)), mesh)

    with one_thread():
        base = with_still_places(case, mesh.by_role(case))
        found = refine_hp(base, duct_corners(case, base), level, case.goal, physics.quantities)
    return with_notes(case, found)


def _with_tails(
    level: Level, latest: Sequence[Mapping[str, ArrayLike]], order: int, exponent: float | None
) -> Level:
    """With the errors that the fast fall of the first orders hides.

    A peak picks the largest of an error's ripples, so it falls unevenly. A power law leaves errors that fall
    as a power of the order, and so sum to order/power steps: for the peak velocity that power is the
    velocity's own `exponent`, and for an integral it is half as large again, or more. A value that is made
    with that velocity inherits its error in erratic signs, so its own steps can be small by accident.
    """
    noise, steps = dict(level.noise), max(0.0, order / (1.5 * exponent) - 0.5) if exponent else 0.0
    for name in level.values if len(latest) > 2 else ():
        if not (exponent or name in _PEAKS):
            continue
        earlier, last = np.nan_to_num(np.abs(np.diff([values[name] for values in latest], axis=0)))
        tail = max(steps, _STALL * (name in _PEAKS)) * last
        if exponent and name == "peak_velocity" and order > 4:
            tail = order / exponent * max(last, earlier / 2)
        if exponent:
            change = abs(np.divide(latest[-1]["mean_flow"], latest[-2]["mean_flow"]) - 1)
            tail = np.maximum(tail, _INHERITED * change * np.nan_to_num(np.abs(level.values[name])))
        noise[name] = np.add(noise.get(name, 0.0), tail)
    return replace(level, noise=noise, widening=1 + steps)
