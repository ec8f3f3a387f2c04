"""The solutions on a lattice of triangles, as fields."""

from collections.abc import Iterable, Mapping

from ductref.meshes.triangles.lattices import Lattice
from ductref.results.fields import Array, Fields


def lattice_fields(
    points: Array,
    lattice: Lattice,
    mirrors: int,
    named: Mapping[str, Array],
    zero_on: Mapping[str, Iterable[str]],
) -> Fields:
    return Fields(points, lattice.triangles, dict(named), mirrors=mirrors)
