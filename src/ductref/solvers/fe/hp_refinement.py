"""The refinement loop with polynomial orders for multipliers."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ductref.errors import SolverError
from ductref.meshes.triangles.corners import Corners
from ductref.meshes.triangles.hp_family import HpFamily
from ductref.meshes.triangles.lattices import halved
from ductref.meshes.triangles.triangulation import Triangulation
from ductref.problems.case import Goal
from ductref.results.result import Solution
from ductref.solvers.accuracy.refinement import Derive, Level, refine
from ductref.solvers.fe.element_section import ElementSection
from ductref.solvers.fe.hp_fields import hp_fields
from ductref.solvers.fe.ngsolve_meshes import one_thread

HIGHEST_ORDER = 16
_POINTWISE = 3e-4  # a looser field_tolerance is met sooner on the coarse cells
_UNSEEN = 0.2  # of the error foreseen at corners
MAX_ENTRIES = 16_000_000  # of the triangles' matrices, which is what time and memory follow


def _entries(mesh: Triangulation, order: int) -> int:
    return len(mesh.triangles) * ((order + 1) * (order + 2) // 2) ** 2


def refine_hp(
    base: Triangulation,
    corners: Corners,
    solve_level: Callable[[ElementSection], Level],
    goal: Goal,
    derive: Derive,
) -> Solution:
    """A level's `cells` are its unknowns."""
    first = _first_order(base, goal.tolerance)
    family, halve = HpFamily(base, corners), False
    if goal.field_tolerance and goal.field_tolerance < _POINTWISE:
        # Values at points gain half as fast as integrals. On cells of half the size they gain as fast.
        last = min(round(-np.log10(goal.field_tolerance)) + 4, HIGHEST_ORDER)
        entries = _entries(HpFamily(base, corners, goal.field_tolerance).mesh(last)[0], last)
        if entries < MAX_ENTRIES:
            family, halve = HpFamily(base, corners, goal.field_tolerance), 4 * entries < MAX_ENTRIES
        first = max(first, _first_order(base, goal.field_tolerance))
    least = 3 if first > 2 else 4  # below order 5, steps that look steady can mislead

    def level(order: int) -> Level:
        mesh, foreseen, ungraded = family.mesh(order)
        if least == 3 and order == first + 2:  # the corners' errors can cancel in both of two steps
            ungraded += _UNSEEN * foreseen
        mesh = halved(mesh) if halve else mesh
        if _entries(mesh, order) > MAX_ENTRIES:
            raise SolverError(f"order {order} on {len(mesh.triangles):,} triangles passes the cap on memory")
        found = solve_level(ElementSection(mesh, order))
        noise = {k: np.add(found.noise.get(k, 0.0), ungraded * np.abs(x)) for k, x in found.values.items()}
        return replace(
            found,
            noise=noise,
            diagnostics={**found.diagnostics, "order": order, "triangles": len(mesh.triangles)},
        )

    with one_thread():
        orders = range(first, HIGHEST_ORDER + 1)
        return refine(
            level,
            goal,
            derive=derive,
            order=None,
            multipliers=orders,
            max_cells=MAX_ENTRIES,
            least=least,
            limit=partial(hp_fields, base, corners),
        )


def _first_order(base: Triangulation, tolerance: float) -> int:
    """An order gains about a digit, so on a coarse mesh the lowest would play no part in a tight result."""
    return 2 if len(base.triangles) > 100 else int(np.clip(round(-np.log10(tolerance)) - 2, 2, 7))
