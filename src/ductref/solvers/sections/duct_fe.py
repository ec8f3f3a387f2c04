"""Engine `fe` for ducts."""

from functools import partial

from ductref.meshes.duct import duct_mesh
from ductref.meshes.triangles.corners import find_corners
from ductref.problems.duct import Duct
from ductref.results.result import Solution
from ductref.solvers.fe.hp_refinement import refine_hp
from ductref.solvers.sections.duct import in_place, quantities, solve_level, with_notes

ELONGATION = 1.0


def solve(case: Duct) -> Solution:
    mesh = duct_mesh(case, ELONGATION)
    base, heated = mesh.by_heating()
    solution = refine_hp(
        base,
        find_corners(base, heated),
        lambda section: in_place(solve_level(case, section), mesh),
        case.goal,
        partial(quantities, case),
    )
    return with_notes(case, solution)
