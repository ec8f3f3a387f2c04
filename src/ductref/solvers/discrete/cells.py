"""The fluid as small dense blocks, for terms that couple fields or are not linear.

A field's *features* at the points are its value and its two slopes. A weak form gives, at each point, the
factors of a test function's features.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ductref.meshes.orthogonal.charts import Chart
from ductref.results.fields import Array, Indices

# A polar chart goes on far inside this radius, where differences are round-off and no flow passes.
LEAST_STRETCH = 1e-8


@dataclass(frozen=True, eq=False)
class Cells:
    size: int  # of a field
    unknowns: Indices  # (cells, local)
    basis: Array  # (cells, features, points, local)
    weights: Array  # (cells, points)
    upward: Array | None = None  # (2, cells, points): the direction of y, if the slopes follow a chart's axes

    def in_units_of(self, length: float) -> "Cells":
        factors = np.array([1.0, length, length])[: self.basis.shape[1], None, None]
        return replace(self, basis=self.basis * factors, weights=self.weights / length**2)

    @cached_property
    def flat(self) -> Array:
        """(cells, features × points, local)."""
        return self.basis.reshape(len(self.basis), -1, self.basis.shape[-1])

    def features(self, field: Array) -> Array:
        """(features, cells, points)."""
        return (self.flat @ field[self.unknowns][..., None]).reshape(self.basis.shape[:3]).swapaxes(0, 1)

    def load(self, factors: Array) -> Array:
        """From (features, cells, points); the slopes' may be left out."""
        count, cells = len(factors) * self.weights.shape[1], len(self.weights)
        local = (factors * self.weights).swapaxes(0, 1).reshape(cells, 1, count) @ self.flat[:, :count]
        return np.bincount(self.unknowns.ravel(), local.ravel(), self.size).astype(float, copy=False)

    def blocks(self, factors: Array, trial: "Cells") -> Array:
        """(cells, local, the trial's local), from (features, the trial's features, cells, points)."""
        blocks = np.zeros((len(self.weights), self.basis.shape[-1], trial.basis.shape[-1]))
        used = np.asarray(factors.any(axis=(2, 3)))
        for i in np.flatnonzero(used.any(axis=1)):
            images = sum(
                (factors[i, j] * self.weights)[..., None] * trial.basis[:, j] for j in np.flatnonzero(used[i])
            )
            blocks += self.basis[:, i].swapaxes(1, 2) @ images
        return blocks

    def matrix(self, factors: Array) -> sparse.csr_array:
        blocks = self.blocks(factors, self)
        rows, columns = np.broadcast_arrays(self.unknowns[:, :, None], self.unknowns[:, None, :])
        matrix = sparse.csr_array((blocks.ravel(), (rows.ravel(), columns.ravel())), (self.size, self.size))
        matrix.eliminate_zeros()
        return matrix

    @property
    def reached(self) -> np.ndarray:
        """A mask of the unknowns that belong to the fluid."""
        return np.bincount(self.unknowns.ravel(), minlength=self.size) > 0


def upward_in(chart: Chart | None, points: Array) -> Array | None:
    """At (cells, points, 2) of the chart. It fades inside LEAST_STRETCH, where cells count as larger."""
    if chart is None:
        return None
    slopes = chart.slopes(points.reshape(-1, 2))
    fading = np.minimum(chart.stretch(*points.reshape(-1, 2).T) / LEAST_STRETCH, 1.0)[:, None]
    upward = fading * slopes[..., 1] / np.hypot(slopes[..., 0], slopes[..., 1])
    return upward.T.reshape(2, *points.shape[:2])
