"""The outlines of the ducts that have no block mesh, and of those inside a solid."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ductref.errors import InputError
from ductref.meshes.duct_demands import alike
from ductref.meshes.files.plane_mesh import PlaneMesh
from ductref.meshes.triangles.outlines import Outline, Ring, signed_area, traced, without_collinear
from ductref.meshes.triangles.triangulation import Edge, Triangulation, parabola
from ductref.problems.duct import Duct
from ductref.problems.polygons import check_enclosure
from ductref.problems.shapes import INTERFACE
from ductref.results.fields import Array

MAX_CORNERS = 5000


def built_in_outline(case: Duct, *, whole: bool = False) -> Outline:
    """One symmetric part, unless `whole` or the conditions are not symmetric."""
    if case.shape in ("circle", "ellipse"):
        return _ellipse(case.aspect_ratio or 1.0, whole)
    if case.shape == "rod-bundle":
        assert case.pitch_ratio is not None
        return _rod_cell(case.pitch_ratio, 6 if case.array == "triangular" else 4, whole)
    if case.shape == "rectangle":
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * [1.0, case.aspect_ratio]
        return Outline([ring(corners, case.wall_names)])
    if case.shape in ("annulus", "annular-sector"):
        return _annular(case)
    whole = whole or not alike(case, case.wall_names)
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


def mesh_outline(mesh: PlaneMesh, origin: Array, scale: float) -> Outline | Triangulation:
    """Only the boundary is kept, so neither the size nor the quality of the user's cells matters.

    Walls that touch, as a slit's do, have no outline that Gmsh can fill: then the cells are kept too.
    """
    points = (mesh.points - origin) / scale
    boundary = {}
    for wall, edges in mesh.walls.items():
        for k, (a, b) in enumerate(edges.tolist()):
            chord = (points[a] + points[b]) / 2
            middle = chord if mesh.middles is None else (mesh.middles[wall][k] - origin) / scale
            straight = np.hypot(*(middle - chord)) <= 1e-10 * np.hypot(*(points[b] - points[a]))
            boundary[a, b] = Edge(wall, None if straight else parabola(points[a], middle, points[b]))

    following = dict(boundary.keys())
    if len(following) == len(boundary):
        rings = [without_collinear(each) for each in _rings(points, boundary, following)]
        if (corners := sum(map(len, rings))) > MAX_CORNERS:
            raise InputError(f"the mesh's walls have {corners:,} corners, over the limit of {MAX_CORNERS:,}")
        outline = Outline(sorted(rings, key=signed_area, reverse=True))
        if min(map(len, rings)) >= 3 and outline.clearances().min() > 1e-7:
            return outline
    return Triangulation(points, mesh.triangles, boundary)


def _rings(points: Array, boundary: dict[tuple[int, int], Edge], following: dict[int, int]) -> list[Ring]:
    rings: list[Ring] = []
    while following:
        node, found = next(iter(following)), []
        while node in following:
            found.append((points[node], boundary[node, following[node]]))
            node = following.pop(node)
        rings.append(found)
    return rings


def with_solid(case: Duct, duct: Outline, origin: Array, scale: float) -> Outline:
    """The duct's outer ring becomes the interface."""
    vertices = (np.array(case.solid) - origin) / scale
    taken = {INTERFACE, *case.solid_sides} & set(Outline(duct.rings[1:]).walls if duct.rings[1:] else ())
    try:
        if taken:
            raise ValueError(f"a hole's wall may not be named {min(taken)!r}, which is the solid's name")
        check_enclosure(vertices, traced(duct.rings[0]))
    except ValueError as error:
        raise InputError(str(error)) from None
    solid = [
        (vertex, replace(edge, dry=True)) for vertex, edge in _wound(ring(vertices, case.solid_sides), 1)
    ]
    outer = without_collinear([(vertex, replace(edge, wall=INTERFACE)) for vertex, edge in duct.rings[0]])
    return Outline([outer, *duct.rings[1:], solid], 0, case.solid_conductivity)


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


def _arcs(wall: str, radius: float, angles: Sequence[float] | Array, centre: float = 0.0) -> Ring:
    """From each angle to the next, about a centre on the x axis."""

    def curve(t: Array) -> Array:
        return np.column_stack([centre + radius * np.cos(t), radius * np.sin(t)])

    return [(curve(np.array([a]))[0], Edge(wall, curve, (a, b))) for a, b in itertools.pairwise(angles)]


def _annular(case: Duct) -> Outline:
    ratio, half = case.radius_ratio or 0.0, math.radians(case.angle or 360) / 2
    angles = np.linspace(-half, half, 2 * math.ceil(half / 1.6) + 1)
    outer = _arcs("outer", 1.0, angles)
    inner = _arcs("inner", ratio, angles[::-1], (case.eccentricity or 0) * (1 - ratio))
    if case.shape == "annulus":
        return Outline([outer, inner])
    upper = np.array([math.cos(half), math.sin(half)])
    end, start = ring([upper, ratio * upper * [1, -1]], ("end", "start"))
    return Outline([[*outer, end, *(inner if ratio else ()), start]])


def _rod_cell(half_pitch: float, mirrors: int, whole: bool) -> Outline:
    """The fluid that is nearest to the rod at the origin; its next neighbour lies along +x."""
    wedge = math.pi / mirrors
    # The gap between two rods doubles within this angle.
    opening = math.sqrt(2 * (half_pitch - 1))
    marks = np.array([0.0, *(t for k in range(9) if (t := opening * 1.6**k / 2) < 0.7 * wedge), wedge])
    angles = marks
    if whole:
        side = np.concatenate([-marks[:0:-1], marks[:-1]])
        angles = np.append(side + 2 * wedge * np.arange(mirrors)[:, None], 2 * np.pi - wedge)
    reach = half_pitch / np.cos((angles + wedge) % (2 * wedge) - wedge)
    around = reach[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    rod = _arcs("rod", 1.0, angles[::-1])
    if whole:
        return Outline([ring(around[:-1], ["symmetry"] * len(rod)), rod])
    return Outline([[*ring(around, [None] * len(around)), *rod, *ring([(1, 0)], [None])]], mirrors)
