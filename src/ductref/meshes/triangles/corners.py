"""Where a triangulation's solutions are singular, and refinement toward those points."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ductref.meshes.triangles.triangulation import Triangulation, doubled_areas
from ductref.results.fields import Array, Indices

_SMOOTH = 1e-16  # a strength below this is a straight wall, within round-off


@dataclass(frozen=True)
class Corners:
    """Near each node a solution goes as distance^exponent. A node may appear once for each field."""

    nodes: Indices
    exponent: Array
    strength: Array  # the square of that term's amplitude, from 0 to 1
    reach: Array  # the node's longest edge, over the width of the duct or of its symmetric part


def find_corners(mesh: Triangulation, heated: Collection[str]) -> Corners:
    """The velocity is zero on every wall, and the temperature on the `heated` ones."""
    z = mesh.points @ np.array([1, 1j])
    corners = z[mesh.triangles]
    ahead, behind = np.roll(corners, -1, axis=1) - corners, np.roll(corners, 1, axis=1) - corners
    angle = np.bincount(mesh.triangles.ravel(), np.angle(behind / ahead).ravel())
    longest = np.zeros(len(z))
    np.maximum.at(longest, mesh.triangles.ravel(), np.maximum(np.abs(ahead), np.abs(behind)).ravel())

    held = np.zeros((2, len(z)), dtype=int)  # how many of a node's two edges hold each field at zero
    for (a, b), edge in mesh.boundary.items():
        held[:, [a, b]] += np.array([[edge.wall is not None], [edge.wall in heated]])
        if edge.curve is not None:
            near = 1e-5
            x = edge.at(np.array([0, near, 2 * near, 1 - 2 * near, 1 - near, 1])) @ np.array([1, 1j])
            angle[a] -= np.angle((4 * x[1] - x[2] - 3 * x[0]) / (z[b] - z[a]))
            angle[b] += np.angle((3 * x[5] - 4 * x[4] + x[3]) / (z[b] - z[a]))

    nodes = np.flatnonzero(held[0])
    exponent = (np.pi / angle[nodes] / np.where(held[:, nodes] == 1, 2, 1)).ravel()
    # The exponent 1 is a linear function: the singular part fades as a corner flattens.
    strength = np.where(np.abs(exponent - 1) < 0.5, np.sin(np.pi * exponent) ** 2, 1.0)
    diameter = min(mesh.hydraulic_diameter(), np.sqrt(doubled_areas(mesh.points, mesh.triangles).sum() / 2))
    nodes, singular = np.tile(nodes, 2), strength > _SMOOTH
    return Corners(
        nodes[singular], exponent[singular], strength[singular], longest[nodes[singular]] / diameter
    )


def split_corners(mesh: Triangulation, layers: Indices, ratio: float) -> Triangulation:
    """Cut `layers[node]` rings of triangles around each node, each `ratio` times the one before."""
    layers = layers.copy()
    while (marked := np.pad(layers > 0, (0, len(mesh.points) - len(layers)))).any():
        # A triangle is cut at one corner at a time; after that its corners are neighbours no more.
        for triangle in mesh.triangles[marked[mesh.triangles].sum(axis=1) > 1]:
            marked[triangle[marked[triangle]][1:]] = False
        mesh = cut_around(mesh, marked, ratio)
        layers -= marked[: len(layers)]
    return mesh


def cut_around(mesh: Triangulation, marked: np.ndarray, ratio: float) -> Triangulation:
    """Cut each edge from a `marked` node to an unmarked one, at `ratio` of its length."""
    count = len(mesh.points)
    flags = marked[mesh.triangles]
    touched = flags.any(axis=1) & ~flags.all(axis=1)
    odd_one = (flags == (flags.sum(axis=1) == 1)[:, None])[touched].argmax(axis=1)
    a, b, c = np.take_along_axis(mesh.triangles[touched], (odd_one[:, None] + np.arange(3)) % 3, axis=1).T
    keys = np.where(marked[a], [a * count + b, a * count + c], [b * count + a, c * count + a])
    spokes, new = np.unique(keys.ravel(), return_inverse=True)
    ab, ac = (new + count).reshape(2, -1)
    centre, rim = mesh.points[spokes // count], mesh.points[spokes % count]
    points = np.vstack([mesh.points, centre + ratio * (rim - centre)])

    boundary = dict(mesh.boundary)
    number = {key: count + k for k, key in enumerate(spokes.tolist())}
    for (start, end), edge in mesh.boundary.items():
        for key, fraction in ((start * count + end, ratio), (end * count + start, 1 - ratio)):
            if (node := number.get(key)) is not None:
                del boundary[start, end]
                boundary[start, node], boundary[node, end] = edge.cut(fraction)
                if edge.curve is not None:
                    points[node] = edge.at(np.array([fraction]))[0]

    # The shorter diagonal of each trapezium gives the better angles.
    from_ab = np.hypot(*(points[ab] - points[c]).T) <= np.hypot(*(points[ac] - points[b]).T)
    outer = np.where(from_ab, [[ab, b, c], [ab, c, ac]], [[ac, b, c], [ab, b, ac]])
    triangles = np.vstack([mesh.triangles[~touched], np.column_stack([a, ab, ac]), outer[0].T, outer[1].T])
    return replace(mesh, points=points, triangles=triangles, boundary=boundary)
