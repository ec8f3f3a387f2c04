"""From cells as people save them to one connected sheet of anticlockwise triangles.

Nodes are complex numbers. A triangle is a row of six nodes: its corners, then the middles of
its sides 01, 12 and 20, or −1 where there is none. Side 3t + k starts at corner k of triangle t.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ductref.errors import InputError
from ductref.results.fields import Array, Indices

Nodes = NDArray[np.complex128]
_CORNERS = {"triangle": 3, "triangle6": 3, "triangle7": 3, "quad": 4, "quad8": 4, "quad9": 4}
_FLAT = 1e-10  # a triangle's height over its longest side
_SAME_NODE = 1e-4  # a distance, over the shortest side at the node
_MOST_CORNERS = 1000
_MOST_PAIRS = 10_000_000


class FaultAt(InputError):
    """A fault at one place, which the caller can state in the file's own coordinates."""

    def __init__(self, cause: str, node: int) -> None:
        super().__init__(cause)
        self.node = node


def split(nodes: Nodes, blocks: Sequence[tuple[str, Indices]]) -> Indices:
    """Anticlockwise triangles, each just once."""
    parts = []
    for kind, cells in blocks:
        if kind == "pixel":
            kind, cells = "quad", cells[:, [0, 1, 3, 2]]
        if kind == "polygon" and cells.shape[1] > 4:
            kind, cells = "triangle", np.array([ear for cell in cells for ear in _ears(nodes, cell)])
        corners = cells.shape[1] if kind == "polygon" else _CORNERS.get(kind)
        if corners not in (3, 4):
            raise InputError(f"it has {kind} cells: only cells of first or second order are read")
        padded = np.pad(cells[:, : 2 * corners], ((0, 0), (0, 9)), constant_values=-1)
        first = np.unique(np.sort(cells[:, :corners], axis=1), axis=0, return_index=True)[1]
        padded = padded[np.sort(first)]
        parts.append(padded[:, :6] if corners == 3 else _halves(nodes, padded))
    triangles = np.vstack(parts)
    triangles = triangles[np.sort(np.unique(np.sort(triangles[:, :3], axis=1), axis=0, return_index=True)[1])]
    shape = _shape(nodes, triangles)
    if (flat := np.abs(shape) < _FLAT).any():
        raise FaultAt("a cell is degenerate, with no area,", triangles[flat][0, 0])
    return np.where(shape[:, None] > 0, triangles, triangles[:, [0, 2, 1, 5, 4, 3]])


def _ears(nodes: Nodes, polygon: Indices) -> Iterator[list[int]]:
    """A polygon's triangles: each is the best corner left that has no other node inside it."""
    ring = polygon[polygon != np.roll(polygon, 1)]
    if len(ring) > _MOST_CORNERS:
        raise InputError(f"a cell has {len(ring)} corners, and the limit is {_MOST_CORNERS}: mesh it")
    z = nodes[ring] - nodes[ring[0]]
    ring = ring if (z.conj() * np.roll(z, -1)).imag.sum() > 0 else ring[::-1]
    while len(ring) > 2:
        corners = ring[(np.arange(len(ring))[:, None] + [-1, 0, 1]) % len(ring)]
        shape = _shape(nodes, corners)
        for k in np.argsort(-shape)[: np.count_nonzero(shape > _FLAT)]:
            ear, others = nodes[corners[k]], nodes[ring[(ring[:, None] != corners[k]).all(axis=1)]]
            heights = ((others[:, None] - ear) / (ear[[1, 2, 0]] - ear)).imag
            if not (heights > -_SAME_NODE * shape[k]).all(axis=1).any():
                break
        else:
            raise FaultAt("a polygon is degenerate or crosses itself", ring[0])
        yield corners[k].tolist()
        ring = np.delete(ring, k)


def _shape(nodes: Nodes, triangles: Indices) -> Array:
    """Height over the longest side; negative if clockwise."""
    corners = nodes[triangles[..., :3]]
    sides = np.roll(corners, -1, axis=-1) - corners
    return (sides[..., 0].conj() * sides[..., 1]).imag / np.maximum(np.abs(sides).max(axis=-1) ** 2, 1e-300)


def _halves(nodes: Nodes, quads: Indices) -> Indices:
    """Cut each along the diagonal that lies inside it and leaves the better triangles."""
    cuts = quads[:, [[[0, 1, 2, 4, 5, 8], [2, 3, 0, 6, 7, 8]], [[1, 2, 3, 5, 6, 8], [3, 0, 1, 7, 4, 8]]]]
    shape = _shape(nodes, cuts)
    worse = np.where(shape.prod(axis=2) > 0, np.abs(shape).min(axis=2), 0)
    # Some programs write a triangle as a quadrilateral with one corner twice.
    repeated = quads[:, :4] == quads[:, [1, 2, 3, 0]]
    collapsed = repeated.sum(axis=1) == 1
    if (twisted := (worse.max(axis=1) == 0) & ~collapsed).any():
        raise FaultAt("a quadrilateral is degenerate or crosses itself", quads[twisted][0, 0])
    halves = cuts[np.arange(len(quads)), worse.argmax(axis=1)][~collapsed].reshape(-1, 6)
    thirds = quads[collapsed, :8][np.tile(~repeated[collapsed], 2)].reshape(-1, 6)
    return np.vstack([halves, thirds])


def sides(triangles: Indices) -> Indices:
    return triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def keys(edges: Indices) -> Indices:
    """One number an edge."""
    return edges[:, 0] * 2**32 + edges[:, 1]


def twins(triangles: Indices) -> Indices:
    """For each side, the neighbour's side that runs back along it; −1 on the boundary."""
    edges = sides(triangles)
    order = np.argsort(keys(edges))
    ahead, back = keys(edges)[order], keys(edges[:, ::-1])
    if (twice := ahead[1:] == ahead[:-1]).any():  # two cells on one side of an edge
        raise FaultAt("cells overlap", edges[order[1:][twice][0], 0])
    found = np.searchsorted(ahead, back).clip(max=len(ahead) - 1)
    return np.where(ahead[found] == back, order[found], -1)


def near_pairs(nodes: Nodes, radii: Array) -> tuple[Indices, Indices]:
    """Every i and j with node j within radii[i] of node i."""
    tree = KDTree(points := np.column_stack([nodes.real, nodes.imag]))
    counts = np.zeros(len(nodes), dtype=np.int64)
    for start in range(0, len(nodes), 1000):
        part = slice(start, start + 1000)
        counts[part] = tree.query_ball_point(points[part], radii[part], return_length=True)
        if counts.sum() > _MOST_PAIRS:
            raise InputError("its cells overlap, or are too crowded to be checked")
    return np.repeat(np.arange(len(nodes)), counts), np.concatenate(tree.query_ball_point(points, radii))


def _components(count: int, first: Indices, second: Indices) -> Indices:
    links = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def _pieces(triangles: Indices) -> tuple[Indices, Indices]:
    """Each triangle's piece, and the sides on the pieces' boundaries."""
    twin = twins(triangles)
    inner = np.flatnonzero(twin >= 0)
    return _components(len(triangles), inner // 3, twin[inner] // 3), np.flatnonzero(twin < 0)


def weld(nodes: Nodes, triangles: Indices) -> Indices:
    """For each node, the node that stands for it.

    Nodes at one place are merged where they join pieces; within one piece they are a slit's two faces.
    """
    piece, rim = _pieces(triangles)
    if not piece.any():
        return np.arange(len(nodes))
    edges = sides(triangles)[rim]
    shortest = np.full(len(nodes), np.inf)
    np.minimum.at(shortest, edges, np.abs(np.diff(nodes[edges])))
    i, j = near_pairs(nodes[edges[:, 0]], _SAME_NODE * shortest[edges[:, 0]])
    apart = piece[rim[i] // 3] != piece[rim[j] // 3]
    cluster = _components(len(nodes), edges[i[apart], 0], edges[j[apart], 0])
    return np.unique(cluster, return_index=True)[1][cluster]


def count_pieces(triangles: Indices) -> int:
    return int(_pieces(triangles)[0].max()) + 1


def renumber(triangles: Indices) -> tuple[Indices, Indices]:
    """The corners in use, and the triangles in terms of them.

    Where the boundary touches itself at a node, each side gets its own: no heat crosses a point.
    """
    twin = twins(triangles)
    inner = np.flatnonzero(twin >= 0)
    fan = _components(len(twin), inner, twin[inner] - twin[inner] % 3 + (twin[inner] + 1) % 3)
    used, index = np.unique(keys(np.column_stack([triangles[:, :3].ravel(), fan])), return_inverse=True)
    return used // 2**32, index.reshape(-1, 3)
