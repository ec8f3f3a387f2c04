"""The physics of the finned annulus, on any engine's half-sector with walls inner, fin and outer."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from ductref.problems.finned_annulus import FinnedAnnulus
from ductref.results.fields import Array
from ductref.solvers.accuracy.refinement import Level, Samples
from ductref.solvers.accuracy.uncertainty import Estimate, propagate, quotient
from ductref.solvers.sections.developed import flux_heating
from ductref.solvers.sections.flow import Flow, solve_flow
from ductref.solvers.sections.section import FinnedSection
from ductref.solvers.sections.walls import held_at_zero, wall_mean

_PROFILE_POINTS = (np.arange(20) + 0.5) / 20  # clear of the tip, where shear and flux are infinite
_POLE = "at a pole: the wall and bulk temperatures are equal, within the uncertainty"


def without_sliver(case: FinnedAnnulus) -> tuple[FinnedAnnulus, float]:
    """The case to mesh, and its relative error: a fin or a gap can be too small for floating point."""
    nearest, gap = round(case.fin_height), 1 - case.radius_ratio
    sliver = abs(case.fin_height - nearest) * gap
    # A short fin takes its share of the heated wall and of the heat; a short gap, of the fin.
    shares = case.fins + 1 / gap if nearest else case.fins / case.radius_ratio
    if (error := 5 * (1 + case.fin_flux_ratio) * sliver * shares) > max(case.tolerance / 100, 1e-8):
        return case, 0.0
    return case.model_copy(update={"fin_height": float(nearest)}), error


def solve_level(case: FinnedAnnulus, section: FinnedSection) -> Level:
    """In both heating cases Q′ = 2π r_i, of which the half-sector takes 1/(2 fins)."""
    finned = [wall for wall in section.walls if wall != "outer"]
    held = finned if math.isinf(case.fin_conductance) else ["inner"]
    flow = solve_flow(section)
    isothermal, isothermal_noise = _isothermal(case, section, flow, held)
    flux, flux_noise = _uniform_flux(case, section, flow)
    named = {"velocity": flow.velocity, "temperature_isothermal": isothermal, "temperature_flux": flux}
    zero_on = {"velocity": section.walls, "temperature_isothermal": held}
    return Level(
        cells=section.cells,
        values={
            "mean_velocity": flow.mean,
            "temperature": -flow.share @ isothermal,
            "flux": wall_mean(section, finned, flux),
        },
        noise={
            "mean_velocity": flow.error * flow.mean,
            "temperature": isothermal_noise,
            "flux": flux_noise,
        },
        profiles=_profiles(case, section, flow.velocity, isothermal, flux),
        fields=partial(section.fields, named, zero_on),
    )


def _isothermal(
    case: FinnedAnnulus, section: FinnedSection, flow: Flow, held: list[str]
) -> tuple[Array, float]:
    """T − T_w. The half-sector holds one face of the fin, so half of its conductance."""
    conducting = "fin" in section.walls and "fin" not in held
    conduction = case.fin_conductance / 2 * section.wall_conduction("fin") if conducting else None
    system = held_at_zero(section, held, conduction)
    heat = math.pi * case.radius_ratio / case.fins
    outer = case.radius_ratio * case.outer_heat_ratio * section.wall_load("outer")
    temperature = system(outer - (1 + case.outer_heat_ratio) * heat * flow.share)
    return temperature, max(system.round_off, 1e-13) * float(np.abs(temperature).max())


def _uniform_flux(case: FinnedAnnulus, section: FinnedSection, flow: Flow) -> tuple[Array, float]:
    """T − T_b."""
    tube = 1 / (1 + case.fins * case.fin_flux_ratio * case.fin_length / (math.pi * case.radius_ratio))
    fluxes = {
        "inner": tube,
        "fin": case.fin_flux_ratio * tube,
        "outer": case.radius_ratio * case.outer_heat_ratio,
    }
    temperature, noise = flux_heating(section, flow, {w: fluxes[w] for w in section.walls}, case.generation)
    if case.dissipation:
        # |∇u|² = ∇²(u²/2) + u, and the flow carries the second part away: dissipation adds −C u²/2.
        # That spares a source which is infinite at the tip.
        warming = -case.dissipation / 2 * section.square(flow.velocity)
        temperature = temperature + warming - (flow.share @ warming) * section.one
    return temperature, noise


def _profiles(
    case: FinnedAnnulus, section: FinnedSection, velocity: Array, isothermal: Array, flux: Array
) -> dict[str, Samples]:
    angle = _PROFILE_POINTS * math.pi / case.fins
    radius = case.radius_ratio + _PROFILE_POINTS * case.fin_length
    tube = case.radius_ratio * np.column_stack([np.cos(angle), np.sin(angle)])
    lines = [("tube", "inner", "angle", np.degrees(angle), tube)]
    if "fin" in section.walls:
        lines.append(("fin", "fin", "radius", radius, np.column_stack([radius, 0 * radius])))
    profiles: dict[str, Samples] = {}
    for label, wall, coordinate, position, points in lines:
        found = {
            "shear": -section.on_wall(wall, velocity, points)[1],
            "flux": section.on_wall(wall, isothermal, points)[1],
            "temperature": section.on_wall(wall, flux, points)[0],
        }
        profiles |= {f"{label}_{name}": Samples(coordinate, position, value) for name, value in found.items()}
    return profiles


def quantities(case: FinnedAnnulus, found: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """The temperature differences are what is extrapolated: they stay smooth at the poles of Nu."""
    error = without_sliver(case)[1]
    found = {name: Estimate.of(e.value, e.uncertainty + error * abs(e.value)) for name, e in found.items()}
    diameter, heat = case.hydraulic_diameter, 2 * math.pi * case.radius_ratio
    velocity = found["mean_velocity"]
    derived = {
        "mean_velocity": velocity,
        "fRe": propagate(lambda u: diameter**2 / (2 * u), velocity),
        "fRe_outer": propagate(lambda u: 2 / u, velocity),
    }
    scales = {
        "": 1 / math.pi,
        "_dh": diameter / case.heated_perimeter,
        "_wetted": (1 + case.outer_heat_ratio) * diameter / case.perimeter,
    }
    for heating in ("temperature", "flux"):
        difference = found[heating]
        for suffix, scale in scales.items():
            derived[f"nu_{heating}{suffix}"] = quotient(heat * scale, difference, _POLE)
    return derived
