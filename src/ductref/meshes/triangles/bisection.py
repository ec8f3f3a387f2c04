"""Cutting chosen edges in two, with the triangles beside them."""

from collections.abc import Sequence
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


def bisected(
    mesh: Triangulation, edges: Sequence[tuple[int, int]], fractions: Sequence[float] = ()
) -> Triangulation:
    """The new nodes follow the old, in the order of the edges: each at its fraction, or in the middle."""
    points, boundary = list(mesh.points), dict(mesh.boundary)
    opposite = mesh.triangles[:, [2, 0, 1]].ravel().tolist()
    facing = dict(zip(map(tuple, sides(mesh.triangles).tolist()), opposite, strict=True))
    for (first, second), fraction in zip(edges, fractions or [0.5] * len(edges), strict=True):
        middle = len(points)
        points.append((1 - fraction) * points[first] + fraction * points[second])
        for a, b, share in ((first, second, fraction), (second, first, 1 - fraction)):
            if (c := facing.pop((a, b), None)) is not None:
                for x, y, z in ((a, middle, c), (middle, b, c)):
                    facing |= {(x, y): z, (y, z): x, (z, x): y}
            if edge := boundary.pop((a, b), None):
                boundary[a, middle], boundary[middle, b] = edge.cut(share)
                if edge.curve is not None:
                    points[middle] = edge.at(np.array([share]))[0]
    triangles = np.array([(a, b, c) for (a, b), c in facing.items() if a < min(b, c)])
    return replace(mesh, points=np.array(points), triangles=triangles, boundary=boundary)
