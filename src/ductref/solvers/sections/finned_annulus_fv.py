"""Engine `fv` for the finned annulus."""

from functools import partial

from ductref.meshes.finned_annulus import half_sector
from ductref.problems.finned_annulus import FinnedAnnulus
from ductref.results.result import Solution
from ductref.solvers.accuracy.refinement import refine, worthwhile
from ductref.solvers.fv.block_section import BlockSection
from ductref.solvers.sections.finned_annulus import quantities, solve_level, without_sliver


def solve(case: FinnedAnnulus) -> Solution:
    meshed, _ = without_sliver(case)
    family = half_sector(meshed)
    return refine(
        lambda multiplier: solve_level(meshed, BlockSection(family.mesh(multiplier))),
        case.goal,
        derive=partial(quantities, case),
        multipliers=worthwhile(family.cell_count(1)),
    )
