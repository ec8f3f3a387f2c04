"""Rings and layers of triangles, cut around chosen nodes."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ductref.meshes.triangles.triangulation import Triangulation
from ductref.results.fields import Array, Indices


def split_corners(mesh: Triangulation, layers: Indices, ratio: float) -> Triangulation:
    """Cut `layers[node]` rings of triangles around each node, each `ratio` times the one before."""
    rings = np.arange(1, layers.max(initial=0) + 1)
    return with_rings(mesh, ratio**rings * (rings <= layers[:, None]))


def with_rings(mesh: Triangulation, radii: Array) -> Triangulation:
    """A node's row of `radii` has its rings, as falling shares of its edges, and then zeros."""
    left = np.array(radii.any(axis=1))
    while left.any():
        marked = np.zeros(len(mesh.points), dtype=bool)
        marked[: len(left)] = left
        # A triangle is cut at one corner at a time; after that its corners are neighbours no more.
        for triangle in mesh.triangles[marked[mesh.triangles].sum(axis=1) > 1]:
            marked[triangle[marked[triangle]][1:]] = False
        mesh = _cut(mesh, marked, radii)
        left &= ~marked[: len(left)]
    return mesh


def cut_around(mesh: Triangulation, marked: np.ndarray, ratio: float) -> Triangulation:
    """Cut each edge from a `marked` node to an unmarked one, at `ratio` of its length."""
    return _cut(mesh, marked, np.full((len(marked), 1), ratio))


def _cut(mesh: Triangulation, marked: np.ndarray, radii: Array) -> Triangulation:
    """Each spoke, from a marked centre to an unmarked rim. Centres that share a triangle have one radius."""
    count = len(mesh.points)
    flags = marked[mesh.triangles]
    touched = flags.any(axis=1) & ~flags.all(axis=1)
    odd_one = (flags == (flags.sum(axis=1) == 1)[:, None])[touched].argmax(axis=1)
    a, b, c = np.take_along_axis(mesh.triangles[touched], (odd_one[:, None] + np.arange(3)) % 3, axis=1).T
    keys = np.where(marked[a], [a * count + b, a * count + c], [b * count + a, c * count + a])
    spokes, to_spoke = np.unique(keys.ravel(), return_inverse=True)
    centre, rim = np.divmod(spokes, count)
    shares = radii[centre]
    cut = shares > 0
    number = count + np.cumsum(cut).reshape(cut.shape) - 1
    start = mesh.points[centre, None]
    points = np.vstack([mesh.points, (start + shares[..., None] * (mesh.points[rim, None] - start))[cut]])

    boundary, counts = dict(mesh.boundary), cut.sum(axis=1).tolist()
    spoke = {pair: k for k, pair in enumerate(zip(centre.tolist(), rim.tolist(), strict=True))}
    hollow = np.zeros(len(spokes), dtype=bool)
    for (first, last), edge in mesh.boundary.items():
        if (k := spoke.get((first, last), spoke.get((last, first)))) is None:
            continue
        nodes, along = number[k, : counts[k]].tolist(), shares[k, : counts[k]].tolist()
        nodes, along = (nodes[::-1], along[::-1]) if marked[first] else (nodes, [1 - x for x in along])
        del boundary[first, last]
        boundary.update(zip(pairwise([first, *nodes, last]), edge.cut(*along), strict=True))
        if edge.curve is not None:
            points[nodes] = edge.at(np.array(along))
            (dx, dy), (x, y) = mesh.points[last] - mesh.points[first], edge.bulge(np.array([0.5]))[0]
            hollow[k] = dx * y > dy * x

    # The nodes from b, and from c, toward a: each step is a trapezium, and a triangle is left at a.
    toward, rings = number[to_spoke].reshape(2, len(a), cut.shape[1]), cut[to_spoke[: len(a)]]
    tips = np.column_stack([a, *toward[:, :, -1]])
    ab, ac = toward[:, rings]
    b, c = np.concatenate([np.array([b, c])[..., None], toward[..., :-1]], axis=2)[:, rings]
    # The shorter diagonal of each trapezium gives the better angles.
    from_ab = np.hypot(*(points[ab] - points[c]).T) <= np.hypot(*(points[ac] - points[b]).T)
    # But beside a wall that bulges inward, the other one can leave a sliver that the wall folds.
    on_b, on_c = np.repeat(hollow[to_spoke].reshape(2, -1), rings.sum(axis=1), axis=1)
    from_ab = np.where(on_b != on_c, on_b, from_ab)
    outer = np.where(from_ab, [[ab, b, c], [ab, c, ac]], [[ac, b, c], [ab, b, ac]])
    triangles = np.vstack([mesh.triangles[~touched], tips, outer[0].T, outer[1].T])
    return replace(mesh, points=points, triangles=triangles, boundary=boundary)
