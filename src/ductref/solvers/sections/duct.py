"""The physics of a duct, on any engine's cross-section or a symmetric part of it.

One equation serves every fluid and wall: U θ_Z = ∇²θ + sources, with lengths in Dh.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ductref.meshes.duct import DuctMesh
from ductref.problems.duct import Duct
from ductref.results.fields import Array
from ductref.results.result import Solution
from ductref.solvers.accuracy.refinement import Level
from ductref.solvers.accuracy.uncertainty import Estimate, quotient
from ductref.solvers.sections.conduction import Conduction, Held
from ductref.solvers.sections.decay_series import DecaySeries
from ductref.solvers.sections.developed import POLE, flux_heating
from ductref.solvers.sections.flow import Flow, duct_flow
from ductref.solvers.sections.graetz import Graetz
from ductref.solvers.sections.profiles import WallProfiles
from ductref.solvers.sections.readings import Readings
from ductref.solvers.sections.section import Section
from ductref.solvers.sections.wall_entry import entry_quantities, read_entry
from ductref.solvers.sections.walls import wall_length, wall_mean

_MESHED_NOTE = "The uncertainty is for the geometry as meshed, not for the shape that the mesh approximates."
_NO_FRICTION = "slug flow has no friction"


class DuctPhysics:
    """For the meshes of one solve, in their order. What was not asked for is not solved."""

    def __init__(self, case: Duct, mesh: DuctMesh | None = None) -> None:
        self._profiles = WallProfiles(case, mesh)
        self._case, asked = case, set(case.asked)
        enters = not asked.isdisjoint(("bulk_temperature", "nu_local", "nu_mean", "entry_length"))
        stations = np.array(case.stations if enters and not case.walls else ())
        listed = not asked.isdisjoint(("decay_rates", "mode_weights"))
        self._graetz = Graetz(case, stations) if "nu_T" in asked or listed or len(stations) else None
        self._series = DecaySeries(case, case.modes) if case.modes and listed else None
        self._walls = bool(case.walls) and (enters or any("wall_" in name for name in asked))

    def level(self, section: Section) -> Level:
        case, heated = self._case, tuple(filter(self._case.heats, section.walls))
        perimeter = wall_length(section, section.wetted)
        diameter = 4 * float(section.load @ section.one) / perimeter
        flow = duct_flow(case, section, diameter)
        found = Readings(section, flow.error)
        for name, (value, noise) in flow.values.items():
            found.value(name, value, noise)
        sticks = case.velocity != "slug" and not case.knudsen
        found.field("velocity", flow.velocity / flow.mean, zero_on=section.wetted if sticks else ())

        capacity = section.mass(flow.velocity / flow.mean / diameter**2)
        heating = 0.0 if flow.dissipation is None else case.brinkman * flow.dissipation
        source = (case.generation * section.load + heating) / diameter**2
        shared = flow.poisson if heated == section.wetted and not case.jump else None
        conduction = Conduction(section, capacity, [Held(heated, case.jump * diameter)], factorised=shared)
        self._read_developed(conduction, flow, diameter, source, found)
        if self._graetz:
            self._graetz.read(conduction, perimeter / wall_length(section, heated) / 4, found)
        if self._graetz and self._series:
            crowding = self._graetz.crowding
            self._series.read(conduction, crowding.rates[-1], crowding.gaps[-1][0], found)
        if self._walls:
            del conduction, flow, shared  # and their factors
            read_entry(case, section, capacity, diameter, source, found)
        return found.level(partial(self._profiles, diameter))

    def _read_developed(
        self, conduction: Conduction, flow: Flow, diameter: float, source: Array, into: Readings
    ) -> None:
        """Wall less bulk temperature, under a mean flux of 1. It stays smooth at a pole of Nu."""
        case, section, heated = self._case, conduction.section, conduction.held[0].walls
        length = wall_length(section, heated)
        if case.wants("nu_H1"):
            below_wall = conduction((length / diameter + source @ section.one) * flow.share - source)
            difference, size = float(flow.share @ below_wall), np.abs(below_wall * section.one).max()
            into.value("nu_H1", difference, (flow.error + conduction.round_off) * size)
            into.field("temperature_H1", below_wall / difference, zero_on=conduction)
        if case.wants("nu_H2") or "nu_interface" in case.asked:
            above_bulk, noise = flux_heating(section, flow, dict.fromkeys(heated, 1 / diameter), source)
            difference = wall_mean(section, heated, above_bulk) + case.jump
            noise += flow.error * np.abs(above_bulk * section.one).max()
            into.value("nu_H2", difference, noise)
            into.field("temperature_H2", above_bulk / difference)
            if case.solid:
                flux = length / wall_length(section, section.wetted)
                into.value(
                    "nu_interface", wall_mean(section, section.wetted, above_bulk) / flux, noise / flux
                )

    def quantities(self, found: Mapping[str, Estimate]) -> dict[str, Estimate]:
        derived = dict(found)
        for name in found.keys() & {"nu_H1", "nu_H2", "nu_interface"}:
            derived[name] = quotient(1.0, found[name], POLE)
        if self._case.velocity == "slug":
            derived["fRe"] = Estimate.of(np.nan, reason=_NO_FRICTION)
        for part in (self._graetz, self._series):
            derived |= part.quantities(found) if part else {}
        if self._walls:
            derived |= entry_quantities(self._case, found)
        return {name: derived[name] for name in self._case.asked if name in derived}


def in_place(level: Level, mesh: DuctMesh) -> Level:
    """With the fields in the user's own coordinates."""
    fields = level.fields
    return level if fields is None else replace(level, fields=lambda: mesh.in_place(fields()))


def with_notes(case: Duct, solution: Solution) -> Solution:
    return solution.but(notes=(*solution.notes, _MESHED_NOTE)) if case.file else solution
