"""Axisymmetric Navier–Stokes on one mesh of the vapour core, in stream function and vorticity.

With s = r²/2, u = ψ_s, and W the azimuthal vorticity over −r:

    W = ψ_ss + ψ_xx/(2s),     Λ(ψ_s W_x − ψ_x W_s) = W_xx + (2s W_s)_s + 2W_s

Poiseuille's flow is then exact on any mesh. Lengths are in a radius R, ψ is 1 where all the vapour
passes, Λ = ṁ/(2πμR), and pressures are in units of μṁ/(2πρR³).
"""

import numpy as np
from scipy import sparse
from scipy.integrate import cumulative_trapezoid

from ductref.meshes.heat_pipe import PipeMesh
from ductref.problems.heat_pipe.shape import Shape
from ductref.results.fields import Array
from ductref.solvers.heat_pipe.node_volumes import NodeVolumes

diagonal = sparse.diags_array


class Core:
    """A state holds one unknown a free node: ψ inside, and W on the axis, where ψ is 0.

    On a wall, W follows from the half volume there, through whose outer side nothing slips.
    """

    def __init__(self, shape: Shape, mesh: PipeMesh) -> None:
        self.mesh, self.x, self.s = mesh, mesh.blocks.x, mesh.across**2 / 2
        nodes = NodeVolumes(mesh, self.s)
        rows, row = self.s.shape
        on_axis = np.tile(np.arange(row) == 0, rows)
        ends = np.array([0, (rows - 1) * row])
        axis = on_axis.copy()
        axis[ends] = False
        self._free, self._axis = np.flatnonzero(nodes.interior | axis), axis
        self._volumes = np.where(nodes.present & ~on_axis, nodes.volumes, np.inf)
        self._interior, self.size = nodes.interior, len(self._free)
        self._boundary = np.where(nodes.beyond, np.repeat([shape.flow(x) for x in self.x], row), 0.0)

        self._curl = nodes.diffusion(lambda s: 1 / (2 * s), np.ones_like)
        self._along, self._across = nodes.differences
        spread = nodes.diffusion(np.ones_like, lambda s: 2 * s).matrix
        widths = np.repeat(self._along[::row] @ np.repeat(self.x, row), row)
        self._viscous = sparse.csr_array(spread - diagonal(2 * widths) @ self._across)[self._free]

        # How ψ and W change with the state. Where the axis meets an end cap, W is its neighbour's.
        self._d_stream = sparse.csr_array(diagonal(1.0 * nodes.interior))[:, self._free]
        self._source = np.arange(self.s.size)
        self._source[ends] += 1
        curl = sparse.csr_array(diagonal(-1 / self._volumes) @ self._curl.matrix @ self._d_stream)
        self._d_vorticity = curl[self._source] + sparse.csr_array(diagonal(1.0 * axis))[:, self._free]
        self._damping = _damping(shape, nodes, nodes.interior | axis)[self._free]
        self.work = self.size * (row * (3 if self._damping.nnz else 2)) ** 2  # to factorise the band
        self._dx, self._dy = self._along[self._free], self._across[self._free]

    def state_of(self, stream: Array, vorticity: Array) -> Array:
        return np.where(self._axis, vorticity.ravel(), stream.ravel())[self._free]

    def size_of(self, change: Array) -> float:
        """The largest change of ψ."""
        return float(np.abs(self._d_stream @ change).max()) if np.isfinite(change).all() else np.inf

    def nodal(self, state: Array) -> tuple[Array, Array]:
        """ψ and W."""
        spread = np.zeros(self.s.size)
        spread[self._free] = state
        stream = np.where(self._interior, spread, self._boundary)
        vorticity = (-self._curl.outflow(stream) / self._volumes)[self._source]
        return stream, np.where(self._axis, spread, vorticity)

    def inertia(self, state: Array) -> Array:
        """The residual's derivative by Λ."""
        stream, vorticity = self.nodal(state)
        carried = (self._dy @ stream) * (self._dx @ vorticity) - (self._dx @ stream) * (self._dy @ vorticity)
        return carried + self._damping @ vorticity

    def residual(self, state: Array, reynolds: float) -> Array:
        return self._viscous @ self.nodal(state)[1] + reynolds * self.inertia(state)

    def jacobian(self, state: Array, reynolds: float) -> sparse.csr_array:
        stream, vorticity = self.nodal(state)

        def carried_by(field: Array) -> sparse.csr_array:
            return diagonal(self._dy @ field) @ self._dx - diagonal(self._dx @ field) @ self._dy

        transport = self._viscous + reynolds * (carried_by(stream) + self._damping)
        return transport @ self._d_vorticity - reynolds * carried_by(vorticity) @ self._d_stream

    def axis_pressure(self, state: Array, reynolds: float) -> Array:
        """Over that at x = 0. On the axis, only friction changes the total head."""
        stream, vorticity = (field.reshape(self.s.shape) for field in self.nodal(state))
        speed = stream[:, 1] / self.s[:, 1] - vorticity[:, 0] * self.s[:, 1] / 2
        speed[[0, -1]] = 0
        return 2 * cumulative_trapezoid(vorticity[:, 0], self.x, initial=0) - reynolds * speed**2 / 2


def _damping(shape: Shape, nodes: NodeVolumes, free: np.ndarray) -> sparse.csr_array:
    """The third-order term that upwinding adds to central differences along the pipe, at the mean speed.

    Without it, a change of section sends a sawtooth up the whole pipe. An even core needs none.
    """
    x, size, row = nodes.x, nodes.height.size, nodes.height.shape[1]
    if not shape.steps and not any(s.slope for s in shape.stretches):
        return sparse.csr_array((size, size))
    before, after = np.diff(x)[:-1], np.diff(x)[1:]
    harmonic = 2 * before * after / (before + after)
    bands = [harmonic / before, np.full_like(before, -2.0), harmonic / after]
    bend = sparse.kron(diagonal(bands, offsets=(0, 1, 2), shape=(len(x) - 2, len(x))), sparse.eye_array(row))
    top = np.where(free.reshape(-1, row), nodes.height, 0).max(axis=1)[1:-1]
    speed = np.array([shape.flow(place) for place in x[1:-1]]) / top
    faces = nodes.volumes[row:-row] * np.repeat(2 * speed / (before + after), row)
    whole = free[: -2 * row] & free[row:-row] & free[2 * row :]
    return sparse.csr_array(bend.T @ diagonal(whole * faces / 4) @ bend)
