"""A conforming mesh of triangles with named walls."""

from collections.abc import Mapping
from dataclasses import dataclass

from ductref.results.fields import Array, Indices


@dataclass(frozen=True)
class PlaneMesh:
    """A user's mesh as read: connected, in the user's own units, with every node in use."""

    points: Array  # (nodes, 2): corners of triangles only
    triangles: Indices  # (cells, 3), anticlockwise
    walls: Mapping[str, Indices]  # (edges, 2), with the fluid on the left; each boundary edge just once
    # In a second-order mesh, each wall edge's middle node, (edges, 2): the edge is a parabola through it.
    middles: Mapping[str, Array] | None = None
