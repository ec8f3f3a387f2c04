"""A duct case's coarse triangulation, whatever its shape."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ductref.meshes.drawings import Drawing, block_drawing
from ductref.meshes.duct_blocks import duct_blocks, has_blocks, wall_layer
from ductref.meshes.duct_outlines import built_in_outline, polygon_outline
from ductref.meshes.files.remeshing import remeshed
from ductref.meshes.triangles.corners import find_corners
from ductref.meshes.triangles.lattice_family import LatticeFamily
from ductref.meshes.triangles.outlines import triangulate
from ductref.meshes.triangles.triangulation import Triangulation, from_blocks
from ductref.meshes.triangles.wall_layers import with_wall_layers
from ductref.problems.duct import Duct
from ductref.results.fields import Array, Fields

LATTICE_ELONGATION = 0.6  # of the triangles that a second-order scheme subdivides


@dataclass(frozen=True)
class DuctMesh:
    """A user's own geometry is solved at a size of 1: its points are origin + scale × the mesh's."""

    triangulation: Triangulation
    heated: tuple[str, ...]
    origin: Array = field(default_factory=lambda: np.zeros(2))
    scale: float = 1.0

    def by_heating(self) -> tuple[Triangulation, tuple[str, ...]]:
        """The mesh with as few walls as its heating needs (a polygon can have hundreds), and the heated."""
        if self.triangulation.blocks is not None:
            return self.triangulation, self.heated
        first: dict[bool, str] = {}
        merged = self.triangulation.renamed(lambda wall: first.setdefault(wall in self.heated, wall))
        return merged, (first[True],)

    def in_place(self, fields: Fields) -> Fields:
        return replace(fields, points=self.origin + self.scale * fields.points)


def duct_mesh(case: Duct, elongation: float, *, whole: bool = False) -> DuctMesh:
    """`elongation` is as in `triangulate`."""
    if has_blocks(case) and case.shape != "circle":
        return DuctMesh(from_blocks(duct_blocks(case, whole=whole)), case.heated_among(case.wall_names))
    mesh = _unstructured(case, elongation, whole)
    return (
        replace(mesh, triangulation=with_wall_layers(mesh.triangulation, mesh.heated, 0.8 * wall_layer(case)))
        if case.stations
        else mesh
    )


def _unstructured(case: Duct, elongation: float, whole: bool) -> DuctMesh:
    if case.file is not None:
        from ductref.meshes.files.user_mesh import read_mesh

        read = read_mesh(Path(case.file))
        heated, frame = case.heated_among(tuple(read.walls)), _frame(read.points)
        return DuctMesh(remeshed(read, *frame, elongation), heated, *frame)
    heated = case.heated_among(case.wall_names)
    if case.vertices is not None:
        frame = _frame(np.array(case.vertices))
        return DuctMesh(triangulate(polygon_outline(case, *frame), elongation), heated, *frame)
    return DuctMesh(triangulate(built_in_outline(case, whole=whole), elongation), heated)


def drawing(case: Duct, multiplier: int) -> Drawing:
    """The whole cross-section, graded as for `fv`; of parallel plates, a piece."""
    if has_blocks(case) and case.shape != "circle":
        return block_drawing(duct_blocks(case, whole=True), multiplier)
    mesh = duct_mesh(case, LATTICE_ELONGATION, whole=True)
    base = mesh.triangulation
    points, lattice = LatticeFamily(base, find_corners(base, mesh.heated)).mesh(multiplier)
    return Drawing(mesh.origin + mesh.scale * points, lattice.triangles, lattice.walls)


def _frame(points: Array) -> tuple[Array, float]:
    return points.min(axis=0), float(np.ptp(points, axis=0).max())
