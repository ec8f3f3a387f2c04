"""Each triangle cut into n² similar ones."""

from dataclasses import dataclass

import numpy as np

from ductref.meshes.triangles.triangulation import Triangulation, sides
from ductref.results.fields import Array, Indices


@dataclass(frozen=True)
class Lattice:
    shares: Array  # (nodes of one triangle, 3): barycentric coordinates
    nodes: Indices  # (parent triangles, nodes of one): shared nodes have one number
    pattern: Indices  # (n², 3): one triangle's small triangles
    walls: dict[str, Indices]  # edges
    parents: Triangulation
    powers: Array | None = None  # of the grading toward each of the parents' nodes

    @property
    def triangles(self) -> Indices:
        return self.nodes[:, self.pattern].reshape(-1, 3)

    def gather(self, by_parent: Array) -> Array:
        """Values given for each parent's nodes, (parents, nodes of one, …), by node number."""
        nodal = np.empty((self.nodes.max() + 1, *by_parent.shape[2:]))
        nodal[self.nodes] = by_parent
        return nodal


def subdivide(mesh: Triangulation, n: int, powers: Array | None = None) -> Lattice:
    steps = np.array([(n - i - j, i, j) for i in range(n + 1) for j in range(n + 1 - i)])
    at = {(i, j): k for k, (_, i, j) in enumerate(steps.tolist())}
    pattern = [(at[i, j], at[i + 1, j], at[i, j + 1]) for i, j in at if i + j < n]
    pattern += [(at[i + 1, j], at[i + 1, j + 1], at[i, j + 1]) for i, j in at if i + j < n - 1]

    count = len(mesh.points)
    keys = np.unique(np.sort(sides(mesh.triangles)) @ np.array([count, 1]))

    def along(a: Indices, b: Indices) -> Indices:
        """The n + 1 nodes from each a to its b."""
        first = count + (n - 1) * np.searchsorted(keys, np.minimum(a, b) * count + np.maximum(a, b))
        inner = first[:, None] + np.where((a < b)[:, None], np.arange(n - 1), np.arange(n - 1)[::-1])
        return np.column_stack([a, inner, b])

    nodes = np.empty((len(mesh.triangles), len(steps)), dtype=np.int64)
    inside = (steps > 0).all(axis=1)
    fresh = count + (n - 1) * len(keys) + np.arange(len(nodes) * inside.sum())
    nodes[:, inside] = fresh.reshape(len(nodes), -1)
    for k in range(3):
        on_side = steps[:, (k + 2) % 3] == 0
        chain = along(mesh.triangles[:, k], mesh.triangles[:, (k + 1) % 3])
        nodes[:, on_side] = chain[:, steps[on_side, (k + 1) % 3]]
    chains = {wall: along(*mesh.wall_edges(wall).T) for wall in mesh.walls}
    walls = {wall: np.stack([c[:, :-1], c[:, 1:]], axis=-1).reshape(-1, 2) for wall, c in chains.items()}
    return Lattice(steps / n, nodes, np.array(pattern), walls, mesh, powers)


def graded_points(mesh: Triangulation, lattice: Lattice, powers: Array) -> Array:
    """The lattice's nodes, on the curved walls, and drawn toward each node by distance^powers[node].

    A triangle may have one corner with a power above 1. The map is smooth in each triangle and the
    same for every n, so errors can be extrapolated.
    """
    power = powers[mesh.triangles]
    corner = np.eye(3)[power.argmax(axis=1)][:, None, :]
    distance = 1 - (lattice.shares * corner).sum(axis=2, keepdims=True)
    shares = corner + (lattice.shares - corner) * distance ** (power.max(axis=1) - 1)[:, None, None]
    points = shares @ mesh.points[mesh.triangles]
    curved = {nodes: edge for nodes, edge in mesh.boundary.items() if edge.curve is not None}
    for index, nodes in enumerate(sides(mesh.triangles).tolist() if curved else ()):
        if edge := curved.get(tuple(nodes)):
            cell, k = divmod(index, 3)
            a, b = shares[cell, :, k], shares[cell, :, (k + 1) % 3]
            t = np.clip((1 + b - a) / 2, 1e-9, 1 - 1e-9)
            points[cell] += (a * b / (t * (1 - t)))[:, None] * edge.bulge(t)
    return lattice.gather(points)
