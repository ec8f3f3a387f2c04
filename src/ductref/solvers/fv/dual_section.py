"""A cross-section in FiPy's finite volumes on triangles: one volume around each node.

With triangles as cells, FiPy's two-point flux converges to a wrong value, since the line between two
centres is not normal to their face. Around nodes, the flux along an edge that is exact for linear
fields has the conductance (cot α + cot β)/2, from the angles that face the edge. FiPy gets that as a
face coefficient on the dual mesh.
"""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from ductref.errors import SolverError
from ductref.meshes.triangles.lattices import Lattice
from ductref.meshes.triangles.triangulation import doubled_areas, sides
from ductref.results.fields import Array, Indices
from ductref.solvers.fv.conductances import Conductances
from ductref.solvers.fv.fipy_terms import diffusion_matrix, diffusion_mesh, fipy
from ductref.solvers.fv.lattice_fields import lattice_fields
from ductref.solvers.peaks import highest_through


class DualSection:
    def __init__(self, points: Array, lattice: Lattice, mirrors: int) -> None:
        self._points, self._triangles, self._edges = points, lattice.triangles, lattice.walls
        self.fields = partial(lattice_fields, points, lattice, mirrors)
        self.cells, self.walls = len(points), tuple(lattice.walls)
        self.wetted, self._cuts = self.walls, math.isqrt(len(lattice.pattern))
        network = Conductances(_diffusion(points, self._triangles), (), self.cells)
        self.diffuse, self.system = network.outflow, network.system
        self.one = np.ones(self.cells)
        self.load = self._shared_out(self._triangles, doubled_areas(points, self._triangles) / 2)

    def _shared_out(self, elements: Indices, sizes: Array) -> Array:
        corners = elements.shape[1]
        return np.bincount(elements.ravel(), np.repeat(sizes, corners), self.cells) / corners

    def load_of(self, field: Array) -> Array:
        return self.load * field

    def mass(self, weight: Array) -> sparse.csr_array:
        return sparse.diags_array(self.load * weight, format="csr")

    def wall_load(self, wall: str) -> Array:
        ends = self._points[self._edges[wall]]
        return self._shared_out(self._edges[wall], np.hypot(*(ends[:, 1] - ends[:, 0]).T))

    def wall_mass(self, wall: str) -> sparse.csr_array:
        return sparse.diags_array(self.wall_load(wall), format="csr")

    def wall_unknowns(self, wall: str) -> np.ndarray:
        return self.wall_load(wall) > 0

    def peak(self, field: Array, walls: Iterable[str] | None = None) -> Any:
        """Errors are smooth along each side of a coarse triangle, and only there."""
        if walls is None:
            return field.max(axis=-1)
        edges = np.vstack([self._edges[wall] for wall in walls]).reshape(-1, self._cuts, 2)
        chains = np.column_stack([edges[:, 0, 0], edges[:, :, 1]])
        tops = np.atleast_2d(field)[:, chains].max(axis=-1)
        found = []
        for chain in chains[np.unique(np.argsort(tops)[:, -3:])]:
            along = np.hypot(*(self._points[chain] - self._points[chain[0]]).T)
            found.append(highest_through(along, field[..., chain], (0.0, along[-1])))
        return np.max(found, axis=0)

    @property
    def gradients(self) -> NoReturn:
        raise SolverError("engine 'fv' has gradients on orthogonal meshes only")


def _diffusion(points: Array, triangles: Indices) -> sparse.csr_array:
    """A dual face joins the centroids on the two sides of an edge, or a centroid and a wall edge's middle."""
    edges = sides(triangles)
    keys, first, face = np.unique(np.sort(edges) @ [len(points), 1], return_index=True, return_inverse=True)
    corners = points[triangles]
    apex = np.roll(corners, 1, axis=1)
    products = ((corners - apex) * (np.roll(corners, -1, axis=1) - apex)).sum(axis=2)
    conductance = np.bincount(face, (products / doubled_areas(points, triangles)[:, None]).ravel()) / 2

    last = np.zeros(len(keys), dtype=np.int64)
    last[face] = np.arange(len(face))
    on_wall = last == first
    vertices = np.vstack([corners.mean(axis=1), points[edges[first[on_wall]]].mean(axis=1)])
    ends = np.array([first // 3, np.where(on_wall, len(triangles) + np.cumsum(on_wall) - 1, last // 3)])

    nodes = edges[first].ravel()
    order = np.argsort(nodes, kind="stable")
    slot = np.arange(len(nodes)) - np.searchsorted(nodes[order], nodes[order])
    cell_faces = np.full((slot.max() + 1, len(points)), -1)
    cell_faces[slot, nodes[order]] = order // 2

    mesh = diffusion_mesh(np.ascontiguousarray(vertices.T), ends, cell_faces)
    between = np.hypot(*np.asarray(mesh.cellDistanceVectors))
    width = np.hypot(*(vertices[ends[0]] - vertices[ends[1]]).T)
    return diffusion_matrix(mesh, fipy.FaceVariable(mesh=mesh, value=conductance * between / width))
