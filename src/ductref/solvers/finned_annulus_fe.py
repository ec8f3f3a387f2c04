"""Engine `fe` for the finned annulus."""

import math
from functools import partial

from ductref.cases.finned_annulus import FinnedAnnulus
from ductref.cases.results import Solution
from ductref.meshes.corners import find_corners
from ductref.meshes.finned_annulus import half_sector_triangles
from ductref.solvers.finned_annulus import quantities, solve_level, without_sliver
from ductref.solvers.hp_refinement import refine_hp


def solve(case: FinnedAnnulus) -> Solution:
    meshed, _ = without_sliver(case)
    base = half_sector_triangles(meshed)
    corners = find_corners(base, ["inner", "fin"] if math.isinf(case.fin_conductance) else ["inner"])
    return refine_hp(base, corners, partial(solve_level, meshed), case.tolerance, partial(quantities, case))
