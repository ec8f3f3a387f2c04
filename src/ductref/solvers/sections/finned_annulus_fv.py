"""Engine `fv` for the finned annulus."""

from ductref.meshes.finned_annulus import half_sector
from ductref.problems.finned_annulus import FinnedAnnulus
from ductref.results.result import Solution
from ductref.solvers.accuracy.refinement import refine, worthwhile
from ductref.solvers.fv.block_section import BlockSection
from ductref.solvers.sections.finned_annulus import FinPhysics


def solve(case: FinnedAnnulus) -> Solution:
    physics = FinPhysics(case)
    family = half_sector(physics.meshed)
    return refine(
        lambda multiplier: physics.level(BlockSection(family.mesh(multiplier))),
        case.goal,
        derive=physics.quantities,
        multipliers=worthwhile(family.cell_count(1)),
    )
