"""High-order fields as values on a finer mesh of linear cells."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ductref.cases.fields import Array, Fields, Indices
from ductref.cases.sampling import barycentric
from ductref.meshes.blocks import Blocks
from ductref.meshes.lattices import subdivide
from ductref.meshes.triangulation import Triangulation
from ductref.solvers.field_errors import largest_nearby
from ductref.solvers.ngsolve_meshes import ngsolve as ng

_NODES = 12_000  # about as many are kept


@dataclass(frozen=True)
class _Probes:
    """The middles of each linear cell's sides. At its centre alone, a saddle's errors would cancel."""

    places: Any
    shares: Array  # (cells, probes, corners): how the cell interpolates there
    centres: Any


_Linear = tuple[Fields, Any, _Probes, dict[str, Indices]]  # also NGSolve's nodes, and each wall's


def element_fields(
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
            between = np.einsum("cpn,cn->cp", probes.shares, linear[frame.cells])
            missed = np.abs(evaluate(row, probes.places).reshape(between.shape) - between)
            by_cell = 1.5 * missed.sum(axis=1) + np.abs(evaluate(row * highest, probes.centres))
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
    corners, shares = grid.points[grid.quads], _middles(4)[:2]
    at_nodes, sides, centres = (
        located(converted, blocks, x)
        for x in (grid.points, (shares @ corners).reshape(-1, 2), corners.mean(axis=1))
    )
    probes = _Probes(sides, np.broadcast_to(shares, (len(corners), 2, 4)), centres)
    return grid.fields({}), at_nodes, probes, dict(grid.walls)


def _on_lattice(mesh: Triangulation, converted: Any, order: int) -> _Linear:
    lattice = subdivide(mesh, int(np.clip(np.sqrt(2 * _NODES / len(mesh.triangles)), min(order, 4), 48)))

    def places(shares: Array) -> Any:
        rule = ng.IntegrationRule([tuple(share[:2]) for share in shares.tolist()], [0] * len(shares))
        return converted.MapToAllElements(rule, ng.VOL)

    position, corners = ng.CF((ng.x, ng.y)), lattice.shares[lattice.pattern]
    at_nodes = places(lattice.shares)[np.unique(lattice.nodes, return_index=True)[1]]
    frame = Fields(position(at_nodes), lattice.triangles, {}, mirrors=mesh.mirrors)
    sides = places((_middles(3) @ corners).reshape(-1, 3))
    # In a curved element, these lie off the straight sides.
    shares = barycentric(frame.points[frame.cells][:, None], position(sides).reshape(-1, 3, 2))
    shares = np.where(np.abs(shares).max(axis=2, keepdims=True) < 2, shares, _middles(3))  # round-off
    return frame, at_nodes, _Probes(sides, shares, places(corners.mean(axis=1))), lattice.walls


def _middles(corners: int) -> Array:
    return (np.eye(corners) + np.roll(np.eye(corners), 1, axis=1)) / 2
