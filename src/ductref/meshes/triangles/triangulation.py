"""Triangles whose boundary edges know their wall and their curve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ductref.meshes.orthogonal.blocks import Blocks
from ductref.results.fields import Array, Indices

Curve = Callable[[Array], Array]  # parameters (n,) to points (n, 2)


@dataclass(frozen=True)
class Edge:
    wall: str | None  # None on a line of symmetry
    curve: Curve | None = None  # None if straight
    span: tuple[float, float] = (0.0, 1.0)

    def at(self, fractions: Array) -> Array:
        assert self.curve is not None
        return self.curve(self.span[0] + fractions * (self.span[1] - self.span[0]))

    def bulge(self, fractions: Array) -> Array:
        """The curve less its chord."""
        points = self.at(np.concatenate([[0, 1], fractions]))
        return points[2:] - points[0] - np.outer(fractions, points[1] - points[0])

    def cut(self, fraction: float) -> "tuple[Edge, Edge]":
        if self.curve is None:
            return self, self
        middle = self.span[0] + fraction * (self.span[1] - self.span[0])
        return replace(self, span=(self.span[0], middle)), replace(self, span=(middle, self.span[1]))


@dataclass(frozen=True)
class Triangulation:
    points: Array
    triangles: Indices  # anticlockwise
    boundary: Mapping[tuple[int, int], Edge]  # by (from, to), with the fluid on the left
    mirrors: int = 0  # as in Fields
    blocks: Blocks | None = None  # the rectangle that the triangles fill, if they lie in its chart

    @property
    def walls(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(edge.wall for edge in self.boundary.values() if edge.wall is not None))

    def wall_edges(self, wall: str) -> Indices:
        return np.array([nodes for nodes, edge in self.boundary.items() if edge.wall == wall])

    def hydraulic_diameter(self) -> float:
        """Roughly: of the chords, and in the chart if there is one."""
        ends = self.points[[nodes for nodes, edge in self.boundary.items() if edge.wall is not None]]
        return float(
            2
            * doubled_areas(self.points, self.triangles).sum()
            / np.hypot(*(ends[:, 1] - ends[:, 0]).T).sum()
        )

    def renamed(self, name: Callable[[str], str]) -> "Triangulation":
        edges = {k: e if e.wall is None else replace(e, wall=name(e.wall)) for k, e in self.boundary.items()}
        return replace(self, boundary=edges)


def parabola(start: Array, middle: Array, end: Array) -> Curve:
    sag = 4 * middle - 2 * (start + end)
    return lambda t: start + np.outer(t, end - start) + np.outer(t * (1 - t), sag)


def sides(triangles: Indices) -> Indices:
    """(3 cells, 2): side k of a triangle runs from its corner k to the next."""
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1).reshape(-1, 2)


def doubled_areas(points: Array, triangles: Indices) -> Array:
    a, b = (points[triangles[:, k]] - points[triangles[:, 0]] for k in (1, 2))
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]


def from_blocks(family: Blocks, multiplier: int = 1) -> Triangulation:
    """Each quadrilateral as two triangles, cut toward the origin: sharper wedges there converge faster."""
    grid = family.mesh(multiplier)
    corners = grid.points[grid.quads]
    crosswise = (corners[:, 2] - corners[:, 0]).prod(axis=1) * corners.mean(axis=1).prod(axis=1) < 0
    quads = np.where(crosswise[:, None], np.roll(grid.quads, 1, axis=1), grid.quads)
    triangles = np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])
    names = {frozenset(pair): wall for wall, edges in grid.walls.items() for pair in edges.tolist()}
    directed = set(map(tuple, sides(triangles).tolist()))
    boundary = {
        (a, b): Edge(names.get(frozenset((a, b)))) for a, b in sorted(directed) if (b, a) not in directed
    }
    return Triangulation(grid.points, triangles, boundary, family.mirrors, family)
