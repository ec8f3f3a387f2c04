"""Thermal entry with each wall's own condition: U θ_Z = ∇²θ + sources, with lengths in Dh.

Each course g(Z) of the walls drives a steady field s, so θ = Σ g s + w. What is left, w, meets the
conditions with zeros, and is a sum of modes that can be integrated exactly along piecewise linear courses.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import exprel

from ductref.problems.duct import Duct
from ductref.problems.walls import Points, values_at
from ductref.results.fields import Array, Indices
from ductref.solvers.accuracy.uncertainty import Estimate, propagate
from ductref.solvers.sections.conduction import Conduction, Held
from ductref.solvers.sections.graetz import changing
from ductref.solvers.sections.krylov import MOST_VECTORS, Modes, Space, settle, spread
from ductref.solvers.sections.readings import Readings, accuracies
from ductref.solvers.sections.section import Operator, Section
from ductref.solvers.sections.wall_parts import Part, hidden_peak, peaks_of, wall_parts

FLOOR = 0.01  # times the tolerance and the case's scale of temperature
NUSSELT_FLOOR = 0.1  # times the tolerance
_LOST = 1e-10  # of that scale
_POLE = "the wall and bulk temperatures cannot be told apart there"
_SLOWEST = 0.01  # with a slower mode, steady fields are huge or do not exist, so the equation is shifted
_STATIONS_AT_ONCE = 50


@dataclass(frozen=True)
class _Drives:
    """θ = level + Σ course · steady + modes."""

    level: float
    inlet: float  # above the level
    knots: Array  # of all courses, from 0
    courses: Array  # (knots, drives)
    steady: Array  # (drives, unknowns)
    carried: Array  # the capacity times each, over its total
    shift: float

    def at(self, z: Array) -> tuple[Indices, Array, Array, Array]:
        """The last knot before each z, the distance from it, and the courses' values and slopes there."""
        knot = np.maximum(np.searchsorted(self.knots, z) - 1, 0)
        slopes = np.diff(self.courses, axis=0, append=self.courses[-1:])
        slopes /= np.diff(self.knots, append=np.inf)[:, None]
        distance = (z - self.knots[knot])[:, None]
        return knot, distance, self.courses[knot] + distance * slopes[knot], slopes[knot]

    def parts(self, modes: Modes, z: Array) -> tuple[Array, Array]:
        """Of each mode, and their slopes: y′ + rate·y = Σ (shift·g − g′) times the mode's part of s."""
        within = modes.of(self.carried)
        rates = np.where(modes.rates > 1e-12 * self.shift, modes.rates, 0.0)

        def advanced(states: Array, z: Array) -> tuple[Array, Array]:
            knot, distance, values, slopes = self.at(z)
            forcing, rise = (self.shift * values - slopes) @ within, self.shift * distance * slopes @ within
            x = -rates * distance
            ramp = np.where(x > -1e-4, 0.5 + x / 6 + x**2 / 24, (exprel(x) - 1) / np.minimum(x, -1e-4))
            found = states[knot] * np.exp(x) + distance * ((forcing - rise) * exprel(x) + rise * ramp)
            return found, forcing - rates * found

        states = np.empty((len(self.knots), len(rates)))
        states[0] = self.inlet * modes.amplitudes - self.courses[0] @ within
        for k in range(1, len(states)):
            states[k] = advanced(states, self.knots[k : k + 1])[0][0]
        return advanced(states, z)

    def temperature(self, one: Array, modes: Modes, z: Array) -> Array:
        return self.level * one + self.at(z)[2] @ self.steady + modes.combined(self.parts(modes, z)[0])


def read_entry(
    case: Duct, section: Section, capacity: Operator, diameter: float, source: Array, into: Readings
) -> None:
    """`source` is a load over Dh², and `capacity` the mass matrix of U over the same."""
    z, scale = np.array(case.stations), temperature_scale(case)
    parts = wall_parts(case, section, diameter)
    space = Space(_conduction(case, section, capacity, diameter, parts), MOST_VECTORS + 40 * len(parts))
    conduction, one = space.conduction, section.one
    drives = _drives(case, conduction, parts, source)

    # The heat of a wall of set temperature comes from the equation, tested with that wall's response.
    held = {name: part for name, part in parts.items() if part.condition.kind == "temperature"}
    responses, conductances = conduction.responses
    given = {name: values_at(part.condition.course, z) for name, part in parts.items()}
    heat = sum(np.outer(responses @ parts[name].load, given[name]) for name in parts if name not in held)
    above = np.array([given[name] - drives.level for name in held]).reshape(len(held), len(z))
    heat = conductances @ above - heat - (responses @ source)[:, None]
    tests = np.array([capacity @ response for response in responses]).reshape(responses.shape)
    probes = np.vstack([space.inlet / space.total, *(p.load / p.length for p in parts.values()), tests])
    steady, (_, _, courses, slopes) = probes @ drives.steady.T, drives.at(z)

    def measure(modes: Modes) -> dict[str, tuple[Array, Array]]:
        shapes, (now, rising) = modes.of(probes), drives.parts(modes, z)
        means, rates = steady @ courses.T + shapes @ now.T, steady @ slopes.T + shapes @ rising.T
        heats = iter(heat + (rates - conduction.shift * means)[1 + len(parts) :])
        values = {"bulk_temperature": drives.level + means[0], "bulk_slope": rates[0]}
        for (name, part), beside in zip(parts.items(), means[1:], strict=False):
            flux = next(heats) / part.length if name in held else given[name]
            wall = beside + case.jump * flux
            if name in held and not part.condition.film:
                wall = given[name] - drives.level
            values |= {f"wall_temperature_{name}": drives.level + wall, f"wall_flux_{name}": flux}
            values[f"drive_{name}"] = wall - means[0]
        # Far along, a flux and its drive fade together, and their ratio needs the digits of both.
        least = np.clip(np.abs([values[f"drive_{name}"] for name in parts]).max(axis=0), _LOST * scale, scale)
        floors = {name: scale if "temperature" in name else least for name in values}
        return {name: (value, np.abs(value) + FLOOR * floors[name]) for name, value in values.items()}

    loads = [space.inlet, *drives.carried]
    space.extend(loads, [conduction] * 2)
    slowest = space.modes().rates[0] + conduction.shift
    fastest = 3 / np.clip(drives.at(z)[1].min(), 1e-6, 0.005)
    poles = [conduction, *map(conduction.shifted, spread(slowest, fastest))]
    accuracy = float(np.clip(min(10 * accuracies(case)[0], accuracies(case)[1]), *section.accuracies))
    modes, earlier, errors = settle(space, loads, poles, measure, accuracy)

    values = {name: value for name, (value, _) in measure(modes).items()}
    sizes = np.abs(courses) @ np.abs(drives.steady * one).max(axis=1)
    error = into.error + conduction.round_off + 1e-13
    solved = {name: errors[name] + 10 * error * (np.abs(value) + sizes) for name, value in values.items()}
    noise = dict(solved)
    for name, part in parts.items():  # what the case sets has no error
        if name not in held or not part.condition.film:
            key = f"wall_{'temperature' if name in held else 'flux'}_{name}"
            values[key], noise[key] = given[name], np.zeros(len(z))
    for name in values.keys() - {"bulk_slope"}:
        into.value(name, values[name], noise[name])
    for name in parts:
        flux, drive = f"wall_flux_{name}", f"drive_{name}"
        lost = np.abs(values[drive]) < _LOST * (scale + np.abs(values["bulk_temperature"]))
        difference = np.where(lost, np.nan, values[drive])
        nusselt = values[flux] / difference
        into.value(f"wall_nu_{name}", nusselt, (noise[flux] + noise[drive] * abs(nusselt)) / abs(difference))
    gains = np.array([part.length * values[f"wall_flux_{name}"] for name, part in parts.items()])
    imbalance = gains.sum(axis=0) + source @ one - space.total * values["bulk_slope"]
    into.diagnostics["energy_balance"] = float(np.max(abs(imbalance) / (abs(gains).sum(axis=0) + scale)))

    temperature = partial(drives.temperature, one)
    into.field("temperature", changing(temperature, modes, earlier, z))
    if case.wants("peak_wall_temperature"):
        rows, hidden = [], []
        for run in np.array_split(z, 1 + len(z) // _STATIONS_AT_ONCE):
            fields = temperature(modes, run)
            rows.append(peaks_of(case, section, parts, fields, run))
            hidden.append(hidden_peak(case, section, parts, fields, run))
        peaks, first = np.hstack(rows), z[[z.argmin()]]
        before = peaks_of(case, section, parts, temperature(earlier, first), first)
        left = 2 * np.abs(peaks[:, [z.argmin()]] - before).max() + 10 * error * (np.abs(peaks) + sizes)
        left += np.max([solved[f"wall_temperature_{name}"] for name in parts], axis=0)
        left[[k for k, name in enumerate(parts) if name in held and parts[name].condition.pins]] = 0.0
        into.value("peaks", peaks, left + np.maximum(np.hstack(hidden) - peaks.max(axis=0), 0.0))


def temperature_scale(case: Duct) -> float:
    """The largest difference of given temperatures, or the largest flux or source."""
    values: dict[bool, list[float]] = {
        True: [case.inlet_temperature],
        False: [case.brinkman, case.generation],
    }
    for wall in (case.walls or {}).values():
        points = wall.course if isinstance(wall.course, tuple) else [(0.0, wall.course)]
        values[wall.kind == "temperature"] += [value for _, value in points]
    return float(max(np.ptp(values[True]), *map(abs, values[False]))) or 1.0


def _conduction(
    case: Duct, section: Section, capacity: Operator, diameter: float, parts: Mapping[str, Part]
) -> Conduction:
    held = [
        Held(part.walls, (part.condition.film + case.jump) * diameter, part.condition.kind == "mean_flux")
        for part in parts.values()
        if part.condition.kind != "flux"
    ]
    conduction, inlet = Conduction(section, capacity, held), capacity @ section.one
    total, sinks = inlet @ section.one, [p for p in parts.values() if p.condition.kind == "temperature"]
    if sum(p.length / (p.condition.film + case.jump + 1e-300) for p in sinks) < _SLOWEST * total:
        return conduction.shifted(1.0)
    return conduction if inlet @ conduction.rough(inlet) < total / _SLOWEST else conduction.shifted(1.0)


def _drives(case: Duct, conduction: Conduction, parts: Mapping[str, Part], source: Array) -> _Drives:
    """Walls with one course share a drive. From the level of a set temperature, a full decay is exact."""
    set_courses = [part.condition.course for part in parts.values() if part.condition.kind == "temperature"]
    level = float(values_at(set_courses[0], np.inf)) if set_courses else case.inlet_temperature
    responses = iter(conduction.responses[0])
    steady: dict[tuple[float | Points, float], Array] = {(1.0, 0.0): conduction(source)}
    for part in parts.values():
        is_set = part.condition.kind == "temperature"
        field, course = next(responses) if is_set else conduction(part.load), part.condition.course
        if isinstance(course, tuple):
            steady[course, level * is_set] = steady.get((course, level * is_set), 0.0) + field
        else:
            steady[1.0, 0.0] += (course - level * is_set) * field
    knots = np.unique([0.0, *(z for c, _ in steady if isinstance(c, tuple) for z, _ in c if z > 0)])
    courses = np.column_stack([values_at(course, knots) - offset for course, offset in steady])
    carried = np.array([conduction.capacity @ field for field in steady.values()])
    carried /= conduction.section.one @ (conduction.capacity @ conduction.section.one)
    fields = np.array(list(steady.values()))
    return _Drives(level, case.inlet_temperature - level, knots, courses, fields, carried, conduction.shift)


def entry_quantities(case: Duct, found: Mapping[str, Estimate]) -> dict[str, Estimate]:
    derived = {name: own for name, own in found.items() if name.startswith(("bulk_", "wall_"))}
    if peaks := found.get("peaks"):
        highest = peaks.value.max(axis=0)
        bar = (peaks.value + peaks.uncertainty).max(axis=0) - highest
        derived["peak_wall_temperature"] = Estimate.of(highest, bar)
    floor = FLOOR * case.tolerance * temperature_scale(case)
    derived = {name: replace(own, floor=floor) for name, own in derived.items()}
    for name in (name for name in case.walls or () if f"drive_{name}" in found):
        # The ratio is smooth where both parts fade, and the parts are at its poles.
        ratio, drive = found[f"wall_nu_{name}"], found[f"drive_{name}"]
        parted = propagate(np.divide, found[f"wall_flux_{name}"], drive)
        parted_bar = np.where(np.abs(drive.value) > drive.uncertainty, parted.uncertainty, np.inf)
        distinct = np.abs(drive.value) > 3 * drive.uncertainty
        by_ratio = np.isnan(ratio.value) | (distinct & (ratio.uncertainty < parted_bar))
        value, bar = np.where(by_ratio, (ratio.value, ratio.uncertainty), (parted.value, parted_bar))
        derived[f"wall_nu_{name}"] = Estimate(value, bar, _POLE, NUSSELT_FLOOR * case.tolerance)
    return derived
