"""Triangles with curved sides: where a point lies in them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ductref.results.buckets import Buckets
from ductref.results.fields import Array, Indices
from ductref.results.lattice_nodes import Polynomials, node_shares

ROUND_OFF = 1e-14  # of a position, over the largest coordinate
_BEYOND = 1e-3  # of a curved triangle's height: its side is only near the true wall


@dataclass(frozen=True)
class CurvedTriangles:
    points: Array
    corners: Indices  # (triangles, 3), anticlockwise
    bent: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    # Shaped (2, bent, nodes of one): how far their `node_shares` lie from the straight triangle's.
    bends: Array = field(default_factory=lambda: np.zeros((2, 0, 3)))
    only: np.ndarray | None = None  # a mask of the triangles that points are sought in

    @classmethod
    def through(cls, points: Array, corners: Indices, places: Array, degree: int) -> "CurvedTriangles":
        """From the `places` of each triangle's `node_shares`."""
        bends = places - node_shares(degree) @ points[corners]
        bent = np.flatnonzero(np.abs(bends).max(axis=(1, 2)) > ROUND_OFF * np.abs(points).max())
        return cls(points, corners, bent, bends[bent].transpose(2, 0, 1))

    @cached_property
    def _bend(self) -> Polynomials:
        return Polynomials(self.bends, round(np.sqrt(2 * self.bends.shape[2] + 0.25) - 1.5))

    @cached_property
    def _number(self) -> Indices:
        """Each triangle's place among the bent, or −1."""
        number = np.full(len(self.corners), -1)
        number[self.bent] = np.arange(len(self.bent))
        return number

    @cached_property
    def _sides(self) -> tuple[Array, Array, Array]:
        """For the side that faces each corner: its inward normal, the height over it, and its bulge."""
        corners = self.points[self.corners]
        along = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
        normals = along[..., ::-1] * [-1, 1] / np.hypot(along[..., :1], along[..., 1:])
        heights = ((corners - np.roll(corners, 1, axis=1)) * normals).sum(axis=2)
        normals, heights, bulges = normals * np.sign(heights)[..., None], np.abs(heights), 0 * heights
        if len(self.bent):
            shares = node_shares(8, even=True)
            depth = np.einsum("xtn,tkx->tkn", self._bend.everywhere(shares[:, 1:]), normals[self.bent])
            depth += heights[self.bent, :, None] * shares.T
            bulges[self.bent] = -1.2 * depth.min(axis=2) + 2 * _BEYOND * heights[self.bent]
        return normals, heights, bulges

    def places(self, shares: Array) -> Array:
        """Of the same shares in every triangle: shaped (triangles, n, 2)."""
        places = shares @ self.points[self.corners]
        if len(self.bent):
            places[self.bent] += self._bend.everywhere(shares[:, 1:]).transpose(1, 2, 0)
        return places

    def slopes(self, cells: Indices, shares: Array) -> Array:
        """Shaped (n, 2, 2): the gradients in the plane of the last two shares."""
        normals, heights, _ = self._sides
        slopes = (normals[:, 1:] / heights[:, 1:, None])[cells]
        if len(bent := np.flatnonzero(self._number[cells] >= 0)):
            turn = self._bend.at(self._number[cells[bent]], shares[bent, 1:], True)[1].T
            slopes[bent] = _inverse(np.eye(2) + slopes[bent] @ turn) @ slopes[bent]
        return slopes

    def buckets(self, reach: float, points: int) -> Buckets:
        """For about so many `points`, which may lie `reach` outside."""
        normals, _, bulges = self._sides
        return Buckets(self.points[self.corners], normals, bulges + reach, points)

    def locate(self, points: Array, buckets: Buckets, reach: float) -> tuple[Indices, Array]:
        """Each point's triangle, or −1, and its shares there; those of a point just outside, on the wall."""
        normals, heights, bulges = self._sides
        point, cell = buckets.pairs(points)
        if self.only is not None:
            point, cell = point[self.only[cell]], cell[self.only[cell]]
        depths = np.zeros((len(point), 0))
        for k in range(3):
            offset, normal = points[point] - self.points[self.corners[:, k - 1]][cell], normals[:, k][cell]
            depth = offset[:, 0] * normal[:, 0] + offset[:, 1] * normal[:, 1]
            kept = np.flatnonzero(depth >= -reach - bulges[:, k][cell])
            point, cell, depths = point[kept], cell[kept], np.column_stack([depths[kept], depth[kept]])
        shares, bent = depths / heights[cell], self._number[cell] >= 0
        if bent.any():
            shares[bent] = self._unbent(cell[bent], shares[bent])
        depths, beyond = shares * heights[cell], _BEYOND * bent[:, None]
        near = np.flatnonzero((depths >= -reach - beyond * heights[cell]).all(axis=1))
        best = np.full(len(points), -np.inf)
        np.maximum.at(best, point[near], least := depths[near].min(axis=1))
        chosen = near[least == best[point[near]]]
        cells, found = np.full(len(points), -1), np.full((len(points), 3), 1 / 3)
        cells[point[chosen]], found[point[chosen]] = cell[chosen], np.maximum(shares[chosen], -beyond[chosen])
        return cells, found / found.sum(axis=1, keepdims=True)

    def _unbent(self, cells: Indices, straight: Array) -> Array:
        """Newton's method, from the shares in the straight triangles."""
        normals, heights, _ = self._sides
        slopes, number = (normals[:, 1:] / heights[:, 1:, None])[cells], self._number[cells]
        local, moving = straight[:, 1:].copy(), np.arange(len(cells))
        for _ in range(12):
            bend, turn = self._bend.at(number[moving], local[moving], True)
            miss = local[moving] + np.einsum("nkx,xn->nk", slopes[moving], bend) - straight[moving, 1:]
            step = np.einsum("nkj,nj->nk", _inverse(np.eye(2) + slopes[moving] @ turn.T), miss)
            local[moving] = np.clip(np.nan_to_num(local[moving] - step, nan=-1.0), -0.5, 1.5)
            if not len(moving := moving[~(np.abs(step).max(axis=1) < 1e-7)]):
                break
        local[moving] = -1.0
        return np.column_stack([1 - local.sum(axis=1), local])


def _inverse(matrices: Array) -> Array:
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return (np.array([[d, -b], [-c, a]]) / (a * d - b * c)).transpose(2, 0, 1)
