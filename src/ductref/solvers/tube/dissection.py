"""Nested dissection of the tube's grid: on large meshes it factorises faster than minimum degree."""

from functools import cache

import numpy as np
from scipy import sparse

from ductref.results.fields import Array, Indices
from ductref.solvers.linear import Solve, factorise

_LEAST_UNKNOWNS = 12_000
_LEAF_CELLS = 12


def factorise_grid(matrix: sparse.sparray, shape: tuple[int, ...]) -> Solve:
    """The unknowns have the `shape` (fields, columns, rings)."""
    # Not symmetric, but its diagonal is strong enough to do without pivoting.
    if matrix.shape[0] < _LEAST_UNKNOWNS:
        return factorise(matrix, definite=True)
    order = _dissected(*shape)
    ordered = factorise(sparse.csc_array(matrix)[order][:, order], definite=True, reorder=False)

    def solve(load: Array) -> Array:
        solution = np.empty_like(load)
        solution[order] = ordered(load[order])
        return solution

    return solve


def _dissected(fields: int, columns: int, rings: int) -> Indices:
    """Each half, then what parts them. Convection reaches two columns, so a cut across the flow takes two."""

    @cache
    def cells(long: int, wide: int) -> Indices:
        """Of a block in the grid's corner."""
        if long * wide <= _LEAF_CELLS:
            return block(long, wide)
        if long > 2 * wide:
            half = long // 2 - 1
            rest, cut = cells(long - half - 2, wide) + (half + 2) * rings, block(2, wide) + half * rings
            return np.concatenate([cells(half, wide), rest, cut])
        half = wide // 2
        return np.concatenate(
            [cells(long, half), cells(long, wide - half - 1) + half + 1, block(long, 1) + half]
        )

    def block(long: int, wide: int) -> Indices:
        return np.add.outer(rings * np.arange(long), np.arange(wide)).ravel()

    return np.add.outer(cells(columns, rings), columns * rings * np.arange(fields)).ravel()
