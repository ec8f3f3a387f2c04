"""What one mesh's solution gives: quantities along the tube, its energy balance and its fields."""

import numpy as np
from scipy.interpolate import make_interp_spline

from ductref.results.fields import Array, Fields, grid_fields
from ductref.solvers.fv.grid_nodes import cells_to_nodes
from ductref.solvers.tube.newton import State


def along(state: State, x: Array) -> dict[str, Array]:
    """θ_b and the Nusselt numbers. The unknowns are smooth in ln X."""
    equations = state.equations
    case, plan, section = equations.case, equations.plan, equations.rings
    unknowns = state.unknowns.reshape(equations.shape)
    share = 2 * section.area * section.velocity
    slopes = equations.wall_conductances()[:, None] * unknowns[:, :, 0]
    # θ_b − θ(1), from differences: beside a nearly insulated wall the two are almost equal.
    drive = (unknowns[0] - unknowns[0, :, :1]) @ share + section.depth[0] * slopes[0]
    centres = (equations.grid.x[1:] + equations.grid.x[:-1]) / 2
    used = centres > plan.start / 100
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = np.vstack([unknowns[0] @ share, drive, slopes])[:, used]
        spline = make_interp_spline(np.log(centres[used]), columns, k=5, axis=1)
        bulk, drive, *slopes = spline(np.log(x))
        convective, radiative = 2 * slopes[0] / drive, np.zeros_like(x)
        if case.radiates:
            envelopes = plan.radiation(x) / plan.temperature(x)
            radiative = 2 * case.radiative_conduction * slopes[1] * envelopes / bulk
    return {
        "bulk_temperature": bulk * plan.temperature(x),
        "nu_convective": convective,
        "nu_radiative": radiative,
        "nu_local": convective + radiative,
        "drive": drive / bulk,
    }


def energy_balance(state: State) -> float:
    """Heat that passes the first station, less what the wall and the far end take, over the first.

    It starts there as the wall's flux has no integral from the inlet when Pe is finite.
    """
    equations = state.equations
    case, nodes = equations.case, equations.grid.x
    first = max(1, int(np.searchsorted(nodes, min(*case.stations, equations.plan.reach))) - 1)
    weights = [1.0, case.radiative_conduction][: equations.shape[0]]
    passing = lost = 0.0
    for weight, transport, unknowns, conductance in zip(
        weights, equations.transports, state.unknowns, equations.wall_conductances(), strict=True
    ):
        # Flows between cells cancel in this sum, which leaves the two ends'.
        passing -= weight * transport.outflow(unknowns).reshape(equations.grid.shape)[first:].sum()
        at_wall = (transport.means * unknowns).reshape(equations.grid.shape)[first:, 0]
        lost += weight * 4 * conductance * at_wall @ np.diff(nodes)[first:]
    return float(abs(passing - lost) / lost)


def fields(state: State) -> Fields:
    equations = state.equations
    case, plan, grid, section = equations.case, equations.plan, equations.grid, equations.rings
    inlet, envelopes = equations.inlet_values(case.excess), (plan.temperature, plan.radiation)
    nodal = []
    for index, cells in enumerate(state.unknowns.reshape(equations.shape)):
        padded = np.pad(cells, 1, mode="edge")
        padded[:, 0] *= 1 - section.depth[0] * equations.wall_conductances()[index]
        held = equations.inlet_conductance[index] * grid.x[1] / 2 / (case.axial_conduction or 1.0)
        padded[0, 1:-1] += (held if index else 1.0) * (inlet[index] - cells[0])
        values = cells_to_nodes(grid.x, grid.y, padded).reshape(len(grid.x), -1)
        nodal.append(envelopes[index](grid.x)[:, None] * values)
    nodal[0][0] = 1
    named = {"temperature": nodal[0]}
    if case.radiates:
        named["temperature_over_wall"], named["incident_radiation"] = (1 + case.excess * f for f in nodal)
    flipped = {name: values[:, ::-1].ravel() for name, values in named.items()}
    return grid_fields(grid.x, 1 - grid.y[::-1], flipped, coordinates=("X", "zeta"))
