"""The solutions on an orthogonal block mesh, as fields and along its walls."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import make_interp_spline

from ductref.meshes.duct_solid_blocks import InSolid, fluid_spans
from ductref.meshes.orthogonal.blocks import BlockMesh
from ductref.results.fields import Array, Fields, Indices, Noise, with_noise
from ductref.solvers.fv.grid_nodes import cells_to_nodes


@dataclass(frozen=True)
class WallFaces:
    unknowns: Indices
    cells: Indices
    conductance: Array  # between each face and its cell
    length: Array
    first: int  # the first face's place along the axis


def middles(nodes: Array) -> Array:
    return (nodes[1:] + nodes[:-1]) / 2


class BlockFields:
    def __init__(self, grid: BlockMesh, walls: Mapping[str, WallFaces]) -> None:
        self._grid, self._walls = grid, walls

    def on_wall(self, wall: str, field: Array, points: Array) -> tuple[Array, Array]:
        found, family = self._walls[wall], self._grid.family
        along = family.walls[wall].along
        chart = (family.chart.from_plane(points) if family.chart else points).T
        nodes = (self._grid.x, self._grid.y)[along][found.first : found.first + len(found.cells) + 1]
        centres, wanted = (
            family.axes[along].index(x, self._grid.multiplier) for x in (middles(nodes), chart[along])
        )
        value = field[found.unknowns]
        both = np.column_stack([value, found.conductance * (value - field[found.cells]) / found.length])
        return tuple(make_interp_spline(centres, both, k=min(3, len(centres) - 1))(wanted).T)

    def fields(
        self, named: Mapping[str, Array], zero_on: Mapping[str, Iterable[str]], noise: Noise | None = None
    ) -> Fields:
        values = {
            name: np.apply_along_axis(self._at_nodes, -1, field, zero_on.get(name, ()))
            for name, field in named.items()
        }
        errors = with_noise(values, noise, lambda field: np.apply_along_axis(self._at_nodes, -1, field, ()))
        return replace(self._grid.fields(values), errors=errors)

    def _at_nodes(self, field: Array, zero_on: Iterable[str]) -> Array:
        grid = self._grid
        padded = np.pad(field[: len(grid.quads)].reshape(grid.shape), 1, mode="edge")
        for name, wall in self._walls.items():
            side = grid.family.walls[name]
            edge = padded[side.end] if side.along else padded[:, side.end]
            edge[1 + wall.first : 1 + wall.first + len(wall.cells)] = field[wall.unknowns]
        conductivity = None
        if isinstance(grid.family, InSolid):
            conductivity = np.full(grid.shape, grid.family.conductivity)
            conductivity[fluid_spans(grid)] = 1.0
        nodal = cells_to_nodes(grid.x, grid.y, padded, conductivity)
        for name in zero_on:
            nodal[grid.walls[name]] = 0.0
        return nodal
