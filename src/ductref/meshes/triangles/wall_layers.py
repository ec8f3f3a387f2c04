"""Thin cells along the heated walls, where the temperature first falls."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ductref.meshes.triangles.corners import cut_around, find_corners, split_corners
from ductref.meshes.triangles.triangulation import Triangulation, doubled_areas, sides
from ductref.results.fields import Array, Indices

_RATIO = 0.45  # of successive layers; with coarser steps the error of early stations oscillates
_LEAST_OVER_SAG = 6.0  # a thinner cell would be badly bent by its curved side


def with_wall_layers(mesh: Triangulation, heated: Collection[str], thickness: float) -> Triangulation:
    """The wall's cells are about `thickness` hydraulic diameters deep, or less."""
    thickness *= mesh.hydraulic_diameter()
    # A strong corner gets rings instead: the grading that follows converges slowly in thin cells.
    corners = find_corners(mesh, heated)
    strong = corners.nodes[(corners.exponent < 1) & (corners.strength > 0.05)]
    rings = np.zeros(len(mesh.points), dtype=np.int64)
    rings[strong] = _cuts(_depths(mesh)[strong], thickness)
    mesh = split_corners(mesh, rings, _RATIO)

    wanted = np.full(len(mesh.points), np.inf)
    on_wall = {nodes: edge for nodes, edge in mesh.boundary.items() if edge.wall in heated}
    wanted[list(on_wall)] = thickness
    for (a, b), edge in on_wall.items():
        if edge.curve is not None:
            sag = np.hypot(*edge.bulge(np.array([0.5]))[0])
            wanted[[a, b]] = np.maximum(wanted[[a, b]], _LEAST_OVER_SAG * sag)
    wanted[strong] = np.inf
    layers = _cuts(_depths(mesh), wanted)

    across = {
        (min(a, b), max(a, b))
        for a, b in sides(mesh.triangles).tolist()
        if layers[a] and layers[b] and (a, b) not in on_wall
    }
    mesh = _bisected(mesh, sorted(across))
    for layer in range(int(layers.max())):
        mesh = cut_around(mesh, np.pad(layers > layer, (0, len(mesh.points) - len(layers))), _RATIO)
    return mesh


def _cuts(depth: Array, wanted: Array | float) -> Indices:
    return np.round(np.log(np.minimum(wanted / depth, 1)) / np.log(_RATIO)).astype(np.int64)


def _depths(mesh: Triangulation) -> Array:
    """At each node, the width of the widest triangle."""
    ends = mesh.points[sides(mesh.triangles)]
    longest = np.hypot(*(ends[:, 1] - ends[:, 0]).T).reshape(-1, 3).max(axis=1)
    depths = np.zeros(len(mesh.points))
    np.maximum.at(depths, mesh.triangles, (doubled_areas(mesh.points, mesh.triangles) / longest)[:, None])
    return depths


def _bisected(mesh: Triangulation, edges: list[tuple[int, int]]) -> Triangulation:
    points, boundary = list(mesh.points), dict(mesh.boundary)
    opposite = mesh.triangles[:, [2, 0, 1]].ravel().tolist()
    facing = dict(zip(map(tuple, sides(mesh.triangles).tolist()), opposite, strict=True))
    for first, second in edges:
        middle = len(points)
        points.append((points[first] + points[second]) / 2)
        for a, b in ((first, second), (second, first)):
            if (c := facing.pop((a, b), None)) is not None:
                for x, y, z in ((a, middle, c), (middle, b, c)):
                    facing |= {(x, y): z, (y, z): x, (z, x): y}
            if edge := boundary.pop((a, b), None):
                boundary[a, middle], boundary[middle, b] = edge.cut(0.5)
                if edge.curve is not None:
                    points[middle] = edge.at(np.array([0.5]))[0]
    triangles = np.array([(a, b, c) for (a, b), c in facing.items() if a < min(b, c)])
    return replace(mesh, points=np.array(points), triangles=triangles, boundary=boundary)
