"""The whole heat pipe by `fv`, with even, stepped and tapered wicks.

Wall and wick are judged by finite elements of high order, but an even wick's values by Fourier–Bessel series.
The vapour of an even core is judged by B-splines. One that is solved in one dimension is its own model's,
finely summed. Only a Navier–Stokes vapour in an uneven core has no peer: there the capillary limit is that of
`fv` on finer meshes, and the pressures are not judged.
"""

from functools import cache, partial
from itertools import pairwise
from types import SimpleNamespace

from peers import whole_pipe
from peers.as_truth import truths

from ductref.problems.heat_pipe.device import Device
from ductref.problems.registry import parse_case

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
    device, trial = Device.of(parse_case(case)), on_trial(case, engine)
    solid, power = cache(partial(whole_pipe.Solid, device)), trial.quantities["capillary_limit"].value
    radii = device.shape.radius, device.shape.radius + device.case.wall_thickness
    surface = [device.shape.radius - end for s in device.shape.stretches for end in (s.first, s.last)]
    judges = partial(truths, trial=trial, breaks=(device.shape.breaks, [*radii, *surface]))
    if not power or trial.diagnostics["vapour_model"] != "navier-stokes":
        yield from judges(whole_pipe.one_dimensional(map(solid, whole_pipe.ORDERS), power))
        return
    if whole_pipe.is_even(device):
        yield from judges(whole_pipe.laminar(device, map(solid, whole_pipe.ORDERS), power))
        return
    for finer in heat_pipe_vapour.refined(case, engine, 0.18, quantities=["capillary_limit"]):
        limit = finer.quantities["capillary_limit"]
        powers = limit.value + limit.uncertainty, limit.value
        yield SimpleNamespace(engine=engine, quantities={"capillary_limit": limit})
        for orders in pairwise(whole_pipe.ORDERS):
            yield from judges(map(whole_pipe.Pipe, map(solid, orders), powers))
