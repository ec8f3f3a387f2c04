"""Cutting chosen edges in two, with the triangles beside them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ductref.meshes.triangles.triangulation import Triangulation, sides


def refined(mesh: Triangulation, chosen: np.ndarray) -> Triangulation:
    """Each `chosen` triangle in four. Any is cut on its longest side first, to keep its angles."""
    edges, number = np.unique(np.sort(sides(mesh.triangles)), axis=0, return_inverse=True)
    number = number.reshape(-1, 3)
    lengths = np.hypot(*(mesh.points[edges[:, 1]] - mesh.points[edges[:, 0]]).T)
    longest = np.take_along_axis(number, lengths[number].argmax(axis=1)[:, None], axis=1)[:, 0]
    cut = np.isin(np.arange(len(edges)), number[chosen])
    while not cut[needed := longest[cut[number].any(axis=1)]].all():
        cut[needed] = True
    return bisected(mesh, edges[cut][np.argsort(-lengths[cut], kind="stable")].tolist())


def bisected(mesh: Triangulation, edges: Iterable[tuple[int, int]]) -> Triangulation:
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
