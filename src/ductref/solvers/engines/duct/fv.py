"""Engine `fv` for ducts: on orthogonal blocks where they exist, else around the nodes of triangles."""

from dataclasses import replace
from functools import partial

from ductref.errors import InputError
from ductref.meshes.duct import LATTICE_ELONGATION, duct_corners, duct_mesh
from ductref.meshes.duct_blocks import duct_blocks
from ductref.meshes.triangles.lattice_family import LatticeFamily
from ductref.problems.duct import Duct
from ductref.results.result import Solution
from ductref.solvers.accuracy import refinement
from ductref.solvers.accuracy.refinement import MULTIPLIERS, Level, refine, useful_multipliers
from ductref.solvers.accuracy.tighter import with_tighter_iterations
from ductref.solvers.accuracy.uncertainty import LEAST_LEVELS
from ductref.solvers.discrete.fv.block_section import BlockSection
from ductref.solvers.discrete.fv.dual_section import DualSection
from ductref.solvers.engines.duct.early_entry import with_early_entry
from ductref.solvers.engines.duct.section_solver import DuctSolver, in_place, with_notes
from ductref.solvers.engines.duct.solid_viscosity import with_no_claim_in_solid
from ductref.solvers.engines.duct.viscous_layers import blocks_for_law


def solve(case: Duct) -> Solution:
    return with_notes(case, with_early_entry(partial(with_tighter_iterations, _refined), case))


def _refined(case: Duct) -> Solution:
    if case.has_blocks:
        blocks = blocks_for_law(case, duct_blocks(case), lambda own, m: BlockSection(own.mesh(m)))
        solver = DuctSolver(case)
        solution = refine(
            lambda m: solver.level(BlockSection(blocks.mesh(m))),
            case.goal,
            derive=solver.quantities,
            multipliers=useful_multipliers(blocks.cell_count(1)),
        )
        return with_no_claim_in_solid(case, solution, blocks)

    mesh = duct_mesh(case, LATTICE_ELONGATION)
    base, solver = mesh.by_role(case), DuctSolver(case, mesh)
    family = LatticeFamily(base, duct_corners(case, base))
    if len(family.base.points) * MULTIPLIERS[LEAST_LEVELS - 1] ** 2 > refinement.MAX_CELLS:
        raise InputError(
            f"engine 'fv' needs {LEAST_LEVELS} meshes under {refinement.MAX_CELLS:,} cells, and this "
            f"geometry takes {len(family.base.points):,} before any refinement: use engine 'fe'"
        )

    def level(multiplier: int) -> Level:
        found = solver.level(DualSection(*family.mesh(multiplier), base.mirrors))
        return in_place(replace(found, rough_points=["peaks"]), mesh)

    multipliers = useful_multipliers(len(family.base.triangles) // 2)
    return refine(level, case.goal, derive=solver.quantities, multipliers=multipliers)
