"""The tube's cross-section as rings of cells, from the wall to the axis, and the flow through them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ductref.problems.tube import Tube
from ductref.results.fields import Array
from ductref.solvers.fv.fipy_terms import assemble, fipy, variable
from ductref.solvers.linear import factorise


@dataclass(frozen=True)
class Rings:
    depth: Array  # of each cell's centre below the wall
    area: Array  # ∫ζ dζ
    stiffness: sparse.csr_array  # −(ζ f′)′, with an insulated wall
    velocity: Array  # over its mean

    def wall_conductance(self, biot: float) -> float:
        """−f_ζ at the wall over f in the first ring, where f_ζ = −biot × f."""
        return 1 / (float(self.depth[0]) + 1 / biot) if biot else 0.0


def rings(case: Tube, nodes: Array) -> Rings:
    depth = (nodes[1:] + nodes[:-1]) / 2
    area = (1 - depth) * np.diff(nodes)
    mesh = fipy.Grid1D(dx=np.diff(nodes))
    radius = fipy.FaceVariable(mesh=mesh, value=1 - nodes)
    stiffness = -assemble(fipy.DiffusionTerm(coeff=radius), variable(mesh))[0]
    if case.velocity == "slug":
        return Rings(depth, area, stiffness, np.ones_like(depth))
    velocity = _momentum(case.flow_index, nodes, depth, area, stiffness)
    return Rings(depth, area, stiffness, velocity / (2 * area @ velocity))


def _momentum(index: float, nodes: Array, depth: Array, area: Array, stiffness: sparse.csr_array) -> Array:
    """Solve (ζ |u′|ⁿ⁻¹ u′)′ = −2ζ, with no slip.

    An iteration on the viscosity founders where that is 0 or infinite, on the axis. So the stress that
    balances the pressure is found first, and then the velocity whose shear gives that stress.
    """
    no_slip = sparse.csr_array(([1 / depth[0]], ([0], [0])), stiffness.shape)
    solve = factorise(stiffness + no_slip, definite=True)
    stress = np.diff(solve(2 * area), prepend=0) / np.diff(depth, prepend=0)
    shear = np.abs(stress) ** (1 / index)
    return solve(-np.diff((1 - nodes[:-1]) * shear, append=0))


def velocity_error(case: Tube, section: Rings) -> float:
    """The largest departure from the closed form."""
    if case.velocity == "slug":
        return 0.0
    n = case.flow_index
    exact = (1 + 3 * n) / (1 + n) * (1 - (1 - section.depth) ** (1 + 1 / n))
    return float(np.abs(section.velocity - exact).max())
