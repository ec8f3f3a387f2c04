"""Fields on similar grids, extrapolated node by node."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage, sparse

from ductref.results.fields import Array
from ductref.results.grid_interpolant import GridInterpolant
from ductref.results.index_axes import WIDTH, IndexAxis
from ductref.solvers.accuracy.uncertainty import FIELD_ROUND_OFF, estimate

_ROUGHNESS = 300.0  # a miss of 1/300 of a cell's own range is doubled, and a larger one grows faster


def grid_limit(levels: Sequence[GridInterpolant], sizes: Array, order: float | None) -> GridInterpolant:
    """On the last grid but one: the extrapolation knows no more than that grid holds."""
    target = levels[-2]
    moves = [[a.resampling(b) for a, b in zip(level.axes, target.axes, strict=True)] for level in levels]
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
        missed = [
            np.swapaxes(_missed(a, np.swapaxes(value, 0, k)), 0, k) for k, a in enumerate(target.axes, 1)
        ]
        # Two levels cross, but their errors do not vanish there.
        bar = sum(_nearby(np.where(absent, 0.0, part)) for part in (found.uncertainty, *missed))
        shape = (*last.shape[:-1], -1)
        values[name], errors[name] = value.reshape(shape), np.where(absent, np.nan, bar).reshape(shape)
    return replace(target, values=values, errors=errors)


def _moved(level: GridInterpolant, nodal: Array, moves: Sequence[sparse.csr_array]) -> Array:
    """Shaped (rows, first axis, second axis)."""
    grids = np.nan_to_num(nodal).reshape(-1, *level.shape)
    return np.array([(moves[1] @ (moves[0] @ grid).T).T for grid in grids])


def _nearby(nodal: Array) -> Array:
    return ndimage.maximum_filter(nodal, size=(1, 3, 3), mode="nearest")


def _missed(axis: IndexAxis, nodal: Array) -> Array:
    """What interpolation along the first axis misses: twice its change from two degrees lower."""
    size, flat = len(axis.nodes), nodal.reshape(len(nodal), -1)
    middles = np.arange(size - 1) + 0.5
    change = axis.stencils(middles).matrix(size) - axis.stencils(middles, WIDTH - 2).matrix(size)
    rise, widths = np.diff(flat, axis=0), np.maximum(np.diff(axis.nodes), 1e-300)
    # The coordinate is interpolated too, so a field that is linear in it is exact.
    shift = np.clip(change @ axis.nodes / widths, -1, 1)
    miss = np.nan_to_num(np.abs(change @ flat - shift[:, None] * rise))
    # Beside a jump or a root of the distance, a higher degree gains nothing.
    span = np.maximum(np.nan_to_num(np.abs(rise)), 1e-300)
    miss = 2 * miss + np.minimum(span, _ROUGHNESS * miss * np.minimum(miss, span) / span)
    padded = np.pad(miss, ((1, 1), (0, 0)))
    return np.maximum(padded[1:], padded[:-1]).reshape(nodal.shape)
