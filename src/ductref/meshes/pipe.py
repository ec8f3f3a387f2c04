"""One mesh of a pipe's meridian plane, or of half the gap between two plates."""

from dataclasses import dataclass

import numpy as np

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

    @property
    def even(self) -> bool:
        """Whether the pipe has one breadth all along."""
        return bool(self.inside.all() and np.allclose(self.across, self.across[0], rtol=1e-12, atol=0))
