"""A case's mesh in the plane, with its named walls, to write out or look at."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ductref.meshes.orthogonal.blocks import Blocks
from ductref.results.fields import Array, Indices

_CENTRE = 1e-3  # the rings of a polar mesh inside this radius, which go on for ever, become one node
_WIDEST_ANGLE = 0.4  # of a coarsest cell; a solve needs no cells around a concentric annulus


@dataclass(frozen=True)
class Drawing:
    points: Array
    cells: Indices  # as in Fields
    walls: Mapping[str, Indices] = field(default_factory=dict)  # edges
    mirrors: int = 0  # as in Fields


def block_drawing(blocks: Blocks, multiplier: int) -> Drawing:
    if blocks.chart is None:
        grid = blocks.mesh(multiplier)
        return Drawing(grid.points, grid.quads, grid.walls, blocks.mirrors)
    radial, angular = blocks.axes
    angular = replace(angular, spacing=min(angular.spacing, _WIDEST_ANGLE))
    grid = replace(blocks, axes=(radial, angular)).mesh(multiplier)
    points = blocks.chart.to_plane(grid.points)
    number = np.arange(len(points)).reshape(len(grid.x), len(grid.y))
    if math.isclose(angular.length, 2 * math.pi) and all(side.along for side in blocks.walls.values()):
        number[:, -1] = number[:, 0]
    if "inner" not in blocks.walls:
        number[grid.x < math.log(_CENTRE)], points[0] = 0, 0.0
    return _joined(Drawing(points, grid.quads, grid.walls, blocks.mirrors), number.ravel())


def _joined(drawing: Drawing, number: Indices) -> Drawing:
    """With the nodes of one `number` made one. Only a cell's first and last corner can meet."""
    kept, number = np.unique(number, return_inverse=True)
    cells = number[drawing.cells]
    cells = cells[cells[:, 0] != cells[:, 1]]
    cells[cells[:, 3] == cells[:, 0], 3] = -1
    walls = {name: number[edges] for name, edges in drawing.walls.items()}
    walls = {name: edges[edges[:, 0] != edges[:, 1]] for name, edges in walls.items()}
    return Drawing(drawing.points[kept], cells, walls, drawing.mirrors)
