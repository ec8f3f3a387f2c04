"""A rectangular duct inside a rectangular solid: blocks of solid around those of the fluid."""

from dataclasses import dataclass, replace

import numpy as np

from ductref.meshes.orthogonal.blocks import BlockMesh, Blocks
from ductref.problems.shapes import INTERFACE
from ductref.results.fields import Indices


@dataclass(frozen=True)
class InSolid(Blocks):
    """The first and last blocks of each axis are solid. A mesh adds the interface to the `walls`."""

    conductivity: float = 1.0

    def mesh(self, multiplier: int) -> BlockMesh:
        grid = super().mesh(multiplier)
        spans = fluid_spans(grid)
        around = [
            line_edges(grid, along, line)[spans[along]]
            for along, across in enumerate(spans[::-1])
            for line in (across.start, across.stop)
        ]
        return replace(grid, walls={INTERFACE: np.vstack(around), **grid.walls})


def fluid_spans(grid: BlockMesh) -> tuple[slice, slice]:
    """The fluid's cells on each axis."""
    inset = int(isinstance(grid.family, InSolid))
    x, y = (axis.break_nodes(grid.multiplier).tolist() for axis in grid.family.axes)
    return slice(x[inset], x[-1 - inset]), slice(y[inset], y[-1 - inset])


def line_edges(grid: BlockMesh, along: int, line: int) -> Indices:
    """The edges that follow one axis, at a node of the other."""
    rows = len(grid.y)
    nodes = line * rows + np.arange(rows) if along else line + rows * np.arange(len(grid.x))
    return np.column_stack([nodes[:-1], nodes[1:]])
