"""Engine `fv` for ducts: on orthogonal blocks where they exist, else around the nodes of triangles."""

from functools import partial

from ductref.errors import InputError
from ductref.meshes.duct import LATTICE_ELONGATION, duct_mesh
from ductref.meshes.duct_blocks import duct_blocks, has_blocks
from ductref.meshes.triangles.corners import find_corners
from ductref.meshes.triangles.lattice_family import LatticeFamily
from ductref.problems.duct import Duct
from ductref.results.result import Solution
from ductref.solvers.accuracy import refinement
from ductref.solvers.accuracy.refinement import MULTIPLIERS, Level, refine, worthwhile
from ductref.solvers.accuracy.uncertainty import LEAST_LEVELS
from ductref.solvers.fv.block_section import BlockSection
from ductref.solvers.fv.dual_section import DualSection
from ductref.solvers.sections.duct import in_place, quantities, solve_level, with_notes


def solve(case: Duct) -> Solution:
    derive = partial(quantities, case)
    if has_blocks(case):
        blocks = duct_blocks(case)
        return refine(
            lambda m: solve_level(case, BlockSection(blocks.mesh(m))),
            case.goal,
            derive=derive,
            multipliers=worthwhile(blocks.cell_count(1)),
        )

    mesh = duct_mesh(case, LATTICE_ELONGATION)
    base, heated = mesh.by_heating()
    family = LatticeFamily(base, find_corners(base, heated))
    if len(family.base.points) * MULTIPLIERS[LEAST_LEVELS - 1] ** 2 > refinement.MAX_CELLS:
        raise InputError(
            f"engine 'fv' needs {LEAST_LEVELS} meshes under {refinement.MAX_CELLS:,} cells, and this "
            f"geometry takes {len(family.base.points):,} before any refinement: use engine 'fe'"
        )

    def level(multiplier: int) -> Level:
        return in_place(solve_level(case, DualSection(*family.mesh(multiplier), base.mirrors)), mesh)

    multipliers = worthwhile(len(family.base.triangles) // 2)
    return with_notes(case, refine(level, case.goal, derive=derive, multipliers=multipliers))
