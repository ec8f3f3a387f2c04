"""The tube's equations on one mesh, in θ and g = (G − 1)/excess, which both vanish downstream:

u θ_X − ∆θ = absorption × (g − e(θ))
      − ∆g = extinction × (e(θ) − g),     e = (Θ⁴ − 1)/excess
"""

from copy import copy

import numpy as np
from scipy import sparse

from ductref.problems.tube import Tube
from ductref.results.fields import Array
from ductref.solvers.tube.far_field import Plan
from ductref.solvers.tube.rings import rings
from ductref.solvers.tube.transport import Operators


def emission(theta: Array, excess: float) -> tuple[Array, Array]:
    """e and its slope. Outside 0 ≤ θ ≤ 1, where only iterates stray, e goes on straight."""
    inside = np.clip(theta, 0, 1)
    absolute = 1 + excess * inside
    slope = 4 * absolute**3
    return inside * (1 + absolute) * (1 + absolute**2) + slope * (theta - inside), slope


class Equations:
    """The unknowns are θ, and g if the fluid radiates, over their envelopes: (fields, cells)."""

    def __init__(self, case: Tube, plan: Plan, multiplier: int) -> None:
        self.case = case
        self.grid = grid = plan.family.mesh(multiplier)
        self.rings = section = rings(case, grid.y)
        self.plan = plan = plan.fitted(case, section)
        operators = Operators(grid, section.area, case.axial_conduction)
        self.volume = np.outer(np.diff(grid.x), section.area).ravel()
        self.transports = [operators.transport(plan.temperature, section.velocity)]
        # What enters a unit of the inlet is inlet_flow × inlet value + inlet_conductance × its excess
        # over the first cell.
        conduction = case.axial_conduction / (grid.x[1] / 2)
        self.inlet_flow, self.inlet_conductance = [section.velocity], [conduction]
        self.biots = [case.biot]
        if case.radiates:
            self.transports.append(operators.transport(plan.radiation, 0 * section.velocity))
            self.inlet_flow.append(0 * section.velocity)
            self.inlet_conductance.append(conduction and 1 / (1 / conduction + 1 / case.inlet_marshak))
            self.biots.append(case.wall_marshak)
        self.means = np.array([transport.means for transport in self.transports])
        self.shape = (len(self.transports), *grid.shape)

    def with_biot(self, biot: float) -> "Equations":
        """The same mesh and operators, behind another wall."""
        other = copy(self)
        other.biots = [biot, *self.biots[1:]]
        return other

    def inlet_values(self, excess: float) -> Array:
        """θ, and the g that the inlet emits, by ring."""
        theta = np.ones(self.shape[2])
        return np.array([theta, emission(theta, excess)[0]][: self.shape[0]])

    def wall_conductances(self) -> Array:
        return np.array([self.rings.wall_conductance(biot) for biot in self.biots])

    def residual(self, unknowns: Array, excess: float) -> Array:
        fields = self.means * unknowns
        loss = np.array([t.outflow(row) for t, row in zip(self.transports, unknowns, strict=True)])
        if self.case.radiates:
            absorbed = self.volume * (fields[1] - emission(fields[0], excess)[0])
            loss += np.outer([-self.case.absorption, self.case.extinction], absorbed)
        loss, fields, inlet = loss.reshape(self.shape), fields.reshape(self.shape), self.inlet_values(excess)
        loss[:, :, 0] += self._wall() * fields[:, :, 0]
        loss[:, 0] -= self._inlet() * (inlet - fields[:, 0]) + self.rings.area * self.inlet_flow * inlet
        return loss.reshape(unknowns.shape)

    def jacobian(self, unknowns: Array, excess: float) -> sparse.sparray:
        leak = np.zeros(self.shape)
        leak[:, :, 0] += self._wall()
        leak[:, 0] += self._inlet()
        leak = leak.reshape(unknowns.shape) * self.means
        own = [t.matrix + sparse.diags_array(row) for t, row in zip(self.transports, leak, strict=True)]
        if not self.case.radiates:
            return own[0]
        slope = emission(self.means[0] * unknowns[0], excess)[1]
        emitted = sparse.diags_array(self.volume * slope * self.means[0])
        incident = sparse.diags_array(self.volume * self.means[1])
        absorption, extinction = self.case.absorption, self.case.extinction
        return sparse.block_array(
            [
                [own[0] + absorption * emitted, -absorption * incident],
                [-extinction * emitted, own[1] + extinction * incident],
            ]
        )

    def _wall(self) -> Array:
        return 4 * np.outer(self.wall_conductances(), np.diff(self.grid.x))

    def _inlet(self) -> Array:
        return np.outer(self.inlet_conductance, self.rings.area)
