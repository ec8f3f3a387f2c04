"""Gmsh's coarse triangles inside an outline, as small as its features and no smaller."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ductref.errors import SolverError
from ductref.meshes.gmsh_session import gmsh_model
from ductref.meshes.triangles.triangulation import Edge, Triangulation, doubled_areas
from ductref.results.fields import Array

_AT_FEATURE = 0.7  # a cell's size at a vertex, over the vertex's clearance
_GROWTH = 0.7  # of the size, with the distance from a vertex
_MOST_BULGE = 0.04  # of a curved edge over its length: an arc of 18°
# Gmsh's algorithms. Its default, the frontal one, can leave the middle of a star without nodes.
_DELAUNAY, _MESH_ADAPT = 5, 1

Ring = Sequence[tuple[Array, Edge]]  # each vertex with the edge that leaves it; the fluid is on the left


@dataclass(frozen=True)
class Outline:
    """The outer ring, then the holes. Its size should be about 1."""

    rings: Sequence[Ring]
    mirrors: int = 0

    def chords(self) -> tuple[Array, np.ndarray]:
        """The vertices as complex numbers, and the index of the one after each."""
        ends = np.cumsum([len(ring) for ring in self.rings])
        following = [
            np.roll(np.arange(end - len(ring), end), -1) for ring, end in zip(self.rings, ends, strict=True)
        ]
        vertices = np.array([complex(*vertex) for ring in self.rings for vertex, _ in ring])
        return vertices, np.concatenate(following)

    def clearances(self) -> Array:
        """Each vertex's distance from the nearest vertex, or edge that does not end in it."""
        z, following = self.chords()
        step, nearest = z[following] - z, np.empty(len(z))
        preceding = np.argsort(following)
        for k, vertex in enumerate(z):
            distance = np.abs(vertex - z - step * ((vertex - z) / step).real.clip(0, 1))
            distance[[k, preceding[k]]] = np.abs(step[[k, preceding[k]]])
            nearest[k] = distance.min()
        return nearest


def signed_area(vertices: Ring) -> float:
    z = np.array([complex(*vertex) for vertex, _ in vertices])
    return float((z.conj() * np.roll(z, -1)).imag.sum() / 2)


def without_collinear(vertices: Ring) -> Ring:
    """Drop the vertices inside a straight stretch of one wall, within the round-off of a mesh file."""
    z = np.array([complex(*vertex) for vertex, _ in vertices])
    straight = np.abs(np.angle((np.roll(z, -1) - z) / (z - np.roll(z, 1)))) < 1e-10
    return [
        (vertex, edge)
        for k, (vertex, edge) in enumerate(vertices)
        if not (straight[k] and edge.curve is None and edge == vertices[k - 1][1])
    ]


def triangulate(outline: Outline, elongation: float) -> Triangulation:
    """Away from vertices, cells may be `elongation` times as long as the duct is wide."""
    z, following = outline.chords()
    perimeter = np.abs(z[following] - z).sum()
    diameter = 2 * (z.conj() * z[following]).imag.sum() / perimeter
    largest = max(elongation * diameter, perimeter / 600)
    smallest = _AT_FEATURE * outline.clearances()

    def size(point: complex) -> float:
        return min(largest, float((smallest + _GROWTH * np.abs(z - point)).min()))

    rings = [
        [
            piece
            for (a, edge), (b, _) in zip(ring, [*ring[1:], ring[0]], strict=True)
            for piece in _cut(a, b, edge, size)
        ]
        for ring in outline.rings
    ]
    mesh = _fill(rings, size, outline.mirrors, _DELAUNAY)
    if _widest_angle(mesh) < 0.75 * np.pi:
        return mesh
    return min(mesh, _fill(rings, size, outline.mirrors, _MESH_ADAPT), key=_widest_angle)


def _widest_angle(mesh: Triangulation) -> float:
    """Near 180°, both engines converge slowly."""
    z = (mesh.points @ np.array([1, 1j]))[mesh.triangles]
    return float(np.angle((np.roll(z, 1, axis=1) - z) / (np.roll(z, -1, axis=1) - z)).max())


def _cut(
    start: Array, end: Array, edge: Edge, size: Callable[[complex], float]
) -> Iterator[tuple[Array, Edge]]:
    """Halve an edge until its pieces are short and nearly straight."""
    middle = (start + end) / 2 if edge.curve is None else edge.at(np.array([0.5]))[0]
    length, sag = np.hypot(*(end - start)), np.hypot(*(middle - (start + end) / 2))
    if length <= 1.1 * size(complex(*middle)) and sag <= _MOST_BULGE * length:
        yield start, edge
    else:
        first, second = edge.cut(0.5)
        yield from _cut(start, middle, first, size)
        yield from _cut(middle, end, second, size)


def _fill(
    rings: Sequence[Ring], size: Callable[[complex], float], mirrors: int, algorithm: int
) -> Triangulation:
    options = {"MeshSizeExtendFromBoundary": 0, "MeshSizeFromPoints": 0, "LcIntegrationPrecision": 1.0}
    with gmsh_model(Algorithm=algorithm, Smoothing=3, **options) as gmsh:
        geo, mesh = gmsh.model.geo, gmsh.model.mesh
        loops, boundary, count = [], {}, 0
        for ring in rings:
            tags = [geo.addPoint(*vertex, 0) for vertex, _ in ring]
            lines = [geo.addLine(a, b) for a, b in itertools.pairwise([*tags, tags[0]])]
            for k, line in enumerate(lines):
                geo.mesh.setTransfiniteCurve(line, 2)
                boundary[count + k, count + (k + 1) % len(ring)] = ring[k][1]
            loops.append(geo.addCurveLoop(lines))
            count += len(ring)
        geo.addPlaneSurface(loops)
        geo.synchronize()
        mesh.setSizeCallback(lambda _dim, _tag, x, y, _z, _default: size(complex(x, y)))
        try:
            mesh.generate(2)
        except Exception as error:  # Gmsh raises nothing narrower
            raise SolverError(f"Gmsh could not mesh the cross-section: {error}") from None
        # The points' nodes come first, in the order in which the points were added.
        tags, coordinates, _ = mesh.getNodes(returnParametricCoord=False)
        number = np.zeros(int(tags.max()) + 1, dtype=np.int64)
        number[tags] = np.arange(len(tags))
        triangles = number[mesh.getElementsByType(2)[1]].reshape(-1, 3)
    points = np.ascontiguousarray(coordinates.reshape(-1, 3)[:, :2])
    triangles = np.where(doubled_areas(points, triangles)[:, None] < 0, triangles[:, ::-1], triangles)
    if len(triangles) != 2 * len(points) - count + 2 * len(rings) - 4:  # Euler's formula
        raise SolverError("Gmsh could not mesh the cross-section: its features are too small")
    return Triangulation(points, triangles, boundary, mirrors)
