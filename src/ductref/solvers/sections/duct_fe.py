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


def solve(case: Duct) -> Solution:
    mesh = duct_mesh(case, ELONGATION)
    physics = DuctPhysics(case, mesh)
    with one_thread():
        base = with_still_places(case, mesh.by_role(case))
    before: list[Mapping[str, ArrayLike]] = []

    def level(section: ElementSection) -> Level:
        found = physics.level(section)
        if exponent := still_exponent(case):
            before[:] = [*before[-2:], found.values]
            found = _with_slow_tail(found, before, section.order, exponent)
        return in_place(found, mesh)

    return with_notes(case, refine_hp(base, duct_corners(case, base), level, case.goal, physics.quantities))


def _with_slow_tail(
    level: Level, latest: Sequence[Mapping[str, ArrayLike]], order: int, exponent: float
) -> Level:
    """A power law leaves errors that fall as a power of the order, and so sum to order/power steps.

    The fast fall of the first orders hides that tail. For the peak, the power is the velocity's own
    `exponent`, and the steps are uneven; for an integral it is half as large again, or more.
    """
    noise = dict(level.noise)
    for name in level.values if len(latest) > 2 else ():
        earlier, last = np.nan_to_num(np.abs(np.diff([values[name] for values in latest], axis=0)))
        tail = max(0.0, order / (1.5 * exponent) - 0.5) * last
        if name == "peak_velocity" and order > 4:
            tail = order / exponent * max(last, earlier / 2)
        noise[name] = np.add(noise.get(name, 0.0), tail)
    return replace(level, noise=noise)
