"""Engine `fv` for the whole heat pipe."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from ductref.errors import SolverError
from ductref.meshes.heat_pipe import wick_layer
from ductref.problems.goal import Goal
from ductref.problems.heat_pipe.case import HeatPipe
from ductref.problems.heat_pipe.device import Device, least_limit
from ductref.problems.heat_pipe.sink import against_sink
from ductref.results.budget import Budget
from ductref.results.result import Solution
from ductref.solvers.accuracy.refinement import MULTIPLIERS, Level, refine
from ductref.solvers.accuracy.uncertainty import Estimate, propagate
from ductref.solvers.engines.heat_pipe.capillary import capillary_limit
from ductref.solvers.engines.heat_pipe.circulation import Circulation
from ductref.solvers.engines.heat_pipe.correlations import correlated_limits
from ductref.solvers.engines.heat_pipe.device_notes import SCOPE, notes_on
from ductref.solvers.engines.heat_pipe.temperatures import at_slight_kinks, field, in_kelvin, outer_wall
from ductref.solvers.engines.heat_pipe.vapour_models import (
    NavierStokes,
    OneDimensional,
    Vapour,
    axial_reynolds,
)
from ductref.solvers.engines.heat_pipe.wick import conduction, darcy_flow
from ductref.solvers.engines.navier_stokes.newton import MAX_CELLS, refine_flow


def solve(case: HeatPipe) -> Solution:
    if case.sink_temperature:
        return against_sink(case, solve, _to_sink)
    device = Device.of(case)
    limits, ratings = correlated_limits(device), device.ratings()
    if not _needs_flow(case):
        idle = Solution(quantities={}, converged=True)
        solution = _refined(device, None, MULTIPLIERS) if _needs_heat(case) else idle
        return solution.but(
            quantities=limits | dict(solution.quantities) | ratings,
            notes=(*solution.notes, SCOPE, *device.wick_notes()),
        )
    solution = _with_best_vapour(device)
    limits = {"capillary_limit": solution.quantities["capillary_limit"]} | limits
    binding, least = least_limit(limits)
    solution = solution.but(
        quantities=limits | dict(solution.quantities) | {"max_power": least} | ratings,
        diagnostics={"binding_limit": binding, **solution.diagnostics},
    )
    return solution.but(notes=(*solution.notes, *notes_on(device, solution), *device.wick_notes()))


def _to_sink(device: Device, tolerance: float) -> tuple[float, float]:
    solid = wick_layer(device.shape, device.case.wall_thickness)

    def solve_level(multiplier: int) -> Level:
        heating = conduction(device, mesh := solid.mesh(multiplier))
        noise = Budget(round_off=heating.round_off * heating.resistance)
        return Level(int(mesh.inside.sum()), {"resistance": heating.in_condenser}, {"resistance": noise})

    goal = Goal(tolerance, effort=device.case.goal.effort)
    found = refine(solve_level, goal, max_cells=MAX_CELLS).quantities["resistance"]
    if not isinstance(found.value, float) or not isinstance(found.uncertainty, float):
        raise SolverError("the meshes do not resolve the condenser's resistance")
    return found.value, found.uncertainty


def _needs_flow(case: HeatPipe) -> bool:
    """Without a `power`, the field is that at the capillary limit."""
    for_field = case.field_tolerance is not None and case.power is None
    return for_field or case.wants("capillary_limit") or case.wants("max_power")


def _needs_heat(case: HeatPipe) -> bool:
    return bool(case.field_tolerance) or case.wants("conductance") or case.wants("overall_conductance")


def _with_best_vapour(device: Device) -> Solution:
    """The vapour at the limit, and at the given power, each falls back on one dimension if it must."""
    case = device.case
    surface = darcy_flow(device, wick_layer(device.shape).mesh(2))
    guess = capillary_limit(device, surface, OneDimensional(device), 2, 1.0).power
    vapours: list[Vapour] = [
        NavierStokes(device, power)
        if 0 < axial_reynolds(device, power) <= case.transition_reynolds
        else OneDimensional(device)
        for power in (guess, case.power)
        if power is not None
    ]
    while True:
        try:
            return refine_flow(partial(_refined, device, Circulation(device, guess, vapours[0], vapours[-1])))
        except SolverError:
            if not any(vapour.failed for vapour in vapours):
                raise
            vapours = [OneDimensional(device) if vapour.failed else vapour for vapour in vapours]


def _refined(device: Device, circulation: Circulation | None, multipliers: Sequence[int]) -> Solution:
    case, shape = device.case, device.shape
    solid = wick_layer(shape, case.wall_thickness, for_fields=case.field_tolerance is not None)
    # Between the breaks, at which the liquid's pressure can have two values.
    stations = np.unique([0, *solid.blocks.axes[0].nodes(8)[1::2], shape.length])

    def solve_level(multiplier: int) -> Level:
        level = circulation.level(multiplier, stations) if circulation else Level(0, {})
        if not _needs_heat(case):
            return level
        mesh = solid.mesh(multiplier)
        heating = conduction(device, mesh)
        level = replace(
            level,
            cells=max(level.cells, int(mesh.inside.sum())),
            values={**level.values, "resistance": heating.resistance},
            unseen={**level.unseen, "resistance": Budget(round_off=heating.round_off * heating.resistance)},
        )
        if (power := level.diagnostics.get("profile_power", case.power)) is None:
            return level
        rise = power * heating.rise
        doubt = heating.round_off * power
        doubt += float(level.unseen["capillary_limit"].total) if case.power is None else 0.0
        noise = doubt * np.abs(heating.rise).max() + at_slight_kinks(device, mesh, rise)
        return replace(
            level,
            profiles={
                **cast(dict, level.profiles),
                "wall_temperature": outer_wall(device, mesh, rise, noise, stations),
            },
            diagnostics={**level.diagnostics, "profile_power": power},
            fields=partial(field, device, mesh, rise, noise),
        )

    derive = partial(_quantities, device, cast(float, least_limit(correlated_limits(device))[1].value))
    solution = refine(solve_level, case.goal, derive=derive, multipliers=multipliers, max_cells=MAX_CELLS)
    return in_kelvin(solution, device, solid) if "wall_temperature" in solution.profiles else solution


def _quantities(device: Device, other: float, found: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """`other` is the least of the limits from correlations."""
    quantities = {}
    if limit := found.get("capillary_limit"):
        # A capillary limit that is surely not the least need be no sharper for max_power's sake.
        clear = limit.value - limit.uncertainty > other
        quantities = {"capillary_limit": limit, "max_power": Estimate.of(other) if clear else limit}
    if resistance := found.get("resistance"):
        quantities["conductance"] = propagate(np.reciprocal, resistance)
        if films := device.film_resistance:
            quantities["overall_conductance"] = propagate(lambda inner: 1 / (inner + films), resistance)
    return quantities
