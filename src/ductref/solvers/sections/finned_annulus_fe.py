"""Engine `fe` for the finned annulus."""

import math
from functools import partial

from ductref.meshes.finned_annulus import half_sector_triangles
from ductref.meshes.triangles.corners import find_corners
from ductref.problems.finned_annulus import FinnedAnnulus
from ductref.results.result import Solution
from ductref.solvers.fe.hp_refinement import refine_hp
from ductref.solvers.sections.finned_annulus import quantities, solve_level, without_sliver


def solve(case: FinnedAnnulus) -> Solution:
    meshed, _ = without_sliver(case)
    base = half_sector_triangles(meshed)
    corners = find_corners(base, ["inner", "fin"] if math.isinf(case.fin_conductance) else ["inner"])
    return refine_hp(base, corners, partial(solve_level, meshed), case.goal, partial(quantities, case))
