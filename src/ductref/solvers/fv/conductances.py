"""A two-point diffusion operator as a network, so that its flows are computed from differences."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from ductref.results.fields import Array, Indices
from ductref.solvers.linear import Constrained, System


class Conductances:
    """From the matrix of an unconstrained `DiffusionTerm`, and further (from, to, conductance) links."""

    def __init__(
        self, term: sparse.sparray, links: Iterable[tuple[Indices, Indices, Array]], size: int
    ) -> None:
        upper = sparse.triu(term, k=1, format="coo")
        parts = zip((upper.row, upper.col, upper.data), *links, strict=True)
        self._from, self._to, self._conductance = (np.concatenate(part) for part in parts)
        self._size = size
        between = sparse.csr_array((self._conductance, (self._from, self._to)), (size, size))
        between = between + between.T
        self.matrix = sparse.csr_array(sparse.diags_array(between.sum(axis=1)) - between)

    def outflow(self, field: Array) -> Array:
        """matrix @ field, which conserves heat however unequal the conductances are."""
        flow = self._conductance * (field[self._from] - field[self._to])
        net = np.bincount(self._from, flow, self._size) - np.bincount(self._to, flow, self._size)
        return np.asarray(net, dtype=float)

    def system(self, fixed: np.ndarray, plus: Any = None) -> System:
        if plus is None:
            return Constrained(self.matrix, fixed, self.outflow)
        return Constrained(self.matrix + plus, fixed, lambda field: self.outflow(field) + plus @ field)
