"""Fields as piecewise polynomials on curved triangles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ductref.results.buckets import Buckets
from ductref.results.charts import Conformal, through
from ductref.results.curved_triangles import ROUND_OFF, CurvedTriangles
from ductref.results.fields import Array, Indices, Sampled, in_batches
from ductref.results.lattice_nodes import Numbering, Polynomials, in_pieces, pattern, piece_nodes, steps


@dataclass(frozen=True)
class TriangleInterpolant:
    """Each triangle is cut into `splits`² pieces, and each piece holds a polynomial of the `degree`.

    Finite elements have one piece a triangle. Finite volumes have `powers`: their nodes are evenly
    spaced, and then drawn toward each corner by the distance to that corner's power.
    """

    cells: CurvedTriangles
    degree: int
    values: Mapping[str, Array]  # at the nodes, by their `Numbering`; a first axis more for rows
    errors: Mapping[str, Array] = field(default_factory=dict)  # for each piece
    splits: int = 1
    powers: Array | None = None
    chart: Conformal | None = None  # in which the triangles fill a rectangle
    solid: np.ndarray | None = None  # a mask of the triangles; it is not stored

    @cached_property
    def nodes(self) -> Indices:
        """Shaped (triangles, nodes of one)."""
        return Numbering(self.cells.corners, len(self.cells.points), self.splits * self.degree).nodes()

    @cached_property
    def pieces(self) -> Indices:
        """Shaped (pieces, nodes of one)."""
        return self.nodes[:, piece_nodes(self.splits, self.degree)].reshape(-1, len(steps(self.degree)))

    def polynomials(self, name: str) -> Polynomials:
        return Polynomials(self.values[name][..., self.pieces], self.degree, even=self.powers is not None)

    def patches(self, name: str) -> tuple[Array, Array]:
        """The corners of the pieces, and the largest error in each."""
        corners = self.cells.points[self.cells.corners]
        shares = steps(self.splits) / self.splits
        places = (
            shares if self.powers is None else graded(shares, self.powers[self.cells.corners])
        ) @ corners
        places = places[:, pattern(self.splits)].reshape(-1, 3, 2)
        return self.chart.to_plane(places) if self.chart else places, np.atleast_2d(self.errors[name]).max(0)

    def at(self, points: Array, names: Sequence[str], gradient: bool, slack: float) -> dict[str, Sampled]:
        evaluate = self.reader(names, gradient, slack, len(points))
        if self.chart is None:
            return in_batches(evaluate, points)
        bounds = np.array([self.cells.points.min(axis=0), self.cells.points.max(axis=0)])
        return in_batches(lambda some: through(self.chart, bounds, evaluate, some, slack), points)

    def reader(self, names: Sequence[str], gradient: bool, slack: float, points: int) -> "partial[dict]":
        """A function of about so many points, in the triangles' own coordinates."""
        polynomials = {name: self.polynomials(name) for name in names}
        return partial(self._evaluate, polynomials, gradient, slack, points, {})

    def _evaluate(
        self,
        polynomials: Mapping[str, Polynomials],
        gradient: bool,
        slack: float,
        count: int,
        buckets: dict[float, Buckets],
        points: Array,
    ) -> dict[str, Sampled]:
        cells, shares = np.full(len(points), -1), np.zeros((len(points), 3))
        size = np.ptp(self.cells.points, axis=0).max()
        # A wide reach gives many candidates, so it is for the points that are left.
        for reach in (ROUND_OFF * np.abs(self.cells.points).max(), slack * size):
            if (left := cells < 0).any():
                buckets[reach] = buckets.get(reach) or self.cells.buckets(reach, count)
                cells[left], shares[left] = self.cells.locate(points[left], buckets[reach], reach)
        inside, cells = cells >= 0, np.maximum(cells, 0)
        slopes = self.cells.slopes(cells, shares) if gradient else None
        if self.powers is not None:
            shares, slope = _ungraded(shares, self.powers[self.cells.corners][cells])
            slopes = None if slopes is None else slope @ slopes
        piece, local, slope = in_pieces(shares, self.splits)
        piece, slopes = piece + cells * self.splits**2, None if slopes is None else slope @ slopes
        found = {}
        for name, polynomial in polynomials.items():
            value, by_share = polynomial.at(piece, local, gradient)
            error = self.errors[name][..., piece] if name in self.errors else value * np.nan
            rise = None if slopes is None else np.einsum("k...n,nkx->...nx", by_share, slopes)
            found[name] = Sampled(value, error, rise).only(inside)
        return found


def graded(shares: Array, powers: Array) -> Array:
    """(n, 3) shares in each of the triangles whose corners have these `powers`: one at most is above 1."""
    corner = np.eye(3)[powers.argmax(axis=1)][:, None, :]
    distance = 1 - (shares * corner).sum(axis=2, keepdims=True)
    return corner + (shares - corner) * distance ** (powers.max(axis=1) - 1)[:, None, None]


def _ungraded(shares: Array, powers: Array) -> tuple[Array, Array]:
    """The inverse of `graded`, a point to a triangle, and the slope of its last two shares."""
    corner, exponent = np.eye(3)[powers.argmax(axis=1)], 1 / powers.max(axis=1, keepdims=True)
    others = shares * (1 - corner)
    distance = np.maximum(others.sum(axis=1, keepdims=True), 1e-100)
    spoke, factor = others - corner * distance, distance ** (exponent - 1)
    outward = corner[:, :1] - corner[:, 1:]
    slope = np.eye(2) + ((exponent - 1) * spoke[:, 1:] / distance)[:, :, None] * outward[:, None]
    return corner + spoke * factor, factor[..., None] * slope
