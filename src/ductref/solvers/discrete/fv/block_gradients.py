"""Gradients in the quarters of an orthogonal mesh's cells."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ductref.results.fields import Array, Indices
from ductref.solvers.discrete.cells import LEAST_STRETCH, Cells
from ductref.solvers.discrete.linear import Constrained, Solve


class BlockGradients:
    """Each quarter takes its slopes from the two faces that it touches.

    A uniform conductivity then gives the two-point scheme itself, and any other a symmetric one of the same
    order. `framed` holds the fluid cells' unknowns inside a frame of their walls', or of their own on a line
    of symmetry. `faces` holds the numbers of the faces across each axis, and `matrix` is the diffusion
    operator for a coefficient on each face.
    """

    def __init__(
        self,
        axes: tuple[Array, Array],
        framed: Indices,
        areas: Array,
        faces: tuple[Indices, Indices],
        matrix: Callable[[Indices, Array], sparse.csr_array],
        periodic: bool = False,
    ) -> None:
        self._matrix, self._size = matrix, len(areas)
        widths = [np.diff(axis) for axis in axes]
        i, j, a, b = (index.ravel() for index in np.indices((*map(len, widths), 2, 2)))
        self._cells = framed[i + 1, j + 1]
        self._beyond = np.array([framed[i + 2 * a, j + 1], framed[i + 1, j + 2 * b]])
        self._faces = np.array([faces[0][i + a, j], faces[1][i, j + b]])
        self._sizes = widths[0][i] * widths[1][j] / 4
        self.weights = np.maximum(areas[self._cells] / 4, LEAST_STRETCH**2 * self._sizes)
        x, y = (np.convolve(width, [0.5, 0.5]) for width in widths)
        if periodic:
            y[0] = y[-1] = y[0] + y[-1]
        steps = np.array([(2 * a - 1) * x[i + a], (2 * b - 1) * y[j + b]])
        self._steps = steps * np.sqrt(self.weights / self._sizes)
        self._outside = np.bincount(framed.ravel(), minlength=self._size) == 0

    def of(self, field: Array) -> Array:
        return (field[self._beyond] - field[self._cells]) / self._steps

    def as_cells(self) -> Cells:
        """Each quarter is a cell, with one point."""
        basis = np.zeros((len(self._cells), 3, 1, 3))
        basis[:, 0, 0, 0] = 1.0
        for k, slope in enumerate((self._beyond != self._cells) / self._steps, 1):
            basis[:, k, 0, 0], basis[:, k, 0, k] = -slope, slope
        return Cells(self._size, np.column_stack([self._cells, *self._beyond]), basis, self.weights[:, None])

    def values(self, field: Array) -> Array:
        return field[self._cells]

    def mass(self) -> sparse.csr_array:
        return sparse.diags_array(self.load(np.ones(1)), format="csr")

    def load(self, density: Array) -> Array:
        return np.bincount(self._cells, self.weights * density, self._size).astype(float)

    def outflow(self, flux: Array) -> Array:
        flow = self.weights * flux / self._steps * (self._beyond != self._cells)
        gained = np.bincount(self._beyond.ravel(), flow.ravel(), self._size)
        return (gained - np.bincount(self._cells, flow.sum(axis=0), self._size)).astype(float)

    def solver(self, tensor: Array, fixed: np.ndarray) -> Solve:
        faces, sizes = self._faces.ravel(), np.tile(self._sizes, 2)
        total = np.bincount(faces, sizes)
        used = np.flatnonzero(total)
        mean = np.bincount(faces, sizes * tensor[::2].ravel())[used] / total[used]
        # FiPy has no working term for the flux across the gradient.
        unit = sparse.eye_array(self._size, format="csr")
        x, y = (unit[beyond] - unit[self._cells] for beyond in self._beyond)
        across = x.T @ sparse.diags_array(self.weights * tensor[1] / self._steps.prod(axis=0)) @ y
        return Constrained(self._matrix(used, mean) + across + across.T, fixed | self._outside).rough
