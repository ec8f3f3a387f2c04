"""Fields on similar grids, extrapolated node by node."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ductref.results.fields import Array
from ductref.results.grid_interpolant import GridInterpolant
from ductref.results.index_axes import WIDTH, IndexAxis
from ductref.solvers.accuracy.uncertainty import FIELD_ROUND_OFF, estimate

_ROUGHNESS = 300.0  # a miss of 1/300 of a cell's own range is doubled, and a larger one grows faster


def grid_limit(levels: Sequence[GridInterpolant], sizes: Array, order: float | None) -> GridInterpolant:
    """On the last grid but one: the extrapolation knows no more than that grid holds."""
    target = levels[-2]
    moves = [
        None if level is target else [a.resampling(b) for a, b in zip(level.axes, target.axes, strict=True)]
        for level in levels
    ]
    misses = [_Miss(axis) for axis in target.axes]
    values, errors = {}, {}
    for name, last in levels[-1].values.items():
        rows = np.array([_moved(x, x.values[name], move) for x, move in zip(levels, moves, strict=True)])
        absent = np.isnan(target.values[name]).reshape(rows.shape[1:])
        noise = FIELD_ROUND_OFF * np.abs(rows[-1]).max(axis=(1, 2), keepdims=True)
        if name in levels[-1].errors:
            own = zip(levels[-2:], moves[-2:], strict=True)
            noise = noise + np.max([np.abs(_moved(x, x.errors[name], move)) for x, move in own], axis=0)
        found = estimate(sizes, rows, order, noise)
        value = np.where(absent, np.nan, found.value)
        missed = [miss(value.swapaxes(0, k)).swapaxes(0, k) for k, miss in enumerate(misses, 1)]
        # Two levels cross, but their errors do not vanish there.
        bar = sum(_nearby(np.where(absent, 0.0, part)) for part in (found.uncertainty, *missed))
        shape = (*last.shape[:-1], -1)
        values[name], errors[name] = value.reshape(shape), np.where(absent, np.nan, bar).reshape(shape)
    return replace(target, values=values, errors=errors)


def _moved(level: GridInterpolant, nodal: Array, moves: Sequence[sparse.csr_array] | None) -> Array:
    """Shaped (rows, first axis, second axis)."""
    grids = np.where(np.isnan(nodal), 0.0, nodal).reshape(-1, *level.shape)
    return grids if moves is None else np.array([(moves[1] @ (moves[0] @ grid).T).T for grid in grids])


def _nearby(nodal: Array) -> Array:
    from scipy import ndimage

    return ndimage.maximum_filter(nodal, size=(1, 3, 3), mode="nearest")


class _Miss:
    """What interpolation along an axis misses: twice its change from two degrees lower."""

    def __init__(self, axis: IndexAxis) -> None:
        size = len(axis.nodes)
        middles = np.linspace(0.5, size - 1.5, size - 1)
        self._change = axis.stencils(middles).matrix(size) - axis.stencils(middles, WIDTH - 2).matrix(size)
        # The coordinate is interpolated too, so a field that is linear in it is exact.
        self._shift = np.clip(self._change @ axis.nodes / np.maximum(np.diff(axis.nodes), 1e-300), -1, 1)

    def __call__(self, nodal: Array) -> Array:
        """The axis is the array's first."""
        flat = nodal.reshape(len(nodal), -1)
        rise = np.diff(flat, axis=0)
        miss, span = (
            np.fmax(np.abs(self._change @ flat - self._shift[:, None] * rise), 0),
            np.fmax(np.abs(rise), 1e-300),
        )
        # Beside a jump or a root of the distance, a higher degree gains nothing.
        miss = 2 * miss + np.minimum(span, _ROUGHNESS * miss * np.minimum(miss, span) / span)
        return np.vstack([miss[:1], np.maximum(miss[1:], miss[:-1]), miss[-1:]]).reshape(nodal.shape)
