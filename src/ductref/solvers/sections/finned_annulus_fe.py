"""Engine `fe` for the finned annulus."""

import math

from ductref.meshes.finned_annulus import half_sector_triangles
from ductref.meshes.triangles.corners import find_corners
from ductref.problems.finned_annulus import FinnedAnnulus
from ductref.results.result import Solution
from ductref.solvers.fe.hp_refinement import refine_hp
from ductref.solvers.sections.finned_annulus import FinPhysics


def solve(case: FinnedAnnulus) -> Solution:
    physics = FinPhysics(case)
    base = half_sector_triangles(physics.meshed)
    corners = find_corners(base, ["inner", "fin"] if math.isinf(case.fin_conductance) else ["inner"])
    return refine_hp(base, corners, physics.level, case.goal, physics.quantities)
