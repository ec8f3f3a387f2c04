"""Solution fields on a mesh, in the one form that is stored, drawn and sampled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Fields:
    """Values at the nodes of a mesh of triangles or quadrilaterals, linear in between."""

    points: Array  # (nodes, 2)
    cells: Indices  # (cells, 3 or 4), anticlockwise; −1 fills a triangle among quadrilaterals
    values: Mapping[str, Array]  # (nodes,), or (stations, nodes)
    errors: Mapping[str, Array] = field(default_factory=dict)  # estimated, absolute; shaped like values
    coordinates: tuple[str, str] = ("x", "y")
    # If the nodes are the product of two axes (the second varies fastest), those axes.
    grid: tuple[Array, Array] | None = None
    polar: bool = False  # the grid's axes are radius and angle
    mirrors: int = 0  # the mesh covers the angles 0 to π/mirrors, and reflections give the rest

    def columns(self, stations: Sequence[float]) -> dict[str, Array]:
        """Each field and its error as named arrays of nodal values, one for each station."""
        found: dict[str, Array] = {}
        for name, rows in {**self.values, **{f"{name}_error": e for name, e in self.errors.items()}}.items():
            labels = [name] if rows.ndim == 1 else [f"{name}_at_{z!r}" for z in stations]
            found |= dict(zip(labels, np.atleast_2d(rows), strict=True))
        return found


def grid_cells(first: int, second: int) -> Indices:
    """The quadrilaterals of a grid with so many nodes along each axis."""
    node = np.arange(first * second).reshape(first, second)
    return np.stack([node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]], axis=-1).reshape(-1, 4)


def grid_fields(
    first: Array,
    second: Array,
    values: Mapping[str, Array],
    *,
    coordinates: tuple[str, str] = ("x", "y"),
    polar: bool = False,
    mirrors: int = 0,
) -> Fields:
    """Fields on the product of two rising axes, from values at its nodes."""
    a, b = (axis.ravel() for axis in np.meshgrid(first, second, indexing="ij"))
    points = np.column_stack([a * np.cos(b), a * np.sin(b)] if polar else [a, b])
    cells = grid_cells(len(first), len(second))
    return Fields(points, cells, values, {}, coordinates, (first, second), polar, mirrors)


def cell_blocks(cells: Indices) -> list[tuple[str, Indices]]:
    """The cells by kind, as meshio takes them."""
    quads = cells[:, 3] >= 0 if cells.shape[1] == 4 else np.zeros(len(cells), dtype=bool)
    return [block for block in (("triangle", cells[~quads, :3]), ("quad", cells[quads])) if len(block[1])]


def triangles(cells: Indices) -> Indices:
    if cells.shape[1] == 3:
        return cells
    return np.vstack([cells[:, :3], cells[cells[:, 3] >= 0][:, [0, 2, 3]]])
