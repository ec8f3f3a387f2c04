"""Engine `fe` for ducts."""

from functools import partial
from itertools import count

from ductref.errors import SolverError
from ductref.meshes.duct import duct_corners, duct_mesh
from ductref.problems.duct import Duct
from ductref.results.result import Solution
from ductref.solvers.accuracy.levels import Level
from ductref.solvers.accuracy.tighter import with_tighter_iterations
from ductref.solvers.accuracy.uncertainty import LEAST_LEVELS
from ductref.solvers.discrete.fe.element_section import ElementSection
from ductref.solvers.discrete.fe.hp_refinement import refine_hp
from ductref.solvers.discrete.fe.ngsolve_meshes import one_thread
from ductref.solvers.engines.duct.early_entry import with_early_entry
from ductref.solvers.engines.duct.section_solver import DuctSolver, in_place, with_notes
from ductref.solvers.engines.duct.solid_viscosity import with_no_claim_in_solid
from ductref.solvers.engines.duct.stagnation_points import with_stagnation_points
from ductref.solvers.engines.duct.viscous_layers import triangles_for_law

ELONGATION = 1.0
_TRIAL_ORDER = 3


def solve(case: Duct) -> Solution:
    return with_notes(case, with_early_entry(partial(with_tighter_iterations, _refined), case))


def _refined(case: Duct) -> Solution:
    mesh = duct_mesh(case, ELONGATION)
    with one_thread():
        base = with_stagnation_points(case, mesh.by_role(case))
        base, locked = triangles_for_law(case, base, lambda trial: ElementSection(trial, _TRIAL_ORDER))
        solver, levels = DuctSolver(case, mesh, locked), count()

        def level(section: ElementSection) -> Level:
            if next(levels) >= LEAST_LEVELS and 2 * locked > case.tolerance:
                raise SolverError("the edge of the plug is too sharp for the cells")
            return in_place(solver.level(section), mesh)

        solution = refine_hp(base, duct_corners(case, base), level, case.goal, solver.quantities)
    return with_no_claim_in_solid(case, solution)
