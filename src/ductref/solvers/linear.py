"""Sparse direct solves, with one factorisation for many right-hand sides."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ductref.cases.fields import Array
from ductref.errors import SolverError

Solve = Callable[[Array], Array]


def factorise(matrix: sparse.sparray, *, definite: bool) -> Solve:
    """A symmetric positive `definite` matrix needs no pivoting, which keeps a fill-reducing order."""
    symmetric = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    try:
        return splu(sparse.csc_array(matrix), **(symmetric if definite else {})).solve
    except (RuntimeError, MemoryError) as error:
        raise SolverError(f"a linear system could not be factorised: {error}") from None


class Constrained:
    """A symmetric positive system whose `fixed` unknowns are zero.

    `product` multiplies by the matrix without its round-off, if that is possible: on graded meshes
    the rounding of a large diagonal acts as a leak, which correcting against `product` removes.
    """

    def __init__(self, matrix: sparse.sparray, fixed: np.ndarray, product: Solve | None = None) -> None:
        self._matrix, self._fixed = matrix, fixed
        self._free = np.flatnonzero(~fixed)
        self._product = product or matrix.__matmul__
        self._solve = factorise(sparse.csr_array(matrix)[self._free][:, self._free], definite=True)
        self.round_off = 0.0  # the largest error left in any corrected solution, over its size

    def plus(self, other: sparse.sparray) -> "Constrained":
        return Constrained(self._matrix + other, self._fixed)

    def rough(self, load: Array) -> Array:
        solution = np.zeros_like(load)
        solution[self._free] = self._solve(load[self._free])
        return solution

    def __call__(self, load: Array) -> Array:
        solution, before = self.rough(load), np.inf
        for _ in range(8):
            correction = self.rough(load - self._product(solution))
            solution += correction
            change = float(np.abs(correction).max() / max(np.abs(solution).max(), 1e-300))
            if change < 1e-12 or change > before / 4:
                break
            before = change
        if not change < 1e-3:
            raise SolverError("a linear system is too ill-conditioned to solve")
        self.round_off = max(self.round_off, change)
        return solution
