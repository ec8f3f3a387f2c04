"""The slowest mode of temperature, and those that crowd beside it.

In a slender duct, or in nearly equal lobes, several rates nearly coincide. A value that has stopped changing
then proves nothing, so the cluster is converged as a block, and each mode is bounded by its residual and its
gap. Refinement can also reorder the cluster, so its gaps are followed from mesh to mesh.
"""

from dataclasses import dataclass, field

import numpy as np

from ductref.results.fields import Array
from ductref.solvers.accuracy.uncertainty import Estimate
from ductref.solvers.sections.conduction import Conduction
from ductref.solvers.sections.krylov import Modes, Space

_NEIGHBOURS = 5
_WINDOW = 0.03  # no mode that is so much faster on a mesh is the slowest in the limit
_SUSPECT = 0.25  # a mode that is not yet converged may fall into the window from here
_ALONE = 0.4  # a gap that no finer mesh closes
_FACTORISATION = 15  # its cost, in steps
_CROWDED = 0.2  # the first guess of the gap, below which a pole pays
_MOST_SHIFTS = 8
_SMALLEST = 1e-14  # residual


@dataclass(frozen=True)
class Cluster:
    """The slowest mode on one mesh. Gaps and errors are over its rate."""

    rate: float
    error: float
    gaps: Array  # of its neighbours, up to the window
    gap_errors: Array
    shapes: Array  # its own, and those of the neighbours within the window
    amplitudes: Array
    residual: float
    nearest: float  # the first gap, however wide
    drop: float  # of the rate, from its first guess; nearly the same on every mesh


def slow_cluster(
    space: Space, load: Array, accuracy: float, shape_accuracy: float, before: "Crowding"
) -> Cluster:
    """Block Davidson, from θ = 1 and from a field with no symmetry, which finds the modes that 1 lacks.

    The space holds the first steps from θ = 1, and `load` is their next. What the meshes `before` found
    places the first pole, and spares the second start where the slowest mode stands alone.
    """
    conduction, pole, shifts = space.conduction, space.conduction, 0
    first = space.modes()
    if _gaps(first)[1] < _CROWDED:
        distance = 1.05 * before.drop if before.drop > 0 else space.residual(first, 0)[2]
        pole = _below(conduction, first, distance)
        space.extend([load], [pole] * 5)
    if not before.alone:
        probe = np.random.default_rng(0).standard_normal(len(space.inlet))
        space.extend([conduction.capacity @ probe], [pole] * 4)
    sizes, seen_at = np.zeros(1 + _NEIGHBOURS), np.full(1 + _NEIGHBOURS, np.inf)
    falls: list[float] = []  # the slowest mode's residuals, since the last shift
    least = _SMALLEST
    while True:
        modes = space.modes()
        gaps = _gaps(modes)
        target = max(min(accuracy, shape_accuracy * gaps[1]), least)
        steps = []
        for k in np.flatnonzero(gaps < _SUSPECT).tolist():
            if abs(gaps[k] - seen_at[k]) < 0.02 * gaps[k]:
                continue
            left, answer, sizes[k] = space.residual(modes, k)
            # A neighbour matters through its gap, and only if it may lie in the window.
            if sizes[k] > max(target, 0.02 * gaps[k], (gaps[k] - _WINDOW) / 2):
                steps.append(answer if pole is conduction else pole.rough(left))
            elif k:
                seen_at[k] = gaps[k]
        falls.append(sizes[0])
        if len(falls) > 3 and falls[-1] < 1e-9 and target < falls[-1] > min(falls[:-3]) / 2:
            least = target = 2 * max(falls[-3:])  # round-off stops it, but its neighbours may have far to go
        if space.room < len(steps) or all([space.add(step) is None for step in steps]):  # noqa: C419
            return _cluster(modes, gaps, sizes, conduction.round_off, 1 - modes.rates[0] / first.rates[0])
        if shifts < _MOST_SHIFTS and _is_slow(falls, target):
            pole = _below(conduction, modes, sizes[0])
            falls, shifts = [], shifts + 1


def _gaps(modes: Modes) -> Array:
    return np.append(modes.rates / modes.rates[0] - 1, np.ones(_NEIGHBOURS))[: 1 + _NEIGHBOURS]


def _below(conduction: Conduction, modes: Modes, distance: float) -> Conduction:
    """A pole just below the cluster tells its modes apart."""
    return conduction.shifted(-modes.rates[0] * (1 - float(np.clip(distance, 1e-11, 0.5))))


def _is_slow(falls: list[float], target: float) -> bool:
    if len(falls) < 3 or falls[-1] <= target:
        return False
    return np.log(falls[-1] / target) > _FACTORISATION * np.log(falls[-3] / falls[-1]) / 2


def _cluster(modes: Modes, gaps: Array, sizes: Array, round_off: float, drop: float) -> Cluster:
    """A rate errs by its residual at most, and by its square over the gap to the next (Kato and Temple)."""
    apart = np.minimum(np.diff(gaps, prepend=-np.inf), np.diff(gaps, append=2 * gaps[-1] - gaps[-2]))
    errors = sizes * np.minimum(3, 2 * sizes / np.maximum(apart, 1e-300))
    near = gaps < _WINDOW
    shapes = modes.shapes(slice(int(near.sum())))
    return Cluster(
        float(modes.rates[0]),
        float(errors[0] + round_off),
        np.minimum(gaps, _WINDOW)[1:],
        (errors * near)[1:],
        shapes,
        modes.amplitudes[: len(shapes)],
        float(sizes[0] + round_off),
        float(gaps[1]),
        float(drop),
    )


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
        return min(self.nearest) > _ALONE and abs(self.rates[-1] / self.rates[-2] - 1) < _WINDOW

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
        unseen = max(mixing[-1] * (len(neighbours) == _NEIGHBOURS), 3 * cluster.residual / _WINDOW)
        # A neighbour with a bulk value of its own takes that from the slowest mode.
        taken = min(1.0, float(np.max(scales * np.abs(cluster.amplitudes[1:]), initial=0.0)))
        mixed = np.vstack([taken * slowest, scales[:, None] * neighbours])
        return slowest, mixed, float(2 * unseen * peaks.max() ** 2)

    def overtaking(self, gaps: Estimate) -> tuple[float, float]:
        """How far the slowest rate falls as neighbours pass it in the limit, and the bar on that."""
        if not gaps.uncertainty.any():
            return 0.0, 0.0  # one mesh's own values
        moved, now = np.abs(gaps.value - self.gaps[-1]), self.gaps[-1]
        # Two modes that meet repel each other, by more than their gap's own bar shows.
        repulsion = np.sqrt(gaps.uncertainty * moved) * moved / (moved + np.abs(gaps.value) + 1e-300)
        # No neighbour gains more than a few times the error of a rate.
        error = 10 * np.abs(np.array(self.rates[-3:]) / self.rates[-1] - 1).max()
        lowest = np.maximum(gaps.value - gaps.uncertainty - repulsion, now - max(error, 1e-3))
        if now[-1] < _WINDOW:  # the modes beyond the last may move as much as these do
            lowest[-1] = min(lowest[-1], now[-1] - 2 * np.max(now - gaps.value))
        fall = -min(np.maximum(gaps.value, lowest).min(), 0.0)
        highest = min(np.maximum(gaps.value + gaps.uncertainty, lowest).min(), 0.0)
        return fall, max(-min(lowest.min(), 0.0) - fall, highest + fall)
