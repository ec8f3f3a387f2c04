"""Engine `fv` for the finned annulus."""

from functools import partial

from ductref.cases.finned_annulus import FinnedAnnulus
from ductref.cases.results import Solution
from ductref.meshes.finned_annulus import half_sector
from ductref.solvers.block_section import BlockSection
from ductref.solvers.finned_annulus import quantities, solve_level, without_sliver
from ductref.solvers.refinement import refine, worthwhile


def solve(case: FinnedAnnulus) -> Solution:
    meshed, _ = without_sliver(case)
    family = half_sector(meshed)
    return refine(
        lambda multiplier: solve_level(meshed, BlockSection(family.mesh(multiplier))),
        case.tolerance,
        derive=partial(quantities, case),
        multipliers=worthwhile(family.cell_count(1)),
    )
