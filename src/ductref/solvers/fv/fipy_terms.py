"""FiPy meshes from arrays, and FiPy terms as SciPy matrices."""

import os
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ductref.guest import own_process, process_kept
from ductref.results.fields import Array, Indices


def _imported() -> Any:
    """FiPy picks its solver suite once, when first imported. The caller's process keeps its own choice.

    Our terms are given SciPy's suite by name, so elsewhere no other need be started.
    """
    if not own_process.is_set():
        with suppress(ImportError), process_kept():
            return import_module("fipy")
    with ExitStack() as stack:
        if (theirs := os.environ.get("FIPY_SOLVERS")) is None:
            stack.callback(os.environ.pop, "FIPY_SOLVERS")
        else:
            stack.callback(os.environ.update, FIPY_SOLVERS=theirs)
        os.environ["FIPY_SOLVERS"] = "scipy"
        return import_module("fipy")


if TYPE_CHECKING:
    import fipy
else:
    fipy = _imported()
_Solver = import_module("fipy.solvers.scipy").LinearLUSolver

__all__ = ["FipyMesh", "assemble", "diffusion_matrix", "diffusion_mesh", "fipy", "variable"]


class _DiffusionMesh(fipy.meshes.mesh2D.Mesh2D):
    """Without the volumes, tangents and per-cell geometry that gradients and convection need."""

    def _setGeometry(self, scaleLength: float = 1.0) -> None:
        self._faceCenters, self._faceAreas = self._calcFaceCenters(), self._calcFaceAreas()
        self._cellCenters = self._scaledCellCenters = self._calcCellCenters()
        _, self._cellToFaceDistanceVectors = self._calcFaceToCellDistAndVec()
        self._internalCellDistances, self._cellDistanceVectors = self._calcCellDistAndVec()


class _InsulatedDiffusionTerm(fipy.DiffusionTerm):
    """FiPy builds the terms of its constraints even if there are none, which is most of its time."""

    def _calcConstraints(self, var: Any) -> None:
        self.constraintL[var], self.constraintB[var] = np.zeros((2, var.mesh.numberOfCells))


def diffusion_mesh(vertices: Array, face_vertices: Indices, cell_faces: Indices) -> Any:
    """A mesh, from the arrays of `fipy.Mesh2D`, that serves `diffusion_matrix` alone."""
    return _DiffusionMesh(vertices, face_vertices, cell_faces)


def diffusion_matrix(mesh: Any, coefficient: Any = 1.0) -> sparse.csr_array:
    """The matrix of a `DiffusionTerm` with every boundary insulated."""
    return assemble(_InsulatedDiffusionTerm(coefficient), variable(mesh))[0]


class FipyMesh:
    """A `fipy.Mesh2D` of cells in their given order, whose faces can be found by their nodes."""

    def __init__(self, points: Array, cells: Indices, *, diffusion_only: bool = False) -> None:
        self._nodes = len(points)
        edges = np.stack([cells, np.roll(cells, -1, axis=1)], axis=-1).reshape(-1, 2)
        self._keys, first, faces = np.unique(self._key(edges), return_index=True, return_inverse=True)
        self.mesh = (diffusion_mesh if diffusion_only else fipy.meshes.mesh2D.Mesh2D)(
            np.ascontiguousarray(points.T),
            np.ascontiguousarray(edges[first].T),
            np.ascontiguousarray(faces.reshape(cells.shape).T),
        )

    def _key(self, edges: Indices) -> Indices:
        return np.minimum(edges[:, 0], edges[:, 1]) * self._nodes + np.maximum(edges[:, 0], edges[:, 1])

    def faces(self, edges: Indices) -> Indices:
        return np.searchsorted(self._keys, self._key(edges))


def variable(mesh: Any, value: Array | float = 0.0) -> Any:
    """A cell variable of floats: one of integers would solve to zeros."""
    return fipy.CellVariable(mesh=mesh, value=np.asarray(value, dtype=float))


def assemble(term: Any, unknown: Any) -> tuple[sparse.csr_array, Array]:
    """(A, b) such that a term, integrated over each cell, is A·unknown − b, constraints included."""
    term.cacheMatrix()
    term.cacheRHSvector()
    term.justResidualVector(var=unknown, solver=_Solver(), dt=1.0)
    return sparse.csr_array(term.matrix.matrix), np.asarray(term.RHSvector, dtype=float)
