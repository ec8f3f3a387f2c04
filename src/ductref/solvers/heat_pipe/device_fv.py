"""Engine `fv` for the whole heat pipe."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ductref.errors import SolverError
from ductref.meshes.heat_pipe import wick_layer
from ductref.problems.case import Goal
from ductref.problems.heat_pipe.case import HeatPipe
from ductref.problems.heat_pipe.device import Device, least_limit
from ductref.results.fields import Array
from ductref.results.result import Solution
from ductref.solvers.accuracy.refinement import Level, Samples, refine
from ductref.solvers.accuracy.uncertainty import Estimate, propagate
from ductref.solvers.flow.newton import MAX_CELLS, refine_flow
from ductref.solvers.heat_pipe.capillary import capillary_limit
from ductref.solvers.heat_pipe.correlations import correlated_limits
from ductref.solvers.heat_pipe.device_notes import notes_on
from ductref.solvers.heat_pipe.vapour_models import NavierStokes, OneDimensional, Vapour, axial_reynolds
from ductref.solvers.heat_pipe.wick import Surface, conduction, darcy_flow


def solve(case: HeatPipe) -> Solution:
    device = Device.of(case)
    surface = darcy_flow(device, wick_layer(device.shape).mesh(2))
    guess = capillary_limit(device, surface, OneDimensional(device), 2, 1.0).power
    solution = _with_best_vapour(device, guess)
    limits = {"capillary_limit": solution.quantities["capillary_limit"]} | correlated_limits(device)
    binding, least = least_limit(limits)
    quantities = limits | {"max_power": least} | dict(solution.quantities) | device.ratings()
    solution = replace(
        solution, quantities=quantities, diagnostics={"binding_limit": binding, **solution.diagnostics}
    )
    return replace(solution, notes=(*solution.notes, *notes_on(device, solution)))


def _with_best_vapour(device: Device, guess: float) -> Solution:
    """The vapour at the limit, and at the given power, each falls back on one dimension if it must."""
    case = device.case
    vapours: list[Vapour] = [
        NavierStokes(device, power)
        if 0 < axial_reynolds(device, power) <= case.transition_reynolds
        else OneDimensional(device)
        for power in (guess, case.power)
        if power is not None
    ]
    while True:
        try:
            return refine_flow(partial(_refined, device, guess, vapours[0], vapours[-1]))
        except SolverError:
            if not any(vapour.failed for vapour in vapours):
                raise
            vapours = [OneDimensional(device) if vapour.failed else vapour for vapour in vapours]


def _refined(
    device: Device, guess: float, limiting: Vapour, working: Vapour, multipliers: Sequence[int]
) -> Solution:
    case, shape = device.case, device.shape
    wick, solid = wick_layer(shape), wick_layer(shape, case.wall_thickness)
    # Between the breaks, at which the liquid's pressure can have two values.
    stations = np.unique([0, *solid.blocks.axes[0].nodes(8)[1::2], shape.length])

    def solve_level(multiplier: int) -> Level:
        nonlocal guess
        solid_mesh, wick_mesh = solid.mesh(multiplier), wick.mesh(multiplier)
        heating, surface = conduction(device, solid_mesh), darcy_flow(device, wick_mesh)
        limit = capillary_limit(device, surface, limiting, multiplier, guess)
        guess, power, vapour = limit.power, limit.power, limit.vapour
        if case.power is not None:
            power, vapour = case.power, working.around(case.power, surface, multiplier).best(case.power)
        temperature = case.temperature + power * heating.rise
        along = {
            name: np.interp(stations, surface.x, p)
            for name, p in _pressures(device, surface, power, vapour).items()
        }
        along["wall_temperature"] = np.interp(stations, solid_mesh.blocks.x, temperature[:, 0])
        return Level(
            cells=max(int(solid_mesh.inside.sum()), limiting.cells, working.cells),
            values={"capillary_limit": limit.power, "resistance": heating.resistance},
            noise={"capillary_limit": limit.noise, "resistance": heating.round_off * heating.resistance},
            profiles={name: Samples("x", stations, values) for name, values in along.items()},
            diagnostics={
                "vapour_model": limiting.name,
                "axial_reynolds": axial_reynolds(device, limit.power),
                "vapour_pressure_range": float(np.ptp(limit.vapour)),
                "profile_power": power,
                "profile_vapour_model": working.name,
            },
            fields=lambda: solid_mesh.blocks.fields({"temperature": temperature.ravel()}),
        )

    derive = partial(_quantities, device)
    solution = refine(
        solve_level,
        Goal(case.tolerance, case.field_tolerance),
        derive=derive,
        multipliers=multipliers,
        max_cells=MAX_CELLS,
    )
    return replace(solution, fields=solution.fields and solid.in_place(solution.fields, shape.radius))


def _pressures(device: Device, surface: Surface, power: float, vapour: Array) -> dict[str, Array]:
    """Over the vapour's at x = 0. The meniscus is flat at the wettest point, where the two meet."""
    height = device.axial_gravity * surface.x
    vapour = vapour - device.fluid.vapour_density * height
    liquid = power * surface.pressure - device.fluid.liquid_density * height
    return {"vapour_pressure": vapour, "liquid_pressure": liquid + np.min(vapour - liquid)}


def _quantities(device: Device, found: Mapping[str, Estimate]) -> dict[str, Estimate]:
    resistance = found["resistance"]
    quantities = {
        "capillary_limit": found["capillary_limit"],
        "conductance": propagate(np.reciprocal, resistance),
    }
    if films := device.film_resistance:
        quantities["overall_conductance"] = propagate(lambda inner: 1 / (inner + films), resistance)
    return quantities
