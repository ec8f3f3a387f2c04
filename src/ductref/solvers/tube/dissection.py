"""Nested dissection of the tube's grid: on large meshes it factorises faster than minimum degree."""

from functools import cache

import numpy as np
from scipy import sparse

from ductref.results.fields import Array, Indices
from ductref.solvers.linear import Solve, factorise
from ductref.solvers.tube.equations import Equations

_LEAST_UNKNOWNS = 12_000
_LEAF_CELLS = 12


def factorise_grid(matrix: sparse.sparray, equations: Equations) -> Solve:
    # Not symmetric, but its diagonal is strong enough to do without pivoting.
    if matrix.shape[0] < _LEAST_UNKNOWNS:
        return factorise(matrix, definite=True)
    order = _dissected(equations)
    ordered = factorise(sparse.csc_array(matrix)[order][:, order], definite=True, reorder=False)

    def solve(load: Array) -> Array:
        solution = np.empty_like(load)
        solution[order] = ordered(load[order])
        return solution

    return solve


def _dissected(equations: Equations) -> Indices:
    """Each half, then what parts them. Convection reaches over an upwinded column: a cut there takes two."""
    fields, columns, rings = equations.shape
    # Without axial conduction, g does not join one column to the next, and so is no part of such a cut.
    joining = fields if equations.case.axial_conduction else 1

    @cache
    def unknowns(upwinded: bytes, wide: int) -> Indices:
        """Of a block in the grid's corner."""
        long = len(upwinded)
        if long * wide <= _LEAF_CELLS:
            return block(long, wide).ravel()
        taken = 1 + upwinded[long // 2]
        if long * fields > taken * wide * joining and long > 2:
            after = long // 2 + 1
            first, rest = unknowns(upwinded[: after - taken], wide), unknowns(upwinded[after:], wide)
            cut = block(taken, wide) + (after - taken) * rings
            return np.concatenate(
                [cut[:, joining:].ravel(), first, rest + after * rings, cut[:, :joining].ravel()]
            )
        half = wide // 2
        first, rest = unknowns(upwinded, half), unknowns(upwinded, wide - half - 1)
        return np.concatenate([first, rest + half + 1, block(long, 1).ravel() + half])

    def block(long: int, wide: int) -> Indices:
        """(cells, fields)"""
        cells = np.add.outer(rings * np.arange(long), np.arange(wide)).ravel()
        return np.add.outer(cells, columns * rings * np.arange(fields))

    return unknowns(equations.upwinded.tobytes(), rings)
