"""Each triangle cut into n² similar ones."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ductref.meshes.triangles.triangulation import Triangulation, sides
from ductref.results.curved_triangles import CurvedTriangles
from ductref.results.fields import Array, Indices
from ductref.results.lattice_nodes import Numbering, node_shares, pattern, steps
from ductref.results.triangle_interpolant import graded

_CURVE_DEGREE = 8


@dataclass(frozen=True)
class Lattice:
    shares: Array  # (nodes of one triangle, 3): barycentric coordinates
    nodes: Indices  # (parent triangles, nodes of one): shared nodes have one number
    pattern: Indices  # (n², 3): one triangle's small triangles
    walls: dict[str, Indices]  # edges
    parents: Triangulation
    powers: Array | None = None  # of the grading toward each of the parents' nodes

    @property
    def cuts(self) -> int:
        """The parts of each parent's side."""
        return math.isqrt(len(self.pattern))

    @property
    def triangles(self) -> Indices:
        return self.nodes[:, self.pattern].reshape(-1, 3)

    def gather(self, by_parent: Array) -> Array:
        """Values given for each parent's nodes, (parents, nodes of one, …), by node number."""
        nodal = np.empty((self.nodes.max() + 1, *by_parent.shape[2:]))
        nodal[self.nodes] = by_parent
        return nodal


def subdivide(mesh: Triangulation, n: int, powers: Array | None = None) -> Lattice:
    numbering = Numbering(mesh.triangles, len(mesh.points), n)
    chains = {wall: numbering.along(*mesh.wall_edges(wall).T) for wall in mesh.walls}
    walls = {wall: np.stack([c[:, :-1], c[:, 1:]], axis=-1).reshape(-1, 2) for wall, c in chains.items()}
    return Lattice(steps(n) / n, numbering.nodes(), pattern(n), walls, mesh, powers)


def graded_points(mesh: Triangulation, lattice: Lattice, powers: Array) -> Array:
    """The lattice's nodes, on the curved walls, and drawn toward each node by distance^powers[node].

    A triangle may have one corner with a power above 1. The map is smooth in each triangle and the
    same for every n, so errors can be extrapolated.
    """
    return lattice.gather(_places(mesh, graded(lattice.shares, powers[mesh.triangles])))


def halved(mesh: Triangulation) -> Triangulation:
    """Each triangle as four."""
    lattice, boundary = subdivide(mesh, 2), {}
    chains = Numbering(mesh.triangles, len(mesh.points), 2).along(*np.array(list(mesh.boundary)).T)
    for (a, middle, b), edge in zip(chains.tolist(), mesh.boundary.values(), strict=True):
        boundary[a, middle], boundary[middle, b] = edge.cut(0.5)
    points = lattice.gather(_places(mesh, np.tile(lattice.shares, (len(mesh.triangles), 1, 1))))
    return replace(mesh, points=points, triangles=lattice.triangles, boundary=boundary)


def curved(mesh: Triangulation) -> CurvedTriangles:
    """The map of `graded_points`, before its grading, as polynomials."""
    if not any(edge.curve for edge in mesh.boundary.values()):
        return CurvedTriangles(mesh.points, mesh.triangles)
    places = _places(mesh, np.tile(node_shares(_CURVE_DEGREE), (len(mesh.triangles), 1, 1)))
    return CurvedTriangles.through(mesh.points, mesh.triangles, places, _CURVE_DEGREE)


def _places(mesh: Triangulation, shares: Array) -> Array:
    points = shares @ mesh.points[mesh.triangles]
    bent = {nodes: edge for nodes, edge in mesh.boundary.items() if edge.curve is not None}
    # A curved wall bends the solid's triangles behind it too.
    bent = {(b, a): replace(edge, span=edge.span[::-1]) for (a, b), edge in bent.items()} | bent
    for index, nodes in enumerate(sides(mesh.triangles).tolist() if bent else ()):
        if edge := bent.get(tuple(nodes)):
            cell, k = divmod(index, 3)
            a, b = shares[cell, :, k], shares[cell, :, (k + 1) % 3]
            t = np.clip((1 + b - a) / 2, 1e-9, 1 - 1e-9)
            points[cell] += (a * b / (t * (1 - t)))[:, None] * edge.bulge(t)
    return points
