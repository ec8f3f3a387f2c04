"""A section's walls, grouped by their entries in `walls`, and the hottest place on each."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ductref.problems.duct import Duct
from ductref.problems.walls import Wall, values_at
from ductref.results.fields import Array
from ductref.solvers.sections.section import Section
from ductref.solvers.sections.walls import load_on, unknowns_on

_SAFETY = 2.0  # on a peak that no mesh shows
_ACUTE = 0.6  # of the fall across the first edge: in a sharper corner the bump shrinks more slowly with it


@dataclass(frozen=True)
class Part:
    """The walls of one entry of `walls`."""

    condition: Wall
    walls: tuple[str, ...]
    load: Array  # ∫φ along them, in Dh
    length: float


def wall_parts(case: Duct, section: Section, diameter: float) -> dict[str, Part]:
    parts = {}
    for name, condition in (case.walls or {}).items():
        if walls := tuple(wall for wall in section.walls if case.entry_of(wall) == name):
            load = load_on(section, walls) / diameter
            parts[name] = Part(condition, walls, load, float(load @ section.one))
    return parts


def peaks_of(case: Duct, section: Section, parts: Mapping[str, Part], fields: Array, z: Array) -> Array:
    """A row for each entry and for the insulated walls. Their largest is not smooth in the mesh size."""
    rows = []
    for part in parts.values():
        condition, given = part.condition, values_at(part.condition.course, z)
        if condition.kind == "mean_flux":
            rows.append(fields @ part.load / part.length + case.jump * given)
        elif condition.pins:
            rows.append(given)
        else:
            beside = section.peak(fields, part.walls)
            flux = given if condition.kind == "flux" else (given - beside) / (condition.film + case.jump)
            rows.append(beside + case.jump * flux)
    insulated = [wall for wall in section.walls if case.entry_of(wall) is None]
    return np.array([*rows, section.peak(fields, insulated)] if insulated else rows)


def hidden_peak(case: Duct, section: Section, parts: Mapping[str, Part], fields: Array, z: Array) -> Array:
    """The most that the walls can reach within a first edge, where a heated wall leaves a set temperature.

    From a right angle the temperature goes as −(2 flux/π) s ln s, so it rises before it falls. That bump can
    be far smaller than any cell.
    """
    highest = np.full(len(z), -np.inf)
    pinned = [wall for part in parts.values() if part.condition.pins for wall in part.walls]
    if case.jump or not pinned:
        return highest
    on_pinned = unknowns_on(section, pinned)
    for part in (part for part in parts.values() if not part.condition.pins):
        given = values_at(part.condition.course, z)
        for wall in part.walls:
            mass = section.wall_mass(wall)
            for corner in np.flatnonzero(section.wall_unknowns(wall) & on_pinned):
                here = np.arange(len(section.one)) == corner
                beside = (mass @ here.astype(float)) * section.one * ~here
                start, end = fields[:, corner], fields[:, beside.argmax()]
                flux = given if part.condition.kind == "flux" else (given - start) / part.condition.film
                rise = np.maximum(4 / np.pi * part.load[corner] * flux, 1e-300)
                rise /= case.solid_conductivity or 1.0
                bump = _SAFETY * rise * np.exp(-1 - _ACUTE * np.abs(start - end) / rise) * (start > end)
                highest = np.maximum(highest, start + bump)
    return highest
