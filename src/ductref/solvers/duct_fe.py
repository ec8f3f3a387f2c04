"""Engine `fe` for ducts."""

from functools import partial

from ductref.cases.duct import Duct
from ductref.cases.results import Solution
from ductref.meshes.corners import find_corners
from ductref.meshes.duct import duct_mesh
from ductref.solvers.duct import in_place, quantities, solve_level, with_notes
from ductref.solvers.hp_refinement import refine_hp

ELONGATION = 1.0


def solve(case: Duct) -> Solution:
    mesh = duct_mesh(case, ELONGATION)
    base, heated = mesh.by_heating()
    solution = refine_hp(
        base,
        find_corners(base, heated),
        lambda section: in_place(solve_level(case, section, heated), mesh),
        case.tolerance,
        partial(quantities, case),
    )
    return with_notes(case, solution)
