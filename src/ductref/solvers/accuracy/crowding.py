"""Slow modes that lie close together, followed from mesh to mesh: refinement can reorder them."""

from dataclasses import dataclass, field

import numpy as np

from ductref.results.budget import Budget
from ductref.results.fields import Array
from ductref.solvers.accuracy.uncertainty import Estimate

NEIGHBOURS = 5
WINDOW = 0.03  # no mode that is so much faster on a mesh is the slowest in the limit
_ALONE = 0.4  # a gap that no finer mesh closes


@dataclass(frozen=True)
class Cluster:
    """The slowest mode on one mesh. Gaps and errors are over its rate."""

    rate: float
    error: Budget
    gaps: Array  # of its neighbours, up to the window
    gap_errors: Array
    shapes: Array  # its own, and those of the neighbours within the window
    amplitudes: Array
    residual: float
    nearest: float  # the first gap, however wide
    drop: float  # of the rate, from its first guess; nearly the same on every mesh


@dataclass
class Crowding:
    """A cluster through the meshes of one solve."""

    rates: list[float] = field(default_factory=list)
    gaps: list[Array] = field(default_factory=list)
    nearest: list[float] = field(default_factory=list)
    drop: float = 0.0

    @property
    def alone(self) -> bool:
        """Whether two meshes that agree on the slowest rate, each probed anew, found no other near it."""
        if len(self.rates) < 2:
            return False
        return min(self.nearest) > _ALONE and abs(self.rates[-1] / self.rates[-2] - 1) < WINDOW

    def follow(self, cluster: Cluster) -> None:
        self.rates.append(cluster.rate)
        self.gaps.append(cluster.gaps)
        self.nearest.append(cluster.nearest)
        self.drop = cluster.drop

    def shape(self, cluster: Cluster, one: Array) -> tuple[Array, Array | None, float]:
        """The latest θ/θ_b, and what may be missing of it: a field for each neighbour, and a constant.

        A neighbour whose gap may yet close can mix with the slowest mode in any proportion.
        """
        slowest, neighbours = cluster.shapes[0] / cluster.amplitudes[0], cluster.shapes[1:]
        gaps = np.maximum(cluster.gaps, 1e-300)
        steps = np.abs(np.diff([self.gaps[0], self.gaps[0], *self.gaps][-3:], axis=0))
        closing = np.maximum(0.3 * steps[0], 2.5 * steps[1])
        mixing = np.clip(closing / gaps - 0.5, 0, 1) + np.minimum(3 * cluster.residual / gaps, 1)
        mixing = np.minimum(mixing, 1)
        # A positive shape's bulk value is at least the reciprocal of its peak, wherever it lives.
        peaks = np.abs(cluster.shapes * one).max(axis=1)
        scales = mixing[: len(neighbours)] * np.maximum(2 / abs(cluster.amplitudes[0]), peaks[1:])
        # If the last neighbour may mix, so may those beyond it.
        unseen = max(mixing[-1] * (len(neighbours) == NEIGHBOURS), 3 * cluster.residual / WINDOW)
        # A neighbour with a bulk value of its own takes that from the slowest mode.
        taken = min(1.0, float(np.max(scales * np.abs(cluster.amplitudes[1:]), initial=0.0)))
        mixed = np.vstack([taken * slowest, scales[:, None] * neighbours])
        return slowest, mixed, float(2 * unseen * peaks.max() ** 2)

    def overtaking(self, gaps: Estimate) -> tuple[float, float]:
        """How far the slowest rate falls as neighbours pass it in the limit, and the bar on that."""
        if not gaps.uncertainty.any():
            return 0.0, 0.0  # one mesh's own values
        if np.isinf(gaps.uncertainty).any():
            return 0.0, np.inf  # a coarser mesh had no modes, as it saw the flow reverse
        moved, now = np.abs(gaps.value - self.gaps[-1]), self.gaps[-1]
        # Two modes that meet repel each other, by more than their gap's own bar shows.
        repulsion = np.sqrt(gaps.uncertainty * moved) * moved / (moved + np.abs(gaps.value) + 1e-300)
        # No neighbour gains more than a few times the error of a rate.
        error = 10 * np.abs(np.array(self.rates[-3:]) / self.rates[-1] - 1).max()
        lowest = np.maximum(gaps.value - gaps.uncertainty - repulsion, now - max(error, 1e-3))
        if now[-1] < WINDOW:  # the modes beyond the last may move as much as these do
            lowest[-1] = min(lowest[-1], now[-1] - 2 * np.max(now - gaps.value))
        fall = -min(np.maximum(gaps.value, lowest).min(), 0.0)
        highest = min(np.maximum(gaps.value + gaps.uncertainty, lowest).min(), 0.0)
        return fall, max(-min(lowest.min(), 0.0) - fall, highest + fall)
