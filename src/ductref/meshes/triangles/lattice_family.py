"""Similar triangle meshes for a second-order scheme, graded toward the corners that would spoil its order."""

import numpy as np

from ductref.meshes.triangles.corners import Corners
from ductref.meshes.triangles.lattices import Lattice, graded_points, subdivide
from ductref.meshes.triangles.rings import split_corners
from ductref.meshes.triangles.triangulation import Triangulation
from ductref.results.fields import Array

_ORDER_AT_CORNERS = 3  # a corner's error goes as h^(2 exponent power)
_WEAKEST = 0.05  # a flatter corner has an exponent so near 1 that its error is nearly h² too
_MOST_POWER = 4.5  # beyond it, the smallest cells of fine meshes are lost in round-off
SINGULAR_POWER = _ORDER_AT_CORNERS / 2  # a corner that is graded more strongly has an infinite gradient
# Grading stretches a triangle's far cells by its power. In a ring of 1/(1 + power) they match those outside.
_RING = 0.3


class LatticeFamily:
    def __init__(self, base: Triangulation, corners: Corners) -> None:
        powers = np.ones(len(base.points))
        strong = corners.strength > _WEAKEST
        np.maximum.at(powers, corners.nodes[strong], _ORDER_AT_CORNERS / 2 / corners.exponent[strong])
        powers = np.where(powers > 1.01, np.minimum(powers, _MOST_POWER), 1.0)
        base = split_corners(base, (powers > SINGULAR_POWER).astype(np.int64), _RING)
        graded = np.pad(powers, (0, len(base.points) - len(powers)))[base.triangles] > 1
        crowded = base.triangles[graded & (graded.sum(axis=1) > 1)[:, None]]
        self.base = split_corners(base, np.isin(np.arange(len(powers)), crowded).astype(np.int64), 0.4)
        self._powers = np.pad(powers, (0, len(self.base.points) - len(powers)), constant_values=1)

    def mesh(self, multiplier: int) -> tuple[Array, Lattice]:
        lattice = subdivide(self.base, multiplier, self._powers)
        return graded_points(self.base, lattice, self._powers), lattice
