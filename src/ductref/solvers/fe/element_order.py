"""An order of the unknowns on nodes and edges in which a small mesh's matrix has a narrow band."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from ductref.results.fields import Indices
from ductref.solvers.linear import WIDEST_BAND


def narrow_turn(matrix: sparse.csr_array, nodes: int) -> Indices | None:
    """The first unknowns are those of the `nodes`. Any other goes amid the nodes of its own triangles.

    Cuthill and McKee's order of all the unknowns takes longer to find, and leaves a band a third wider.
    """
    at_nodes = np.flatnonzero(matrix.indices < nodes)
    beside, starts = matrix.indices[at_nodes], np.searchsorted(at_nodes, matrix.indptr)
    links = starts[nodes]
    graph = sparse.csr_array((np.ones(links), beside[:links], starts[: nodes + 1]), (nodes, nodes))
    far_end = breadth_first_order(graph, 0, return_predecessors=False)[-1]
    rank = np.argsort(breadth_first_order(graph, far_end, return_predecessors=False))[beside]
    starts = starts[: np.searchsorted(starts, len(beside))]  # the inner unknowns have no entries
    first, last = np.minimum.reduceat(rank, starts), np.maximum.reduceat(rank, starts)
    if (last - first)[nodes:].max() * len(starts) / nodes > 2 * WIDEST_BAND:
        return None
    return np.argsort(first + last, kind="stable")
