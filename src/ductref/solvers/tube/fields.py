"""One mesh's solution as fields at its nodes."""

from dataclasses import replace

import numpy as np

from ductref.results.fields import Array, Fields, grid_fields
from ductref.solvers.tube.equations import Equations
from ductref.solvers.tube.newton import State


def fields(state: State) -> Fields:
    equations = state.equations
    case, plan, grid = equations.case, equations.plan, equations.grid
    kept = _kept(equations)
    x, nodal = grid.x[kept], [values[kept] for values in _at_nodes(state)]
    named = {"temperature": nodal[0]}
    if case.radiates:
        named["temperature_over_wall"], named["incident_radiation"] = (1 + case.excess * f for f in nodal)
    # Between the stations nearest to a change, the fields are singular or too steep to be held.
    outer = 1 - float(grid.y[0])
    inner = 1.0 if case.conjugate else 0.0
    boxes = [(c - gap, c + gap, inner, outer) for c, gap in plan.entries.items()]
    if flow := equations.developing:
        named |= flow.fields(x * case.peclet, grid.y)
        length, depth = flow.entrance.corner
        boxes.append((0.0, length / case.peclet, 1 - depth, 1.0))
    flipped = {name: values[:, ::-1].ravel() for name, values in named.items()}
    seams = ([c for c in plan.entries if x[0] < c < x[-1]], [1.0] * bool(case.wall_thickness))
    found = grid_fields(x, 1 - grid.y[::-1], flipped, coordinates=("X", "zeta"))
    return replace(found, seams=seams, singular=boxes)


def _kept(equations: Equations) -> slice:
    """The nodes along X that the far ends leave undisturbed, between two that every mesh has."""
    plan, multiplier = equations.plan, equations.grid.multiplier
    common = equations.grid.x[::multiplier]
    first = int(np.searchsorted(common, plan.extent[0], side="right")) - 1
    last = max(int(np.searchsorted(common, plan.reach)), int(np.searchsorted(common[:-1], plan.clear)) - 1)
    return slice(max(first, 0) * multiplier, min(last, len(common) - 1) * multiplier + 1)


def _at_nodes(state: State) -> list[Array]:
    equations = state.equations
    case, plan, section, x = equations.case, equations.plan, equations.rings, equations.grid.x
    cells, inlet = state.unknowns.reshape(equations.shape), equations.inlet_values(case.excess)
    skins = equations.wall_gain(cells[:, :, 0]) * section.resistance[0] / section.girth[0]
    # The part of the way from the first cells to the inlet's values that the inlet's face goes.
    conducted = section.area[0] * case.axial_conduction / ((x[1] - x[0]) / 2)
    held = [1.0, equations.inlet_conductance[-1, 0] / (conducted or 1.0)]
    nodal = []
    for index, envelope in enumerate((plan.temperature, plan.radiation)[: len(cells)]):
        own = cells[index]
        columns = _between(own[:, 0] + skins[index], own.T, section.resistance).T
        start = columns[0] + held[index] * (inlet[index, 0] - columns[0])
        nodal.append(envelope(x)[:, None] * _between(start, columns, np.diff(x)))
    nodal[0][-1] += equations.rise * (x[-1] - x[-2]) / 2
    return nodal


def _between(first: Array, rows: Array, resistance: Array) -> Array:
    """On the faces of `rows` of cells, with the same flux on both sides. The last face is level."""
    near, far = resistance[:-1, None], resistance[1:, None]
    return np.vstack([first, (rows[:-1] * far + rows[1:] * near) / (near + far), rows[-1]])
