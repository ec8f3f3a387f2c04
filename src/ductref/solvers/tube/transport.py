"""u ∂/∂X − ∆ in FiPy's finite volumes, for a field that is its envelope times the unknowns.

A planar mesh with coefficients weighted by ζ stands for the axisymmetric one. Cells hold the field's
means; values and gradients on faces come from the unknowns. The scheme thus conserves heat, and is
exact along X for a field that follows its envelope.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ductref.meshes.orthogonal.blocks import BlockMesh
from ductref.results.fields import Array
from ductref.solvers.fv.conductances import Conductances
from ductref.solvers.fv.fipy_terms import FipyMesh, assemble, diffusion_matrix, fipy, variable
from ductref.solvers.tube.far_field import Envelope


@dataclass(frozen=True)
class Transport:
    """All that a cell loses, but through the inlet and the wall."""

    means: Array  # the envelope's, by cell
    diffusion: Conductances
    convection: sparse.csr_array
    matrix: sparse.csr_array  # both together

    def outflow(self, unknowns: Array) -> Array:
        return self.diffusion.outflow(unknowns) + self.convection @ unknowns


class Operators:
    def __init__(self, grid: BlockMesh, area: Array, axial_conduction: float) -> None:
        self._grid, self._axial_conduction = grid, axial_conduction
        self._mesh = mesh = FipyMesh(grid.points, grid.quads).mesh
        column, ring = np.divmod(np.asarray(mesh.faceVertexIDs), len(grid.y))
        self._column = column.min(axis=0)
        self._across = column[0] == column[1]  # the faces that the flow crosses
        self._radius = 1 - grid.y[ring].mean(axis=0)
        self._diffusions: dict[Envelope, sparse.csr_array] = {}

        flow = fipy.FaceVariable(mesh=mesh, rank=1, value=[self._radius * self._across, 0 * self._radius])
        upwind = assemble(fipy.UpwindConvectionTerm(coeff=flow), variable(mesh))[0]
        outlet = np.zeros(grid.shape)
        outlet[-1] = area  # FiPy lets nothing through an unconstrained face
        self._upwind = upwind + sparse.diags_array(outlet.ravel())
        self._to_faces = sparse.kron(_downstream_faces(grid.x), sparse.eye_array(len(area)), format="csr")

    def transport(self, envelope: Envelope, velocity: Array) -> Transport:
        x, means = self._grid.x, envelope.means(self._grid.x)
        if envelope not in self._diffusions:
            axial = self._axial_conduction * envelope(x)[self._column]
            radial = 4 * np.append(means, 0)[self._column]
            coefficient = self._radius * np.where(self._across, axial, radial)
            faces = fipy.FaceVariable(mesh=self._mesh, value=coefficient)
            self._diffusions[envelope] = diffusion_matrix(self._mesh, faces)
        diffusion = self._diffusions[envelope]
        # Conduction down the envelope's own slope acts as one more velocity.
        speed = np.outer(envelope(x[1:]), velocity) + self._axial_conduction * envelope.fall(x[1:])[:, None]
        convection = self._upwind @ sparse.diags_array(speed.ravel()) @ self._to_faces
        network = Conductances(diffusion, (), diffusion.shape[0])
        return Transport(np.repeat(means, len(velocity)), network, convection, convection - diffusion)


def _downstream_faces(nodes: Array) -> sparse.sparray:
    """From cells to the face after each, by the parabola with the means of that cell and its neighbours.

    FiPy's upwind term alone is of first order, and its central one oscillates at high Pe.
    """
    width = np.diff(nodes)
    before, own, after = width[:-2], width[1:-1], width[2:]
    ahead = own * (before + own) / ((own + after) * (before + own + after))
    behind = own * after / ((before + own) * (before + own + after))
    # The first cell has no neighbour upstream, and the unknowns are level at the outlet.
    ahead, behind = np.pad(ahead, 1), np.pad(behind, 1)
    return sparse.diags_array([-behind[1:], 1 + behind - ahead, ahead[:-1]], offsets=[-1, 0, 1])
