"""Engine `fe` for ducts."""

from dataclasses import replace

import numpy as np

from ductref.meshes.duct import duct_corners, duct_mesh
from ductref.problems.duct import Duct
from ductref.results.result import Solution
from ductref.solvers.accuracy.refinement import Level
from ductref.solvers.fe.element_section import ElementSection
from ductref.solvers.fe.hp_refinement import refine_hp
from ductref.solvers.fe.ngsolve_meshes import one_thread
from ductref.solvers.sections.duct import DuctPhysics, in_place, with_notes
from ductref.solvers.sections.still_places import with_still_places

ELONGATION = 1.0


def solve(case: Duct) -> Solution:
    mesh = duct_mesh(case, ELONGATION)
    physics = DuctPhysics(case, mesh)
    with one_thread():
        base, unresolved = with_still_places(case, mesh.by_role(case))

    def level(section: ElementSection) -> Level:
        found = physics.level(section)
        noise = {
            name: np.add(found.noise.get(name, 0.0), unresolved(section.order, name) * np.abs(value))
            for name, value in found.values.items()
        }
        return in_place(replace(found, noise=noise), mesh)

    return with_notes(case, refine_hp(base, duct_corners(case, base), level, case.goal, physics.quantities))
