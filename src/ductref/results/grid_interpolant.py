"""Fields on the product of two graded axes, interpolated in fifth degree within each block."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ductref.results.charts import Chart, Conformal, through
from ductref.results.fields import Array, Fields, Sampled, grid_cells, in_batches
from ductref.results.index_axes import IndexAxis, Stencils

_NUDGE = 1e-7  # of a cell: a point so near a block that is present counts as in it


@dataclass(frozen=True)
class GridInterpolant:
    axes: tuple[IndexAxis, IndexAxis]
    values: Mapping[str, Array]  # as in Fields; NaN in the blocks that are no part of the domain
    errors: Mapping[str, Array]  # linear between the nodes
    chart: Chart | None = None

    @classmethod
    def of(cls, fields: Fields) -> "GridInterpolant":
        chart: Chart | None = None
        if fields.charted is not None:
            chart, first, second = fields.charted
            seams = fields.seams
        else:
            assert fields.grid is not None
            (first, second), seams = fields.grid, fields.seams
            if fields.polar:
                chart, first = Conformal(0.0), np.log(np.maximum(first / fields.scale, 1e-30))
                seams = (np.log(seams[0]).tolist(), seams[1])
            else:
                first, second = (
                    (first - fields.origin[0]) / fields.scale,
                    (second - fields.origin[1]) / fields.scale,
                )
        axes = IndexAxis.of(first, seams[0]), IndexAxis.of(second, seams[1])
        return cls(axes, fields.values, fields.errors, chart)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.axes[0].nodes), len(self.axes[1].nodes)

    @property
    def points(self) -> Array:
        nodes = np.stack(np.meshgrid(*(axis.nodes for axis in self.axes), indexing="ij"), axis=-1)
        return (self.chart.to_plane(nodes) if self.chart else nodes).reshape(-1, 2)

    def patches(self, name: str) -> tuple[Array, Array]:
        """The corners of the cells, and the largest error in each."""
        cells = grid_cells(*self.shape)
        return self.points[cells], np.atleast_2d(self.errors[name]).max(axis=0)[cells].max(axis=1)

    def at(self, points: Array, names: Sequence[str], gradient: bool, slack: float) -> dict[str, Sampled]:
        bounds = np.column_stack([axis.nodes[[0, -1]] for axis in self.axes])
        evaluate = partial(self._evaluate, names, gradient)
        return in_batches(lambda some: through(self.chart, bounds, evaluate, some, slack), points)

    def _evaluate(self, names: Sequence[str], gradient: bool, points: Array) -> dict[str, Sampled]:
        index = self._indices(points)
        on_axes = list(zip(self.axes, index, strict=True))
        along = [axis.stencils(t) for axis, t in on_axes]
        slopes = [axis.derivative(t) for axis, t in on_axes] if gradient else []
        i, j = (np.minimum(t.astype(int), size - 2) for t, size in zip(index, self.shape, strict=True))
        linear = [
            Stencils(np.array([k, k + 1]), np.array([k + 1 - t, t - k]), t)
            for k, t in zip((i, j), index, strict=True)
        ]
        found = {}
        for name in names:
            nodal = self.values[name]
            value = self._sum(nodal, *along)
            error = self._sum(self.errors[name], *linear) if name in self.errors else value * np.nan
            pairs = [(slopes[0], along[1]), (along[0], slopes[1])] if gradient else []
            slope = np.stack([self._sum(nodal, *pair) for pair in pairs], axis=-1) if gradient else None
            found[name] = Sampled(value, error, slope)
        return found

    def _sum(self, nodal: Array, first: Stencils, second: Stencils) -> Array:
        total = np.zeros((*nodal.shape[:-1], first.nodes.shape[1]))
        for row, weight in zip(first.nodes * self.shape[1], first.weights, strict=True):
            total += weight * np.einsum("...kn,kn->...n", nodal.take(row + second.nodes, -1), second.weights)
        return total

    def _indices(self, points: Array) -> list[Array]:
        index = [axis.index(x) for axis, x in zip(self.axes, points.T, strict=True)]
        sample = np.atleast_2d(next(iter(self.values.values())))[0].reshape(self.shape)
        absent = np.isnan(sample[np.ix_(*((axis.ends[1:] + axis.ends[:-1]) // 2 for axis in self.axes))])
        for nudge in itertools.product((-_NUDGE, _NUDGE), repeat=2) if absent.any() else ():
            moved = [np.clip(t + d, 0, n - 1) for t, d, n in zip(index, nudge, self.shape, strict=True)]
            was, now = (absent[self.axes[0].block(s), self.axes[1].block(t)] for s, t in (index, moved))
            index = [np.where(was & ~now, new, old) for new, old in zip(moved, index, strict=True)]
        return index
