"""The whole heat pipe by `fv`, with even, stepped and tapered wicks. The truth is `fv` on finer meshes."""

from . import heat_pipe_vapour
from ._draws import spread, tolerance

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
    solved = heat_pipe_vapour.refined(case, engine)
    return {name: solved[name] for name in ("capillary_limit", "conductance")}
