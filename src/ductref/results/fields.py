"""Solution fields on a mesh, in the one form that is stored, drawn and sampled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ductref.results.rows import rows_of

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


class Sampled(NamedTuple):
    """One field at n points. Each array has a first axis more if the field has a row a station or mode."""

    value: Array  # (n,); NaN outside the domain
    error: Array  # absolute, and it holds at every point; NaN where none is claimed
    gradient: Array | None = None  # (n, 2)


class Interpolant(Protocol):
    """Fields in the high order of their own solution."""

    def at(self, points: Array, names: Sequence[str], gradient: bool, slack: float) -> dict[str, Sampled]:
        """At finite (n, 2) points, folded by `mirrors`. A wall reaches `slack` sizes outward."""


@dataclass(frozen=True)
class Fields:
    """Values at the nodes of a mesh of triangles or quadrilaterals, for viewers.

    Between nodes they are the `interpolant`'s, or linear if there is none.
    """

    points: Array  # (nodes, 2)
    cells: Indices  # (cells, 3 or 4), anticlockwise; −1 fills a triangle among quadrilaterals
    values: Mapping[str, Array]  # (nodes,), or (stations, nodes)
    errors: Mapping[str, Array] = field(default_factory=dict)  # estimated, absolute; shaped like values
    coordinates: tuple[str, str] = ("x", "y")
    # If the nodes are the product of two axes (the second varies fastest), those axes.
    grid: tuple[Array, Array] | None = None
    polar: bool = False  # the grid's axes are radius and angle
    mirrors: int = 0  # the mesh covers the angles 0 to π/mirrors, and reflections give the rest
    interpolant: Interpolant | None = None
    # On each axis of a grid, the places across which a field need not be smooth: those between blocks.
    seams: tuple[Sequence[float], Sequence[float]] = ((), ())
    # Boxes (x from, x to, y from, y to) around singular places, which `field_tolerance` leaves out.
    singular: Sequence[tuple[float, float, float, float]] = ()

    def columns(self, case: Mapping[str, Any]) -> dict[str, Array]:
        """Each field and its error as named arrays of nodal values, one for each station or mode."""
        found: dict[str, Array] = {}
        for name, rows in {**self.values, **{f"{name}_error": e for name, e in self.errors.items()}}.items():
            places = rows_of(case, name.removesuffix("_error"))[1]
            labels = [name] if rows.ndim == 1 else [f"{name}_at_{place!r}" for place in places]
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
