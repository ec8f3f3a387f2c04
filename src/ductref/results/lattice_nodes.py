"""The nodes of triangles that are each cut into n² similar ones, and polynomials through such nodes."""

from functools import cache

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.special import roots_jacobi

from ductref.results.fields import Array, Indices


@cache
def steps(n: int) -> Indices:
    """One triangle's nodes, as their barycentric coordinates times n."""
    return np.array([(n - i - j, i, j) for i in range(n + 1) for j in range(n + 1 - i)])


def place(n: int, i: Indices, j: Indices) -> Indices:
    """The inverse of `steps`."""
    return i * (2 * n + 3 - i) // 2 + j


@cache
def pattern(n: int) -> Indices:
    """One triangle's small ones: first those that point as it does."""
    i, j = steps(n - 1)[:, 1:].T
    upright = place(n, np.array([i, i + 1, i]), np.array([j, j, j + 1])).T
    i, j = i[i + j < n - 1], j[i + j < n - 1]
    return np.vstack([upright, place(n, np.array([i + 1, i + 1, i]), np.array([j, j + 1, j + 1])).T])


@cache
def piece_nodes(splits: int, degree: int) -> Indices:
    """For each triangle of `pattern(splits)`, its own `steps(degree)` among the nodes of a finer lattice."""
    nodes = steps(degree) @ steps(splits)[pattern(splits)]
    return place(splits * degree, nodes[..., 1], nodes[..., 2])


def in_pieces(shares: Array, splits: int) -> tuple[Indices, Array, Array]:
    """Each point's triangle in `pattern(splits)`, its last two shares there, and their slope."""
    if splits == 1:
        return np.zeros(len(shares), dtype=np.int64), shares[:, 1:], np.ones((len(shares), 2, 2)) * np.eye(2)
    a, b = splits * shares[:, 1:].T
    i = np.clip(a, 0, splits - 1).astype(np.int64)
    j = np.clip(b, 0, splits - 1 - i).astype(np.int64)
    a, b = a - i, b - j
    turned = (a + b > 1) & (i + j < splits - 1)
    piece = np.where(turned, len(steps(splits - 1)) + place(splits - 2, i, j), place(splits - 1, i, j))
    local = np.where(turned, [a + b - 1, 1 - a], [a, b]).T
    return piece, local, splits * np.where(turned[:, None, None], [[1.0, 1.0], [-1.0, 0.0]], np.eye(2))


class Numbering:
    """Shared nodes have one number: first the corners, then the sides' nodes, then the inner ones."""

    def __init__(self, triangles: Indices, count: int, n: int) -> None:
        self._triangles, self._count, self._n = triangles, count, n
        self._keys = np.unique(self._key(triangles, np.roll(triangles, -1, axis=1)))

    def _key(self, a: Indices, b: Indices) -> Indices:
        return np.minimum(a, b) * self._count + np.maximum(a, b)

    def along(self, a: Indices, b: Indices) -> Indices:
        """The n + 1 nodes from each a to its b."""
        inner = np.arange(self._n - 1)
        first = self._count + len(inner) * np.searchsorted(self._keys, self._key(a, b))
        return np.column_stack([a, first[:, None] + np.where((a < b)[:, None], inner, inner[::-1]), b])

    def nodes(self) -> Indices:
        """Shaped (triangles, nodes of one)."""
        triangles, local = self._triangles, steps(self._n)
        nodes = np.empty((len(triangles), len(local)), dtype=np.int64)
        inside = (local > 0).all(axis=1)
        fresh = self._count + (self._n - 1) * len(self._keys) + np.arange(len(nodes) * inside.sum())
        nodes[:, inside] = fresh.reshape(len(nodes), -1)
        for k in range(3):
            on_side = local[:, (k + 2) % 3] == 0
            chain = self.along(triangles[:, k], triangles[:, (k + 1) % 3])
            nodes[:, on_side] = chain[:, local[on_side, (k + 1) % 3]]
        return nodes


@cache
def node_shares(degree: int, *, even: bool = False) -> Array:
    """Unless `even`, Blyth and Pozrikidis' points, which suit high degrees: Lobatto's along each side."""
    if even or degree < 3:
        return steps(degree) / degree
    spread = np.concatenate([[0], (1 + roots_jacobi(degree - 1, 1, 1)[0]) / 2, [1]])[steps(degree)]
    return np.where(steps(degree) > 0, spread + (1 - spread.sum(axis=1, keepdims=True)) / 3, 0.0)


def monomials(local: Array, degree: int) -> Array:
    """At (n, 2) last shares, about the centroid, and ordered as `steps`."""
    return ((local[:, None] - 1 / 3) ** steps(degree)[:, 1:]).prod(axis=2)


@cache
def _factors(degree: int, even: bool) -> tuple:
    return lu_factor(monomials(node_shares(degree, even=even)[:, 1:], degree))


class Polynomials:
    """One for each of many triangles, through values shaped (…, triangles, nodes of one)."""

    def __init__(self, nodal: Array, degree: int, *, even: bool = False) -> None:
        # Monomials are ill-conditioned, but a stable solve still leaves only round-off at the nodes.
        solved = lu_solve(_factors(degree, even), nodal.reshape(-1, nodal.shape[-1]).T, check_finite=False)
        self._coefficients, self._degree = np.ascontiguousarray(solved).reshape(-1, *nodal.shape[:-1]), degree

    def everywhere(self, local: Array) -> Array:
        """At the same points of each triangle: shaped (…, triangles, points)."""
        return np.tensordot(self._coefficients, monomials(local, self._degree), (0, 1))

    def at(self, cells: Indices, local: Array, gradient: bool) -> tuple[Array, Array]:
        """Values (…, n), and derivatives (2, …, n) that are zero unless asked for. By Horner's rule."""
        a, b = np.ascontiguousarray(local.T) - 1 / 3
        value, by_a, by_b = found = np.zeros((3, *self._coefficients.shape[1:-1], len(cells)))
        terms = iter(self._coefficients[::-1])
        for length in range(self._degree + 1):
            row, slope = next(terms).take(cells, -1), 0.0
            for _ in range(length):
                slope = slope * b + row if gradient else 0.0
                row *= b
                row += next(terms).take(cells, -1)
            if gradient:
                by_a[:], by_b[:] = by_a * a + value, by_b * a + slope
            value *= a
            value += row
        return value, found[1:]
