"""A user's mesh as a coarse triangulation of exactly the same geometry."""

import numpy as np

from ductref.errors import InputError
from ductref.meshes.files.plane_mesh import PlaneMesh
from ductref.meshes.triangles.outlines import Outline, Ring, signed_area, triangulate, without_collinear
from ductref.meshes.triangles.triangulation import Edge, Triangulation, parabola
from ductref.results.fields import Array

MAX_CORNERS = 5000


def remeshed(mesh: PlaneMesh, origin: Array, scale: float, elongation: float) -> Triangulation:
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
            return triangulate(outline, elongation)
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
