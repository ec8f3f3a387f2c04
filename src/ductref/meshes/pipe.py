"""One mesh of a pipe's meridian plane, or of half the gap between two plates."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.interpolate import make_interp_spline

from ductref.meshes.orthogonal.blocks import BlockMesh
from ductref.results.fields import Array, Indices


@dataclass(frozen=True)
class PipeMesh:
    blocks: BlockMesh
    across: Array  # each node's distance across the pipe, shaped (x, y)
    tops: Indices  # for each column of cells, how many lie inside

    @property
    def inside(self) -> np.ndarray:
        return np.arange(self.blocks.shape[1]) < self.tops[:, None]

    @property
    def beyond(self) -> np.ndarray:
        """The far boundary's nodes: all that are on or past the top of a column of cells."""
        tops = np.pad(self.tops, 1, mode="edge")
        return np.arange(self.across.shape[1]) >= np.minimum(tops[:-1], tops[1:])[:, None]

    def singular_on(self, y: float, x: Array) -> np.ndarray:
        """Which of these places along one line of the mesh lie in a singular box."""
        left, right, bottom, top = np.reshape(self.blocks.family.singular, (-1, 4)).T[..., None]
        return ((left < x) & (x < right) & (bottom <= y) & (y <= top)).any(axis=0)

    def along(self, nodal: Array, x: Array, *, breaks: bool = True) -> Array:
        """From a row of nodes to any x, by a spline in each block, with or without its `breaks`' nodes."""
        axis, multiplier = self.blocks.family.axes[0], self.blocks.multiplier
        ends, index, found = axis.break_nodes(multiplier), axis.index(x, multiplier), np.empty(len(x))
        block = np.searchsorted(ends[1:-1], index)
        for k, (first, last) in enumerate(pairwise(ends)):
            own = np.arange(first, last + 1) if breaks else np.arange(first + 1, last)
            found[block == k] = make_interp_spline(own, nodal[own], min(3, len(own) - 1))(index[block == k])
        return found

    @property
    def even(self) -> bool:
        """Whether the pipe has one breadth all along."""
        return bool(self.inside.all() and np.allclose(self.across, self.across[0], rtol=1e-12, atol=0))
