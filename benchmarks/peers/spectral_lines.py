"""Spectral elements along one line. Places and values are in extended precision; differences are not."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

LONG = np.longdouble


@cache
def rule(degree, upwind):
    """Nodes on [0, 1] and their weights: Lobatto's, or Radau's after a first node that has no weight."""
    top, below = np.eye(degree + 1, dtype=LONG)[[degree, degree - 1]]
    series = top - below if upwind else legendre.legder(top)
    roots = np.sort(legendre.legroots(series.astype(float)).real).astype(LONG)
    roots -= legendre.legval(roots, series) / legendre.legval(roots, legendre.legder(series))
    nodes = np.array([-1, *roots[: degree - 1], 1], dtype=LONG)
    if upwind:
        weights = (1 + nodes) / legendre.legval(nodes, below) ** 2
    else:
        weights = 1 / legendre.legval(nodes, top) ** 2
    return (1 + nodes) / 2, weights / weights.sum()


class Line:
    """Continuous polynomials between `edges`, given by their values at the nodes of `rule`."""

    def __init__(self, edges, degree, upwind=False):
        self.edges, self.degree = np.asarray(edges, LONG), degree
        self.unit, weights = rule(degree, upwind)
        self.widths = widths = np.diff(self.edges)[:, None]
        self.owned = degree * np.arange(len(widths))[:, None] + np.arange(degree + 1)  # each element's nodes
        self.points, self.weights = (
            self.edges[:-1, None] + widths * self.unit,
            (widths * weights).astype(float),
        )
        self.points[:, -1] = self.edges[1:]
        self.nodes = np.append(self.edges[0], self.points[:, 1:])
        self.middles = self.edges[:-1, None] + widths / 2
        gaps = self.unit[:, None] - self.unit + np.eye(degree + 1)
        self._barycentric = 1 / gaps.prod(axis=1)
        slope = self._barycentric / self._barycentric[:, None] / gaps
        self._slope = (slope - np.diag(slope.sum(axis=1))).astype(float)

    def summed(self, local):
        """By node, from (element, point, ...)."""
        total = np.zeros((len(self.nodes), *local.shape[2:]))
        total[1:] = local[:, 1:].reshape(total[1:].shape)
        total[: -1 : self.degree] += local[:, 0]
        return total

    def slopes(self, nodal):
        """By (element, point, column). Differences come first, or the thinnest elements would lose them."""
        local = nodal[self.owned]
        return self._slope @ (local - local[:, :1]).astype(float) / self.widths[..., None].astype(float)

    def diffused(self, nodal, weights):
        """The same as `stiffness(weights) @ nodal`, without its round-off."""
        return self.summed(
            self._slope.T @ ((weights / self.widths).astype(float)[..., None] * self.slopes(nodal))
        )

    def stiffness(self, weights):
        return self._assembled(self._slope.T @ ((weights / self.widths**2)[..., None] * self._slope))

    def convection(self, weights):
        return self._assembled((weights / self.widths)[..., None] * self._slope)

    def _assembled(self, blocks):
        rows, columns = np.broadcast_arrays(self.owned[:, :, None], self.owned[:, None])
        return sparse.csr_array((blocks.astype(float).ravel(), (rows.ravel(), columns.ravel())))

    def basis(self, places):
        """The nodes and the shares that give the value at each place. An edge is the element's before it."""
        places = np.clip(np.asarray(places, LONG), self.edges[0], self.edges[-1])
        element = np.maximum(np.searchsorted(self.edges, places) - 1, 0)
        gaps = (places - self.edges[element])[:, None] / self.widths[element] - self.unit
        terms = self._barycentric / np.where(gaps == 0, 1e-300, gaps)
        return self.owned[element], terms / terms.sum(axis=1, keepdims=True)

    def at(self, nodal, places):
        nodes, shares = self.basis(places)
        local = nodal[nodes]
        return local[:, 0] + np.einsum("pn,pn...->p...", shares, local - local[:, :1])

    def tails(self, nodal):
        """By (element, column): the size of the last two Legendre coefficients."""
        last = np.linalg.inv(legendre.legvander(2 * self.unit.astype(float) - 1, self.degree))[-2:]
        local = nodal[self.owned]
        return np.abs(last @ (local - local[:, :1]).astype(float)).sum(axis=1)


def on_grid(lines, nodal, first, second):
    """A field on the product of two lines, at every pair of these coordinates."""
    return lines[1].at(lines[0].at(nodal, first).T, second).T


def at_points(lines, nodal, first, second):
    nodes, shares = lines[1].basis(second)
    return (np.take_along_axis(lines[0].at(nodal, first), nodes, axis=1) * shares).sum(axis=1)


def dissected(lines):
    """The nodes of the product of two lines, in an order that keeps a matrix's factors sparse."""

    def within(block, degrees):
        counts = [-(-size // degree) for size, degree in zip(block.shape, degrees, strict=True)]
        if max(counts) == 1:
            return [block.ravel()]
        if counts[0] < counts[1]:
            return within(block.T, degrees[::-1])
        cut = counts[0] // 2 * degrees[0] - 1
        return [*within(block[:cut], degrees), *within(block[cut + 1 :], degrees), block[cut]]

    sizes = [len(line.nodes) for line in lines]
    nodes = np.arange(sizes[0] * sizes[1]).reshape(sizes)
    return np.concatenate([*within(nodes[1:, 1:], [line.degree for line in lines]), nodes[0], nodes[1:, 0]])


def geometric(smallest, largest, ratio):
    """From `largest` down, to `smallest` or just below it."""
    count = max(0, int(np.ceil(np.log(largest / smallest) / np.log(ratio))))
    return largest / LONG(ratio) ** np.arange(count + 1)
