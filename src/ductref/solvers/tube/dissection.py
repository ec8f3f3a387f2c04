"""Nested dissection of the tube's grid: on large meshes it factorises faster than minimum degree."""

from functools import cache

import numpy as np
from scipy import sparse

from ductref.results.fields import Array, Indices
from ductref.solvers.linear import Solve, factorise

_LEAST_UNKNOWNS = 12_000
_LEAF_CELLS = 12


def factorise_grid(matrix: sparse.sparray, shape: tuple[int, ...], upwinded: np.ndarray) -> Solve:
    """The unknowns have the `shape` (fields, columns, rings). Convection reaches over an `upwinded` column."""
    # Not symmetric, but its diagonal is strong enough to do without pivoting.
    if matrix.shape[0] < _LEAST_UNKNOWNS:
        return factorise(matrix, definite=True)
    order = _dissected(*shape, upwinded)
    ordered = factorise(sparse.csc_array(matrix)[order][:, order], definite=True, reorder=False)

    def solve(load: Array) -> Array:
        solution = np.empty_like(load)
        solution[order] = ordered(load[order])
        return solution

    return solve


def _dissected(fields: int, columns: int, rings: int, upwinded: np.ndarray) -> Indices:
    """Each half, then what parts them: across the flow, one column or two."""

    @cache
    def cells(thick: bytes, wide: int) -> Indices:
        """Of a block in the grid's corner, whose columns are so upwinded."""
        long = len(thick)
        if long * wide <= _LEAF_CELLS:
            return block(long, wide)
        taken = 1 + thick[long // 2]
        if long > taken * wide:
            after = long // 2 + 1
            first, rest = cells(thick[: after - taken], wide), cells(thick[after:], wide) + after * rings
            return np.concatenate([first, rest, block(taken, wide) + (after - taken) * rings])
        half = wide // 2
        first, rest = cells(thick, half), cells(thick, wide - half - 1) + half + 1
        return np.concatenate([first, rest, block(long, 1) + half])

    def block(long: int, wide: int) -> Indices:
        return np.add.outer(rings * np.arange(long), np.arange(wide)).ravel()

    return np.add.outer(cells(upwinded.tobytes(), rings), columns * rings * np.arange(fields)).ravel()
