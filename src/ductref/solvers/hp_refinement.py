"""The refinement loop with polynomial orders for multipliers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ductref.cases.results import Solution
from ductref.errors import InputError
from ductref.meshes.corners import Corners
from ductref.meshes.hp_family import HpFamily
from ductref.meshes.triangulation import Triangulation
from ductref.solvers.element_section import ElementSection
from ductref.solvers.refinement import Derive, Level, refine

HIGHEST_ORDER = 16
MAX_UNKNOWNS = 250_000


def refine_hp(
    base: Triangulation,
    corners: Corners,
    solve_level: Callable[[ElementSection], Level],
    tolerance: float,
    derive: Derive,
) -> Solution:
    """A level's `cells` are its unknowns, which is what its cost follows."""
    if 13 * len(base.triangles) > 2 * MAX_UNKNOWNS:  # the fourth level has order 5 or more
        raise InputError(f"this geometry takes {len(base.triangles):,} triangles, too many for engine 'fe'")
    family = HpFamily(base, corners)

    def level(order: int) -> Level:
        mesh, ungraded = family.mesh(order)
        found = solve_level(ElementSection(mesh, order))
        noise = {k: np.add(found.noise.get(k, 0.0), ungraded * np.abs(x)) for k, x in found.values.items()}
        return replace(found, noise=noise, diagnostics={"order": order, "triangles": len(mesh.triangles)})

    orders = range(2, HIGHEST_ORDER + 1)
    return refine(level, tolerance, derive=derive, order=None, multipliers=orders, max_cells=MAX_UNKNOWNS)
