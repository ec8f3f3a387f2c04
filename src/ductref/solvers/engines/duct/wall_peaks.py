"""The hottest place on the walls."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import permutations

import numpy as np

from ductref.problems.duct import Duct
from ductref.results.budget import Budget
from ductref.results.fields import Array
from ductref.solvers.accuracy.uncertainty import Estimate
from ductref.solvers.analyses.evolve import Settled
from ductref.solvers.discrete.section import Section
from ductref.solvers.discrete.walls import unknowns_on, wall_mean
from ductref.solvers.physics.heating import Heating
from ductref.solvers.physics.wall_parts import Part

_SAFETY = 2.0  # on a peak that no mesh shows
_ACUTE = 0.6  # of the fall across the first edge: in a sharper corner the bump shrinks more slowly with it
_STATIONS_AT_ONCE = 50


def wall_peaks(
    case: Duct, heatings: Sequence[Heating], settled: Settled, z: Array, unseen: Budget
) -> Estimate:
    """Rows as in `peaks_of`, with the errors that refinement does not show."""
    count = 1 + max(len(heating.parts) for heating in heatings)
    (peaks, solved), (hidden, change) = np.zeros((2, count, len(z))), np.zeros((2, len(z)))
    for k, own in settled.last.split(z):
        heating, stations = heatings[k], np.flatnonzero(own)
        first = z[[stations[np.abs(z[own]).argmin()]]]
        last, earlier = (
            peaks_of(case, heating, x.fields(first), first) for x in (settled.last, settled.earlier)
        )
        rows = np.minimum(np.arange(count), len(last) - 1)  # the last repeats, where a stretch has fewer
        given = [part.is_set and part.condition.pins and part.is_even for part in heating.parts.values()]
        solved[:, own], change[own] = ~np.array([*given, False])[rows, None], np.abs(last - earlier).max()
        for run in np.array_split(stations, 1 + len(stations) // _STATIONS_AT_ONCE):
            fields = settled.last.fields(z[run])
            peaks[:, run] = peaks_of(case, heating, fields, z[run])[rows]
            hidden[run] = hidden_peak(case, heating, fields, z[run])
    corner = Budget(corner=np.maximum(hidden - peaks.max(axis=0), 0.0) + 0 * peaks)
    return Estimate.of(peaks, (unseen + Budget(iteration=2 * change)) * solved + corner)


def peaks_of(case: Duct, heating: Heating, fields: Array, z: Array) -> Array:
    """A row for each part and for the insulated walls. Their largest is not smooth in the mesh size."""
    section = heating.energy.section
    # Where a wall is at one temperature, its highest value would only be the mesh's ripple.
    peak = partial(_highest_mean, section) if case.has_one_coordinate and not case.solid else section.peak
    rows = [_peak_on(part, peak, fields, z) for part in heating.parts.values()]
    insulated = [
        wall
        for wall in section.walls
        if wall not in heating.energy.free_sides
        and not any(wall in part.walls for part in heating.parts.values())
    ]
    return np.array([*rows, peak(fields, insulated)] if insulated else rows)


def _highest_mean(section: Section, fields: Array, walls: Sequence[str]) -> Array:
    return np.max([[wall_mean(section, [wall], field) for field in fields] for wall in walls], axis=0)


def _peak_on(part: Part, peak: Callable[[Array, Sequence[str]], Array], fields: Array, z: Array) -> Array:
    condition, jump, reading = part.condition, part.energy.jump, part.energy.reading
    if condition.kind == "mean_flux":
        return fields @ part.load / part.length + jump * part.given(z)
    if condition.pins and part.is_even:
        return part.given(z)
    if not jump:
        return peak(fields, part.walls)
    # Behind a jump, the wall is warmer than the fluid beside it by the jump times the flux.
    if part.is_even:
        places, beside = None, peak(fields, part.walls)[:, None]
    else:
        places, beside = part.sites.places, np.array([part.sites.of(row) for row in fields])
    flux = reading.values(condition.course, z[:, None], places)
    if isinstance(condition.biot, str):
        flux = part.conductance(reading.values(condition.biot, z[:, None], places)) * (flux - beside)
    elif part.is_set:
        flux = (flux - beside) / (condition.film + jump)
    wall = beside + jump * flux
    if part.is_even:
        return wall[:, 0]
    return peak(np.array([part.field_of(row) for row in wall]), part.walls)


def hidden_peak(case: Duct, heating: Heating, fields: Array, z: Array) -> Array:
    """The most that the walls can reach within a first edge, where a heated wall leaves a set temperature.

    From a right angle the temperature goes as −(2 flux/π) s ln s, so it rises before it falls. That bump can
    be far smaller than any cell. A film or jump that is thinner than the edge does not smooth it away.
    """
    highest, section, jump = np.full(len(z), -np.inf), heating.energy.section, heating.energy.jump
    conductivity = case.solid_conductivity or 1.0
    for part, wall, corner in _sharp_corners(heating, conductivity):
        places = None if part.is_even else part.sites.places
        values = heating.energy.reading.values(part.condition.course, z[:, None], places)
        given = values[:, 0] if part.is_even else np.array([part.field_of(row)[corner] for row in values])
        here = np.arange(len(section.one)) == corner
        neighbour = ((section.wall_mass(wall) @ here.astype(float)) * section.one * ~here).argmax()
        start, end = fields[:, corner], fields[:, neighbour]
        flux = given if part.condition.kind == "flux" else (given - start) / part.condition.film
        rise = np.maximum(4 / np.pi * part.load[corner] * flux, 1e-300) / conductivity
        bump = _SAFETY * rise * np.exp(-1 - _ACUTE * np.abs(start - end) / rise) * (start > end)
        highest = np.maximum(highest, start + bump + jump * np.maximum(flux, 0))
    return highest


def _sharp_corners(heating: Heating, conductivity: float) -> Iterator[tuple[Part, str, int]]:
    """Each part, wall and unknown at which that wall leaves another that is held within a first edge."""
    section = heating.energy.section
    for part, other in permutations(heating.parts.values(), 2):
        if part.condition.pins or other.condition.kind == "flux":
            continue
        thickness = (other.condition.film + heating.energy.jump) * min(conductivity, 1.0)
        on_other = unknowns_on(section, other.walls)
        for wall in part.walls:
            corners = np.flatnonzero(section.wall_unknowns(wall) & on_other).tolist()
            yield from ((part, wall, corner) for corner in corners if thickness <= 2 * part.load[corner])
