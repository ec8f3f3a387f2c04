"""The whole heat pipe by `fv`, with even, stepped and tapered wicks.

Wall and wick are judged by Fourier–Bessel series if the wick is even, and otherwise by finite elements of
high order. So is the vapour of an even core. One that is solved in one dimension is its own model's, finely
summed. Only a Navier–Stokes vapour in an uneven core has no peer: there the capillary limit is that of `fv`
on finer meshes.
"""

import math

import numpy as np
from peers import ngsolve_vapour, ngsolve_wick, wick_series
from scipy.optimize import brentq

from ductref.problems.heat_pipe.device import Device
from ductref.problems.registry import parse_case
from ductref.results.result import Quantity
from ductref.solvers.heat_pipe.vapour_models import OneDimensional
from ductref.solvers.heat_pipe.wick import Surface

from . import heat_pipe_vapour
from ._draws import spread, tolerance
from ._truths import on_trial

SHARE = 1
FLUIDS = {"Water": (285.0, 500.0), "Ammonia": (210.0, 350.0), "Methanol": (260.0, 400.0)}


def draw(rng):
    fluid, radius = rng.choice(sorted(FLUIDS)), spread(rng, 0.001, 0.025, log=True)
    evaporator, adiabatic, condenser = (
        round(radius * spread(rng, 2.0, 100.0, log=True), 5) for _ in range(3)
    )
    adiabatic *= rng.random() < 0.8
    thickness = radius * spread(rng, 0.01, 0.5, log=True)
    pore = spread(rng, 1e-5, 6e-4, log=True)
    case = {
        "problem": "heat-pipe",
        "fluid": fluid,
        "temperature": spread(rng, *FLUIDS[fluid]),
        "inner_diameter": 2 * radius,
        "wall_thickness": radius * spread(rng, 0.02, 0.6, log=True),
        "wall_conductivity": spread(rng, 1.0, 400.0, log=True),
        "evaporator": evaporator,
        "adiabatic": adiabatic,
        "condenser": condenser,
        "wick": "custom",
        "wick_thickness": thickness,
        "porosity": 0.6,
        "capillary_radius": pore,
        "permeability": pore**2 * spread(rng, 0.002, 0.05, log=True),
        "wick_conductivity": spread(rng, 0.2, 200.0, log=True),
        "tilt": rng.choice([0.0, spread(rng, -5.0, 10.0), spread(rng, 0.0, 90.0)]),
    }
    other = [min(0.7 * radius, thickness * spread(rng, 0.3, 6.0, log=True)) for _ in range(4)]
    if (lot := rng.random()) < 0.3:
        case["adiabatic_wick_thickness"] = other[0]
    elif lot < 0.65:
        length = evaporator + adiabatic + condenser
        places = rng.choice([{0, evaporator, evaporator + adiabatic, length}, {0.3 * length, 0.4 * length}])
        case["wick_profile"] = list(zip(sorted(places), other, strict=False))
    return case | {"tolerance": tolerance(rng, 1e-5)}, "fv"


def truth(case, engine):
    device, tried = Device.of(parse_case(case)), on_trial(case, engine)
    even = len({end for s in device.shape.stretches for end in (s.first, s.last)}) == 1
    peer, counts = (wick_series, (2**17, 2**18)) if even else (ngsolve_wick, (6, 8))
    found = {"conductance": _between(*(1 / peer.resistance(device, count) for count in counts))}
    power, laminar = (
        tried.quantities["capillary_limit"].value,
        tried.diagnostics["vapour_model"] == "navier-stokes",
    )
    if laminar and not even:
        return found | {"capillary_limit": heat_pipe_vapour.refined(case, engine)["capillary_limit"]}
    if power:
        surfaces = [Surface(*peer.surface(device, count), 0.0) for count in counts]
        try:
            vapours = (
                _navier_stokes(device, surfaces[0].x, power) if laminar else _one_dimension(device, surfaces)
            )
        except ngsolve_vapour.NoFlow:
            return found
        limits = (_limit(device, *pair, power) for pair in zip(surfaces, vapours, strict=True))
        found["capillary_limit"] = _between(*limits)
    return found


def _between(rough, fine):
    return Quantity.of(fine, abs(fine - rough) + 1e-10 * abs(fine))


def _one_dimension(device, surfaces):
    return [OneDimensional(device).around(1.0, surface, 1).best for surface in surfaces]


def _navier_stokes(device, x, power):
    """At two orders, from watts near `power` to the pressure on the axis."""
    case, fluid, core = device.case, device.fluid, device.shape.radius - device.shape.thickest
    speed = power / (fluid.latent_heat * fluid.vapour_density * 2 * math.pi * core * case.evaporator)
    scaled = {zone: getattr(case, zone) / core for zone in ("evaporator", "adiabatic", "condenser")}
    reynolds = speed * core * fluid.vapour_density / fluid.vapour_viscosity
    nudged, pressures = 1.0001, []
    for flow in ngsolve_vapour.flows(scaled | {"radial_reynolds": reynolds}, (4, 6)):
        here = flow.axis_pressure(x / core)
        flow.newton(nudged * reynolds)
        slope = (flow.axis_pressure(x / core) - here) / (nudged - 1)
        pressures.append(fluid.vapour_viscosity * speed / core * np.array([here, slope]))
    return [lambda watts, p=p: watts / power * (p[0] + p[1] * (watts / power - 1)) for p in pressures]


def _limit(device, surface, vapour, near):
    lift = (device.fluid.liquid_density - device.fluid.vapour_density) * device.axial_gravity

    def excess(power):
        meniscus = vapour(power) - power * surface.pressure + lift * surface.x
        return np.max(meniscus - np.minimum.accumulate(meniscus[::-1])[::-1]) - device.capillary_pressure

    return brentq(excess, 0.8 * near, 1.2 * near, xtol=1e-13 * near)
