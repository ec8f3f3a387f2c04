"""Engine `fv` for ducts: on orthogonal blocks where they exist, else around the nodes of triangles."""

from ductref.errors import InputError
from ductref.meshes.duct import LATTICE_ELONGATION, duct_corners, duct_mesh
from ductref.meshes.duct_blocks import duct_blocks
from ductref.meshes.triangles.lattice_family import LatticeFamily
from ductref.problems.duct import Duct
from ductref.results.result import Solution
from ductref.solvers.accuracy import refinement
from ductref.solvers.accuracy.refinement import MULTIPLIERS, Level, refine, worthwhile
from ductref.solvers.accuracy.uncertainty import LEAST_LEVELS
from ductref.solvers.fv.block_section import BlockSection
from ductref.solvers.fv.dual_section import DualSection
from ductref.solvers.sections.duct import DuctPhysics, in_place, with_notes


def solve(case: Duct) -> Solution:
    if case.has_blocks:
        blocks, physics = duct_blocks(case), DuctPhysics(case)
        return refine(
            lambda m: physics.level(BlockSection(blocks.mesh(m))),
            case.goal,
            derive=physics.quantities,
            multipliers=worthwhile(blocks.cell_count(1)),
        )

    mesh = duct_mesh(case, LATTICE_ELONGATION)
    base, physics = mesh.by_role(case), DuctPhysics(case, mesh)
    family = LatticeFamily(base, duct_corners(case, base))
    if len(family.base.points) * MULTIPLIERS[LEAST_LEVELS - 1] ** 2 > refinement.MAX_CELLS:
        raise InputError(
            f"engine 'fv' needs {LEAST_LEVELS} meshes under {refinement.MAX_CELLS:,} cells, and this "
            f"geometry takes {len(family.base.points):,} before any refinement: use engine 'fe'"
        )

    def level(multiplier: int) -> Level:
        return in_place(physics.level(DualSection(*family.mesh(multiplier), base.mirrors)), mesh)

    multipliers = worthwhile(len(family.base.triangles) // 2)
    return with_notes(case, refine(level, case.goal, derive=physics.quantities, multipliers=multipliers))
