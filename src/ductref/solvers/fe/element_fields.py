"""High-order fields as values on a finer mesh of linear cells."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ductref.meshes.orthogonal.blocks import Blocks
from ductref.meshes.triangles.lattices import subdivide
from ductref.meshes.triangles.triangulation import Triangulation
from ductref.results.fields import Array, Fields, Indices
from ductref.results.sampling import barycentric, interpolation
from ductref.solvers.accuracy.field_errors import largest_nearby
from ductref.solvers.fe.ngsolve_meshes import ngsolve as ng

_NODES = 12_000  # about as many are kept
# The middles of a triangle's sides; just inside those of two sides of a quadrilateral, and its centre.
_IN_TRIANGLE = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]]) / 2
_IN_QUADRILATERAL = np.array([[49, 49, 1, 1], [1, 49, 49, 1], [25, 25, 25, 25]]) / 100


@dataclass(frozen=True)
class _Probes:
    """Three points of each linear cell. At its centre alone, a saddle's errors would cancel."""

    places: Any
    sampling: sparse.csr_array  # from the nodes to those points
    centres: Any


_Linear = tuple[Fields, Any, _Probes, dict[str, Indices]]  # also NGSolve's nodes, and each wall's


class ElementFields:
    def __init__(self, mesh: Triangulation, space: Any, order: int) -> None:
        self._mesh, self._function = mesh, ng.GridFunction(space)
        self._wall_places: dict[bytes, tuple[Any, Array]] = {}
        self.fields = partial(_fields, mesh, space, order)

    def on_wall(self, wall: str, field: Array, points: Array) -> tuple[Array, Array]:
        blocks, function = self._mesh.blocks, self._function
        assert blocks is not None and blocks.chart is not None
        if (key := points.tobytes()) not in self._wall_places:
            charted = blocks.chart.from_plane(points)
            self._wall_places[key] = (
                located(function.space.mesh, blocks, charted),
                blocks.chart.stretch(*charted.T),
            )
        side, (places, stretch) = blocks.walls[wall], self._wall_places[key]
        function.vec.FV().NumPy()[:] = field
        slope = ng.grad(function)(places)[:, 1 - side.along] / stretch
        return function(places).ravel(), slope if side.end else -slope


def _fields(
    mesh: Triangulation,
    space: Any,
    order: int,
    named: Mapping[str, Array],
    zero_on: Mapping[str, Iterable[str]],
) -> Fields:
    """A field's error is that of the linear cells, seen on their sides, plus its highest-order terms."""
    frame, at_nodes, probes, walls = (_on_grid if mesh.blocks else _on_lattice)(mesh, space.mesh, order)
    function = ng.GridFunction(space)
    highest = _highest_order(mesh, space.ndof, order)

    def evaluate(field: Array, places: Any) -> Array:
        function.vec.FV().NumPy()[:] = field
        return function(places).ravel()

    values, errors = {}, {}
    for name, rows in named.items():
        nodal = np.array([evaluate(row, at_nodes) for row in np.atleast_2d(rows)])
        for wall in zero_on.get(name, ()):
            nodal[:, walls[wall]] = 0.0
        error = np.zeros_like(nodal)
        for row, linear, found in zip(np.atleast_2d(rows), nodal, error, strict=True):
            missed = np.abs(evaluate(row, probes.places) - probes.sampling @ linear).reshape(-1, 3)
            by_cell = 2 * missed.max(axis=1) + np.abs(evaluate(row * highest, probes.centres))
            np.maximum.at(found, frame.cells.ravel(), np.repeat(by_cell, frame.cells.shape[1]))
        shape = (*rows.shape[:-1], -1)
        values[name], errors[name] = nodal.reshape(shape), largest_nearby(frame, error).reshape(shape)
    return replace(frame, values=values, errors=errors)


def located(mesh: Any, blocks: Blocks, points: Array) -> Any:
    """NGSolve's handles of points in a rectangle of blocks, which round-off may have put just outside."""
    low, high = np.array([(axis.breaks[0], axis.breaks[-1]) for axis in blocks.axes]).T
    return mesh(*np.clip(points, low, high).T.copy())


def _highest_order(mesh: Triangulation, unknowns: int, order: int) -> np.ndarray:
    """The last unknown of each edge; those of the edges follow the nodes'."""
    first, end = len(mesh.points), unknowns - len(mesh.triangles) * (order - 1) * (order - 2) // 2
    mask = np.zeros(unknowns, dtype=bool)
    mask[first + order - 2 : end : order - 1] = True
    return mask


def _on_grid(mesh: Triangulation, converted: Any, order: int) -> _Linear:
    blocks = mesh.blocks
    assert blocks is not None
    grid = blocks.mesh(int(np.clip(np.sqrt(_NODES / blocks.cell_count(1)), order, 48)))
    frame, corners = grid.fields({}), grid.points[grid.quads]
    inside = (_IN_QUADRILATERAL @ corners).reshape(-1, 2)
    at_nodes, places, centres = (located(converted, blocks, x) for x in (grid.points, inside, inside[2::3]))
    sampling, _ = interpolation(frame, blocks.chart.to_plane(inside) if blocks.chart else inside)
    return frame, at_nodes, _Probes(places, sampling, centres), dict(grid.walls)


def _on_lattice(mesh: Triangulation, converted: Any, order: int) -> _Linear:
    lattice = subdivide(mesh, int(np.clip(np.sqrt(2 * _NODES / len(mesh.triangles)), min(order, 4), 48)))

    def places(shares: Array) -> Any:
        rule = ng.IntegrationRule([tuple(share[:2]) for share in shares.tolist()], [0] * len(shares))
        return converted.MapToAllElements(rule, ng.VOL)

    position, corners = ng.CF((ng.x, ng.y)), lattice.shares[lattice.pattern]
    at_nodes = places(lattice.shares)[np.unique(lattice.nodes, return_index=True)[1]]
    frame = Fields(position(at_nodes), lattice.triangles, {}, mirrors=mesh.mirrors)
    sides = places((_IN_TRIANGLE @ corners).reshape(-1, 3))
    # In a curved element, these lie off the straight sides.
    shares = barycentric(frame.points[frame.cells][:, None], position(sides).reshape(-1, 3, 2))
    shares = np.where(np.abs(shares).max(axis=2, keepdims=True) < 2, shares, _IN_TRIANGLE)  # round-off
    nodes, starts = np.repeat(frame.cells, 3, axis=0).ravel(), np.arange(0, shares.size + 1, 3)
    sampling = sparse.csr_array((shares.ravel(), nodes, starts))
    return frame, at_nodes, _Probes(sides, sampling, places(corners.mean(axis=1))), lattice.walls
