"""The physics of a duct, on any engine's cross-section or a symmetric part of it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ductref.meshes.duct import DuctMesh
from ductref.problems.duct import Duct
from ductref.results.fields import Array, Fields
from ductref.results.result import Solution
from ductref.solvers.accuracy.refinement import Level
from ductref.solvers.accuracy.uncertainty import Estimate, propagate
from ductref.solvers.sections.developed import flux_heating
from ductref.solvers.sections.flow import duct_flow
from ductref.solvers.sections.modes import Modes, find_modes
from ductref.solvers.sections.section import Section
from ductref.solvers.sections.walls import held_at_zero, wall_length, wall_mean

BULK_FLOOR = 1e-10  # a smaller θ_b is held to the tolerance times this
_MESHED_NOTE = "The uncertainty is for the geometry as meshed, not for the shape that the mesh approximates."
_DEVELOPED = 1.05  # nu_local over nu_T at the entry length


def solve_level(case: Duct, section: Section) -> Level:
    heated = [wall for wall in section.walls if case.heats(wall)]
    perimeter, heated_perimeter = wall_length(section, section.walls), wall_length(section, heated)
    diameter = 4 * float(section.load @ section.one) / perimeter
    flow = duct_flow(case, section, diameter)
    diffusion = (
        flow.poisson if flow.poisson and len(heated) == len(section.walls) else held_at_zero(section, heated)
    )

    h1 = diffusion(flow.share)  # T_w − T under a unit of heat
    h2, h2_noise = flux_heating(section, flow, dict.fromkeys(heated, 1.0))
    h1_difference, h2_difference = flow.share @ h1, wall_mean(section, heated, h2)

    stations = np.array(case.stations or ())
    nusselt = perimeter / heated_perimeter / 4  # for each unit of decay rate in Z

    def decay_values(modes: Modes) -> dict[str, Array]:
        values = {"nu_T": nusselt * modes.rates[0]}
        if case.stations:
            values["nu_local"] = nusselt * modes.local_rate(stations)
            values["mean_rate"] = -modes.log_bulk(stations) / stations
            values["nu_mean"] = nusselt * values["mean_rate"]
            values["entry_length"] = _entry_length(modes)
        return values

    velocity = flow.velocity / flow.mean
    capacity = section.mass(velocity / diameter**2)
    modes, change = find_modes(
        section,
        capacity,
        diffusion,
        lambda shift: held_at_zero(section, heated, shift * capacity),
        fastest=3 / min(*stations, 0.005) if case.stations else 0.0,
        measure=lambda found: np.hstack(list(decay_values(found).values())),
        accuracy=max(case.tolerance * 1e-3, 1e-12),
    )
    decay = decay_values(modes)
    values: dict[str, Any] = {
        "fRe": flow.values["fRe"][0],
        "nu_T": decay["nu_T"],
        "nu_H1": diameter / (heated_perimeter * h1_difference),
        "nu_H2": diameter / h2_difference,
    } | decay
    round_off = flow.error + diffusion.round_off
    relative = dict.fromkeys(values, round_off) | {"nu_H2": round_off + h2_noise / abs(h2_difference)}
    changes = np.split(change, np.cumsum([np.size(value) for value in decay.values()])[:-1])
    # One value can stand still by accident while the others move.
    relative |= {
        name: round_off + max(own.max(), 1e-3 * change.max())
        for name, own in zip(decay, changes, strict=True)
    }

    named = {"velocity": velocity, "temperature_T": modes.slowest(), "temperature_H1": h1 / h1_difference}
    named["temperature_H2"] = h2 / h2_difference
    zero_on = dict.fromkeys(["temperature_T", "temperature_H1", "temperature"], heated)
    draw = section.fields
    zero_on["velocity"] = list(section.walls)
    entry = modes if case.stations else None

    def fields() -> Fields:
        return draw(named | ({"temperature": entry.field(stations)} if entry else {}), zero_on)

    noise = {name: relative[name] * np.abs(value) for name, value in values.items()}
    return Level(section.cells, values, noise, fields=fields)


def _entry_length(modes: Modes) -> Array:
    def excess(log_z: float) -> float:
        return modes.local_rate(np.exp([log_z]))[0] / modes.rates[0] - _DEVELOPED

    low, high = np.log([1e-12, 1e4 / modes.rates[0]])
    return np.exp(brentq(excess, low, high, xtol=1e-14) if excess(low) > 0 else low)


def quantities(case: Duct, found: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """θ_b is extrapolated as its logarithm, which stays smooth far downstream."""
    derived = dict(found)
    if case.stations:
        bulk = propagate(lambda rate: np.exp(-rate * np.array(case.stations)), derived.pop("mean_rate"))
        derived["bulk_temperature"] = replace(bulk, floor=BULK_FLOOR * case.tolerance)
    return {name: derived[name] for name in case.definitions if name in derived}


def in_place(level: Level, mesh: DuctMesh) -> Level:
    """With the fields in the user's own coordinates."""
    fields = level.fields
    return level if fields is None else replace(level, fields=lambda: mesh.in_place(fields()))


def with_notes(case: Duct, solution: Solution) -> Solution:
    return solution.but(notes=(*solution.notes, _MESHED_NOTE)) if case.file else solution
