"""The outlines of the ducts that have no block mesh."""

import math
from collections.abc import Sequence

import numpy as np

from ductref.meshes.triangles.outlines import Outline, Ring, signed_area, without_collinear
from ductref.meshes.triangles.triangulation import Edge
from ductref.problems.duct import Duct
from ductref.results.fields import Array


def built_in_outline(case: Duct, *, whole: bool = False) -> Outline:
    """One symmetric part, unless `whole` or the heating is not symmetric."""
    if case.shape in ("circle", "ellipse"):
        return _ellipse(case.aspect_ratio or 1.0, whole)
    whole = whole or case.heated_among(case.wall_names) != case.wall_names
    if case.shape == "isosceles-triangle":
        assert case.angle is not None
        # The apex is the origin, the axis is x, and the equal sides have the length 1.
        height, half = math.cos(math.radians(case.angle / 2)), math.sin(math.radians(case.angle / 2))
        if whole:
            return Outline([ring([(0, 0), (height, -half), (height, half)], ("left", "base", "right"))])
        return Outline([ring([(0, 0), (height, 0), (height, half)], (None, "base", "right"))], 1)
    assert case.sides is not None
    angles = 2 * np.pi * np.arange(case.sides) / case.sides
    vertices = np.column_stack([np.cos(angles), np.sin(angles)])
    if whole:
        return Outline([ring(vertices, case.wall_names)])
    return Outline(
        [ring([(0, 0), vertices[0], vertices[:2].mean(axis=0)], (None, "side1", None))], case.sides
    )


def polygon_outline(case: Duct, origin: Array, scale: float) -> Outline:
    assert case.vertices is not None
    rings = [
        _wound(ring((np.array(case.vertices) - origin) / scale, case.wall_names[: len(case.vertices)]), 1)
    ]
    for k, hole in enumerate(case.holes or (), 1):
        rings.append(_wound(ring((np.array(hole) - origin) / scale, [f"hole{k}"] * len(hole)), -1))
    return Outline([without_collinear(each) for each in rings])


def ring(vertices: Sequence | Array, walls: Sequence[str | None]) -> Ring:
    return [(np.array(vertex, dtype=float), Edge(wall)) for vertex, wall in zip(vertices, walls, strict=True)]


def _wound(vertices: Ring, sign: int) -> Ring:
    if sign * signed_area(vertices) > 0:
        return vertices
    return [(vertices[k][0], vertices[k - 1][1]) for k in reversed(range(len(vertices)))]


def _ellipse(minor: float, whole: bool) -> Outline:
    def curve(t: Array) -> Array:
        return np.column_stack([np.cos(t), minor * np.sin(t)])

    # The tip's radius of curvature is minor²: vertices there make the cells follow it.
    marks = [0.0, *(t for k in range(20) if (t := minor * 2**k / 2) < 1), np.pi / 2]
    if whole:
        marks = [*marks[:-1], *(np.pi - t for t in marks[::-1])]
        marks = [*marks[:-1], *(np.pi + t for t in marks)]
    vertices = curve(np.array(marks))
    arcs = [(vertices[k], Edge("wall", curve, (marks[k], marks[k + 1]))) for k in range(len(marks) - 1)]
    return Outline([arcs]) if whole else Outline([[*arcs, *ring([(0, minor), (0, 0)], (None, None))]], 2)
