"""FiPy meshes from arrays, and FiPy terms as SciPy matrices."""

import os
from typing import Any

import numpy as np
from scipy import sparse

from ductref.cases.fields import Array, Indices

# FiPy picks its solver suite from what is installed, and the suites' answers differ.
os.environ["FIPY_SOLVERS"] = "scipy"
import fipy

__all__ = ["FipyMesh", "assemble", "fipy", "variable"]


class FipyMesh:
    """A `fipy.Mesh2D` of cells in their given order, whose faces can be found by their nodes."""

    def __init__(self, points: Array, cells: Indices) -> None:
        self._nodes = len(points)
        edges = np.stack([cells, np.roll(cells, -1, axis=1)], axis=-1).reshape(-1, 2)
        self._keys, first, faces = np.unique(self._key(edges), return_index=True, return_inverse=True)
        self.mesh = fipy.meshes.mesh2D.Mesh2D(
            np.ascontiguousarray(points.T),
            np.ascontiguousarray(edges[first].T),
            np.ascontiguousarray(faces.reshape(cells.shape).T),
        )

    def _key(self, edges: Indices) -> Indices:
        return np.minimum(edges[:, 0], edges[:, 1]) * self._nodes + np.maximum(edges[:, 0], edges[:, 1])

    def faces(self, edges: Indices) -> Indices:
        return np.searchsorted(self._keys, self._key(edges))

    def mask(self, edges: Indices) -> np.ndarray:
        """The faces of `edges`, as `constrain` takes them."""
        chosen = np.zeros(len(self._keys), dtype=bool)
        chosen[self.faces(edges)] = True
        return chosen


def variable(mesh: Any, value: Array | float = 0.0) -> Any:
    """A cell variable of floats: one of integers would solve to zeros."""
    return fipy.CellVariable(mesh=mesh, value=np.asarray(value, dtype=float))


def assemble(term: Any, unknown: Any) -> tuple[sparse.csr_array, Array]:
    """(A, b) such that a term, integrated over each cell, is A·unknown − b, constraints included."""
    term.cacheMatrix()
    term.cacheRHSvector()
    term.justResidualVector(var=unknown, solver=fipy.LinearLUSolver(), dt=1.0)
    return sparse.csr_array(term.matrix.matrix), np.asarray(term.RHSvector, dtype=float)
