"""One axis of a graded grid, as a smooth function of the nodes' index between its seams."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ductref.results.fields import Array, Indices

WIDTH = 6  # nodes in a stencil
_STEPS = 32  # of the table that inverts the map, in each cell
_CROWDED = 2.5  # a cell so much smaller than the next ends in a place where the map has no slope
# Of Lagrange's weights, by the number of nodes and the node.
_DENOMINATORS = np.array(
    [
        [math.prod(j - k for k in range(count) if k != j) if j < count else np.inf for j in range(WIDTH)]
        for count in range(WIDTH + 1)
    ]
).T


@dataclass(frozen=True)
class Stencils:
    """Arrays shaped (WIDTH, points)."""

    nodes: Indices
    weights: Array
    slopes: Array  # the weights' derivatives by the index

    def matrix(self, size: int) -> sparse.csr_array:
        starts = np.arange(0, self.nodes.size + 1, WIDTH)
        shape = (self.nodes.shape[1], size)
        return sparse.csr_array((self.weights.T.ravel(), self.nodes.T.ravel(), starts), shape)


@dataclass(frozen=True)
class IndexAxis:
    """A graded solution is smooth in the index. The coordinate is interpolated in the same way."""

    nodes: Array
    ends: Indices  # the blocks' first and last nodes

    @classmethod
    def of(cls, nodes: Array, seams: Sequence[float] | Array) -> "IndexAxis":
        nearest = np.abs(nodes - np.reshape(seams, (-1, 1))).argmin(axis=1)
        return cls(nodes, np.unique([0, *nearest, len(nodes) - 1]))

    def block(self, index: Array) -> Indices:
        return np.searchsorted(self.ends[1:-1], index, side="right")

    def stencils(self, index: Array, width: int = WIDTH, *, inner: bool = False) -> Stencils:
        """A narrower `width` has as many nodes fewer in a short block. `inner` shuns the blocks' ends."""
        block = self.block(index)
        low, high = self.ends[block], self.ends[block + 1]
        if inner:
            shunned = high - low > 4
            low, high = low + shunned, high - shunned
        count = np.maximum(np.minimum(high - low + 1, WIDTH) - (WIDTH - width), 1)
        first = np.clip(np.floor(index + 1 - count / 2).astype(np.int64), low, high + 1 - count)
        place = np.arange(WIDTH)[:, None]
        used = place < count
        factors = np.where(used, index - first - place, 1.0)
        # Products of the factors before each node and after it, with their derivatives.
        before, after = np.zeros((2, 2, *factors.shape))
        before[0, 0] = after[0, -1] = 1
        for k in range(1, WIDTH):
            for products, new, old in ((before, k, k - 1), (after, -k - 1, -k)):
                products[:, new] = products[:, old] * factors[old]
                products[1, new] += products[0, old] * used[old]
        denominators = _DENOMINATORS[:, count]
        slopes = (before[0] * after[1] + before[1] * after[0]) / denominators
        return Stencils(first + place * used, before[0] * after[0] / denominators, slopes)

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        index = np.arange((len(self.nodes) - 1) * _STEPS + 1) / _STEPS
        found = self.stencils(index)
        x = (found.weights * self.nodes[found.nodes]).sum(axis=0)
        low, high = self.nodes[np.floor(index).astype(int)], self.nodes[np.ceil(index).astype(int)]
        margin = 1e-12 * (high - low)
        return np.maximum.accumulate(np.clip(x, low + margin, high - margin)), index

    def index(self, x: Array, *, inner: bool = False) -> Array:
        """Where the stencils give `x`: from a table, and one step of Newton's."""
        block = np.searchsorted(self.nodes[self.ends[1:-1]], x, side="right")
        index = np.interp(x, *self._table)
        found = self.stencils(index, inner=inner)
        offsets = self.nodes[found.nodes] - x
        miss, slope = (found.weights * offsets).sum(axis=0), (found.slopes * offsets).sum(axis=0)
        reach = 0.25 if inner else 1 / _STEPS
        step = np.clip(miss / np.where(slope > 0, slope, np.inf), -reach, reach)
        # A point just short of a seam stays on its own side, where the slope may differ.
        last = self.ends[block + 1] - 1e-12 * (x < self.nodes[self.ends[block + 1]])
        return np.clip(index - step, self.ends[block], last)

    def derivative(self, index: Array) -> Stencils:
        """Stencils whose weights give the derivative by the coordinate."""
        widths, block = np.diff(self.nodes), self.block(index)
        low, high = self.ends[:-1], self.ends[1:]
        from_low = widths[np.minimum(low + 1, high - 1)] > _CROWDED * widths[low]
        from_high = widths[np.maximum(high - 2, low)] > _CROWDED * widths[high - 1]
        clear = np.clip(index, (low + from_low / 2)[block], (high - from_high / 2)[block])
        found = self.stencils(clear)
        x = self.nodes[found.nodes]
        slope = (found.slopes * (x - x[0])).sum(axis=0)
        return Stencils(found.nodes, found.slopes / np.where(slope != 0, slope, np.inf), found.slopes)

    def resampling(self, other: "IndexAxis") -> sparse.csr_array:
        """The matrix from a scheme's values here to the nodes of another level's axis.

        A scheme errs differently on a block's end than just inside it, so each keeps to its own kind.
        """
        found = self.stencils(self.index(other.nodes, inner=True), inner=True)
        found.nodes[:, other.ends], found.weights[:, other.ends] = self.ends, np.eye(WIDTH)[:, :1]
        return found.matrix(len(self.nodes))
