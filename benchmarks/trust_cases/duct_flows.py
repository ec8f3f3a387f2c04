"""Viscosity laws, buoyancy, moving walls, magnetic fields, time, and flow that develops.

They are judged as the other options are.
"""

from ductref.problems.registry import parse_case

from . import duct_options
from ._draws import spread
from ._truths import numerical
from .duct_heating import accepted, draw_walls
from .duct_options import draw_fluid, draw_shape

SHARE = 2


def draw_law(rng, coupled):
    time, power = spread(rng, 0.1, 10.0, log=True), spread(rng, 0.3, 1.5)
    laws = [
        f"(1 + ({time}*shear)^2)^({(power - 1) / 2:.3g})",
        f"0.01 + 1/(1 + ({time}*shear)^0.8)",
        f"1 + {spread(rng, 0.5, 30.0, log=True)}*(1 - exp(-{10 * time:.3g}*shear))/shear",
    ]
    warmth = f"exp({spread(rng, -4.6, 4.6) / 2:.3g}*theta)"
    return rng.choice([warmth, warmth, f"({laws[0]})*{warmth}"] if coupled else laws)


def draw_once(rng):
    case = {"problem": "duct"} | draw_shape(rng)
    walls = [wall for wall in parse_case(case).wall_names if wall not in case.get("symmetry", ())]
    case |= draw_fluid(rng) if rng.random() < 0.25 else {}
    times = sorted(spread(rng, 1e-6, 1.0, log=True) for _ in range(2))
    conductance = rng.choice([0.0, "inf", spread(rng, 1e-3, 10.0, log=True)])
    options = [
        {"viscosity_law": draw_law(rng, False)},
        {"viscosity_law": draw_law(rng, True)},
        {"buoyancy": rng.choice([spread(rng, 1.0, 1e4, log=True), spread(rng, -150.0, 0.0)])},
        {"wall_speed": {rng.choice([*walls, "all"]): spread(rng, -1.0, 3.0)}},
        {"surface_shear": dict.fromkeys(case.get("symmetry", ["none"]), spread(rng, -10.0, 10.0))},
        {
            "hartmann": spread(rng, 1.0, 1e4, log=True),
            "wall_conductance": {rng.choice([*walls, "all"]): conductance},
        },
        {"womersley": spread(rng, 0.1, 1000.0, log=True)} | rng.choice([{}, {"times": times}]),
        {"times": times},
        {
            "prandtl": spread(rng, 0.1, 1e3, log=True),
            "inflow": rng.choice(["uniform", "uniform", "developed"]),
        },
    ]
    for option in rng.sample(options, rng.choice([1, 1, 2])):
        case |= option
    coupled = "buoyancy" in case or "theta" in case.get("viscosity_law", "")
    if "prandtl" in case or rng.random() < 0.3:
        case["stations"] = sorted(spread(rng, 1e-3, 0.5, log=True) for _ in range(2))
    if coupled or rng.random() < 0.3:
        case["walls"] = draw_walls(rng, {k: v for k, v in case.items() if k in _SHAPE}, set(), True)
        case["inlet_temperature"] = 0.0
    return case | ({"brinkman": 0.002} if rng.random() < 0.15 else {})


_SHAPE = (
    "problem",
    "shape",
    "aspect_ratio",
    "radius_ratio",
    "angle",
    "symmetry",
    "solid",
    "solid_conductivity",
)


def draw(rng):
    """A march in two coordinates takes a hundred times as long as the rest, so one in five is kept."""
    while True:
        case, engine = accepted(rng, draw_once)
        parsed = parse_case(case)
        if not parsed.marches or parsed.has_one_coordinate or rng.random() < 0.2:
            return case | {"tolerance": parsed.tolerance}, engine


def truth(case, engine):
    """A march's steps follow its tolerance. In two coordinates, few more can be afforded."""
    if (parsed := parse_case(case)).marches:
        return numerical(
            case, engine, tolerance=case["tolerance"] / (300 if parsed.has_one_coordinate else 3)
        )
    return duct_options.truth(case, engine)
