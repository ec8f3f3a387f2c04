"""Which triangles a point may lie in, however strongly they are graded."""

import numpy as np

from ductref.results.fields import Array, Indices

_MOST_LINES = 300


def spread(counts: Indices) -> tuple[Indices, Indices]:
    """Each index as often as its count, and the number of each repeat."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


class Buckets:
    """A grid whose lines crowd where the triangles do. Each of its cells lists the triangles that reach it.

    Triangle t reaches `reach[t, k]` beyond its side k, which faces corner k; `normals` point inward.
    """

    def __init__(self, corners: Array, normals: Array, reach: Array, points: int) -> None:
        wide = reach.max(axis=1, keepdims=True)
        low, high = corners.min(axis=1) - wide, corners.max(axis=1) + wide
        count = int(min(3 * np.sqrt(len(corners)), np.sqrt(points) / 2, _MOST_LINES)) + 2
        ends = np.sort(np.vstack([low, high]), axis=0)
        self._lines = [np.unique(x[np.linspace(0, len(x) - 1, count).astype(int)]) for x in ends.T]
        first = self._place(low)
        sizes = self._place(high) + 1 - first
        cell, number = spread(sizes[0] * sizes[1])
        i, j = first[:, cell] + np.divmod(number, sizes[1, cell])
        # A slender triangle's box holds many buckets that lie wholly beyond one of its sides.
        kept = np.ones(len(cell), dtype=bool)
        for k in range(3):
            normal, start = normals[cell, k], corners[cell, k - 1]
            x, y = self._lines[0][i + (normal[:, 0] > 0)], self._lines[1][j + (normal[:, 1] > 0)]
            kept &= (x - start[:, 0]) * normal[:, 0] + (y - start[:, 1]) * normal[:, 1] >= -reach[cell, k]
        bucket = (i * len(self._lines[1]) + j)[kept]
        self._cells = cell[kept][np.argsort(bucket, kind="stable")]
        self._counts = np.bincount(bucket, minlength=len(self._lines[0]) * len(self._lines[1]))
        self._starts = np.cumsum(self._counts) - self._counts

    def _place(self, points: Array) -> Indices:
        return np.array([np.searchsorted(a[1:-1], x) for a, x in zip(self._lines, points.T, strict=True)])

    def pairs(self, points: Array) -> tuple[Indices, Indices]:
        """Points, in rising order, and triangles."""
        i, j = self._place(points)
        bucket = i * len(self._lines[1]) + j
        within = ((points >= [a[0] for a in self._lines]) & (points <= [a[-1] for a in self._lines])).all(1)
        point, number = spread(self._counts[bucket] * within)
        return point, self._cells[self._starts[bucket[point]] + number]
