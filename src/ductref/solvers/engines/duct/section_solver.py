"""A duct on any engine's cross-section, or a symmetric part of it: from its terms to its quantities."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from weakref import proxy

import numpy as np

from ductref.meshes.duct import DuctMesh
from ductref.problems.duct import Duct
from ductref.problems.shapes import INTERFACE
from ductref.results.budget import Budget
from ductref.results.result import Solution
from ductref.results.rows import is_by_mode
from ductref.solvers.accuracy.refinement import Level
from ductref.solvers.accuracy.uncertainty import Estimate
from ductref.solvers.discrete.section import Section
from ductref.solvers.discrete.walls import wall_length
from ductref.solvers.engines.duct.bulk_decay import BulkDecay
from ductref.solvers.engines.duct.decay_series import DecaySeries
from ductref.solvers.engines.duct.developed import developed_quantities, read_developed
from ductref.solvers.engines.duct.developed_walls import DevelopedWalls
from ductref.solvers.engines.duct.driven_flow import developed_temperature
from ductref.solvers.engines.duct.flow import (
    Flow,
    carried_by,
    developed_flow,
    driven_flow,
    momentum_of,
    read_flow,
    without_free_sides,
)
from ductref.solvers.engines.duct.flow_in_time import level_in_time, quantities_in_time
from ductref.solvers.engines.duct.marching import Marching
from ductref.solvers.engines.duct.profiles import WallProfiles
from ductref.solvers.engines.duct.readings import Readings
from ductref.solvers.engines.duct.roughness import roughness_of
from ductref.solvers.engines.duct.stretches import Stretches, heated_part, inlet_field
from ductref.solvers.engines.duct.wall_values import read_walls, temperature_scale, wall_quantities
from ductref.solvers.physics.balance import Balance
from ductref.solvers.physics.equations import Energy
from ductref.solvers.physics.givens import Reading

_MESHED_NOTE = "The uncertainty is for the geometry as meshed, not for the shape that the mesh approximates."
REVERSED = "U changes its sign, so heat cannot be followed from the inlet unless peclet is finite"
_RIPPLE = 1e-5  # of U, about its zero on a wall
_NO_FRICTION = "slug flow has no friction"


class DuctSolver:
    """For the meshes of one solve, in their order. What was not asked for is not solved."""

    def __init__(self, case: Duct, mesh: DuctMesh | None = None, flow_error: float = 0.0) -> None:
        """`flow_error` is the relative one that all the meshes share."""
        self._flow_error = Budget(mesh=flow_error) if flow_error else Budget()
        self._mesh, self._profiles = mesh, WallProfiles(case, mesh)
        self._case, asked = case, set(case.asked)
        enters = not asked.isdisjoint(("bulk_temperature", "nu_local", "nu_mean", "entry_length"))
        stations = np.array(case.stations if enters and not (case.walls or case.marches) else ())
        listed = any(map(is_by_mode, asked))
        decays = "nu_T" in asked or (listed and not case.walls) or len(stations)
        self._decay = BulkDecay(case, stations) if decays else None
        self._series = DecaySeries(case, case.modes) if case.modes and listed else None
        self._walls = bool(case.walls) and any(
            name.startswith(("bulk_", "wall_", "peak_wall_")) and not is_by_mode(name) for name in asked
        )
        self._far_along, self._march, self._scale = DevelopedWalls(case), Marching(case), 0.0
        self._trodden: list[float] = []
        end = min(
            case.heated_length,
            case.outlet,
            np.inf if case.peclet < np.inf else max([1e-6, *(case.stations or ())]),
        )
        origin, scale = (mesh.origin, mesh.scale) if mesh else (0.0, 1.0)
        accuracy = max(min(case.goal.in_values / 100, case.goal.in_fields), 1e-13)
        self._reading = Reading(origin, scale, end if end < np.inf else 1.0, accuracy)

    def level(self, section: Section) -> Level:
        return replace(self._level(section), roughness=roughness_of(self._case))

    def _level(self, section: Section) -> Level:
        case = self._case
        without_free_sides(case, section)
        if case.is_unsteady:
            return level_in_time(case, section)
        flow = self._flow(section)
        flow = replace(flow, error=flow.error + self._flow_error)
        found, energy = Readings(section, flow.error), flow.energy(case, self._reading)
        if not (case.marches and case.is_coupled):
            read_flow(case, flow, found)
        if not case.is_coupled:
            self._read_uniform_heating(flow, energy, found)
        if case.marches:
            self._scale = self._scale or temperature_scale(case, energy)
            self._march.read(flow, self._reading, self._scale, found)
            return found.level(None if case.is_coupled else partial(self._profiles, energy.diameter))
        if case.walls:
            blocked = flow.reverses and energy.axial is None
            del flow  # and its factors
            self._read_walls(energy, blocked, found)
        return found.level(partial(self._profiles, energy.diameter))

    def _flow(self, section: Section) -> Flow:
        """A coupled flow that develops starts from that at the inlet's temperature."""
        case = self._case
        if not case.is_coupled:
            return developed_flow(case, section)
        balance = Balance(momentum_of(case, section))
        energy = carried_by(section.one, balance.equation, case, self._reading)
        if case.marches:
            inlet = inlet_field(case, energy)
            balance.temperature = lambda state, share: inlet
        else:
            balance.temperature = developed_temperature(
                proxy(balance), heated_part(case, energy, developed=True)
            )
        return driven_flow(
            case, balance, self._trodden, coupled=not case.marches or isinstance(case.inlet_temperature, str)
        )

    def _read_uniform_heating(self, flow: Flow, energy: Energy, into: Readings) -> None:
        """Of the walls in `heated`."""
        case, section = self._case, energy.section
        heated = tuple(filter(case.heats, section.walls))
        conduction = energy.across(
            heated, flow.poisson if heated == section.wetted and not energy.jump else None
        )
        bare = self._mesh.triangulation.bare if self._mesh else set(section.wetted) - {INTERFACE}
        read_developed(case, flow, energy, conduction, bare, into)
        if self._decay and not flow.reverses:
            self._decay.read(
                conduction, wall_length(section, section.wetted) / wall_length(section, heated) / 4, into
            )
            if self._series and not case.walls:
                crowding = self._decay.crowding
                self._series.read(conduction, crowding.rates[-1], crowding.gaps[-1][0], into)

    def _read_walls(self, energy: Energy, blocked: bool, into: Readings) -> None:
        """Heat cannot be followed downstream if it is `blocked` by a flow that reverses."""
        case = self._case
        self._scale = self._scale or temperature_scale(case, energy)
        if self._walls and not case.stations:
            self._far_along.read(energy, self._scale, blocked, into)
        if not blocked and (self._series or (self._walls and case.stations)):
            duct = Stretches.of(case, energy)
            if self._series:
                self._series.read_with_walls(duct, into)
            if self._walls and case.stations:
                read_walls(case, duct, self._scale, into)

    def quantities(self, found: Mapping[str, Estimate]) -> dict[str, Estimate]:
        case = self._case
        if case.is_unsteady:
            return quantities_in_time(case, found)
        derived = {**found, **developed_quantities(found)}
        if not case.shears:
            derived["fRe"] = Estimate.of(np.nan, reason=_NO_FRICTION)
        elif "least_speed" in found and "fRe" in found:  # a moving wall or a lift can do all the work
            derived["fRe"] = replace(found["fRe"], floor=case.tolerance)
        derived |= self._decay.quantities(found) if self._decay and "rate" in found else {}
        derived |= self._series.quantities(found) if self._series and "decay_rates" in found else {}
        if self._walls or case.marches:
            derived |= wall_quantities(case, found, self._scale)
        derived |= self._march.quantities(found, derived) if case.marches else {}
        if least := found.get("least_speed"):
            reverses = bool(least.value + least.uncertainty < -_RIPPLE)
            derived |= {
                name: _null(case, name, reverses)
                for name in case.asked
                if name not in derived or (reverses and _needs_forward_flow(case, name))
            }
        return {name: derived[name] for name in case.asked if name in derived}


def _needs_forward_flow(case: Duct, name: str) -> bool:
    along = (
        name.startswith(("bulk_", "wall_", "peak_wall_", "nu_local", "nu_mean", "entry_length"))
        and case.stations
    )
    return name == "nu_T" or bool((along or is_by_mode(name)) and case.peclet == np.inf and not case.marches)


def _null(case: Duct, name: str, is_sure: bool) -> Estimate:
    """Where a reversal may be this mesh's alone, the value is not resolved yet."""
    single = name == "nu_T" or "entry_length" in name or not case.stations
    shape = (case.modes or 0) if is_by_mode(name) else () if single else len(case.stations or ())
    return Estimate.of(np.full(shape, np.nan if is_sure else 0.0), np.inf, REVERSED)


def in_place(level: Level, mesh: DuctMesh) -> Level:
    """With the fields in the user's own coordinates."""
    fields = level.fields
    return level if fields is None else replace(level, fields=lambda: mesh.in_place(fields()))


def with_notes(case: Duct, solution: Solution) -> Solution:
    return solution.but(notes=(*solution.notes, _MESHED_NOTE)) if case.file else solution
