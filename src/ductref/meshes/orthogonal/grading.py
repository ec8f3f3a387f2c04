"""Where the nodes along one axis go, for a whole family of similar meshes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ductref.results.fields import Array, Indices

_COMMON = 24  # a multiplier whose nodes include those of most meshes, so that one search serves them all


@dataclass(frozen=True)
class Focus:
    """A point that cells shrink toward.

    Within `scale` of it, the k-th node lies at a distance ∝ k^power. Farther out, cells grow in
    proportion to the distance, `weight` of them for each factor of e.
    """

    at: float
    scale: float
    power: float = 1.0
    weight: float = 1.0

    def cells_to(self, x: Array) -> Array:
        reach = (np.abs(x - self.at) / self.scale) ** (1 / self.power)
        return self.weight * self.power * np.sign(x - self.at) * np.arcsinh(reach)


@dataclass(frozen=True)
class Axis:
    """Blocks between rising `breaks`, where every mesh has a node. A focus of power > 1 lies on a break.

    The mesh of multiplier m cuts each cell of the coarsest one into m, along one smooth map a block:
    the error then is a series in 1/m, which can be extrapolated. Put the sharpest focus at 0, where
    floating point resolves the smallest cells.
    """

    breaks: tuple[float, ...]
    foci: tuple[Focus, ...] = ()
    spacing: float = np.inf  # of the coarsest mesh, far from every focus

    def _cells_to(self, x: Array) -> Array:
        return sum((focus.cells_to(x) for focus in self.foci), x / min(self.spacing, 1e9 * self.length))

    @property
    def length(self) -> float:
        return self.breaks[-1] - self.breaks[0]

    @cached_property
    def _marks(self) -> Array:
        return self._cells_to(np.array(self.breaks, dtype=float))

    @cached_property
    def counts(self) -> Indices:
        """Cells in each block of the coarsest mesh."""
        return np.maximum(1, np.round(np.diff(self._marks))).astype(np.int64)

    def break_nodes(self, multiplier: int) -> Indices:
        return multiplier * np.concatenate([[0], np.cumsum(self.counts)])

    def nodes(self, multiplier: int) -> Array:
        if multiplier > 1 and _COMMON % multiplier == 0:
            return self._common[:: _COMMON // multiplier].copy()
        return self._search(multiplier)

    @cached_property
    def _common(self) -> Array:
        return self._search(_COMMON)

    def _search(self, multiplier: int) -> Array:
        ends = self.break_nodes(multiplier)
        index = np.arange(ends[-1] + 1)
        wanted = np.interp(index, ends, self._marks)
        block = np.minimum(np.searchsorted(ends, index, side="right"), len(ends) - 1)
        breaks = np.array(self.breaks, dtype=float)
        low, high = breaks[block - 1], breaks[block]
        bits = 6 if len(index) < 30 else 4  # at a time, and not by Newton, as the map has infinite slopes
        parts = np.arange(1, 2**bits)[:, None]
        for _ in range(72 // bits):
            step = (high - low) / 2**bits
            below = self._cells_to(low + step * parts) < wanted
            low = low + step * below.sum(axis=0)
            high = low + step
            if step.max() < 1e-7 * np.diff(high).min():
                break
        # Over so short a way the map is straight, to the last digit.
        short, over = self._cells_to(np.array([low, high])) - wanted
        nodes = low + (high - low) * np.clip(-short / np.maximum(over - short, 1e-300), 0, 1)
        nodes[ends] = breaks
        return nodes

    def index(self, x: Array, multiplier: int) -> Array:
        """The inverse of `nodes`, continuous. Singular solutions are smooth in this coordinate."""
        return np.interp(self._cells_to(np.asarray(x)), self._marks, self.break_nodes(multiplier))
