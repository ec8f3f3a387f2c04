"""The other fluids and walls, mixed, on the shapes that both `fv` and `fe` take.

The truths are a series, the proven bounds, the other engine, and last its own.
"""

import ductref
from ductref.problems.registry import parse_case

from ._draws import spread
from ._truths import by, numerical

SHARE = 4


def draw_shape(rng):
    aspect = spread(rng, 0.05, 1.0, log=True)
    low, high = ([spread(rng, 0.02, 1.0, log=True) for _ in range(2)] for _ in range(2))
    left, right, bottom, top = -1 - low[0], 1 + high[0], -aspect - low[1], aspect + high[1]
    solid = {
        "solid": [[left, bottom], [right, bottom], [right, top], [left, top]],
        "solid_conductivity": spread(rng, 0.01, 1e5, log=True),
    }
    shapes = [
        {"shape": rng.choice(["circle", "parallel-plates"])},
        {"shape": "annulus", "radius_ratio": spread(rng, 0.01, 0.99)},
        {"shape": "annular-sector", "radius_ratio": spread(rng, 0.0, 0.9), "angle": spread(rng, 10.0, 360.0)},
        {"shape": "rectangle", "aspect_ratio": aspect},
        {"shape": "rectangle", "aspect_ratio": aspect, "symmetry": rng.sample(["top", "left", "right"], 1)},
        {"shape": "rectangle", "aspect_ratio": aspect} | solid,
    ]
    return rng.choice(shapes)


def draw_fluid(rng):
    slip = {"knudsen": spread(rng, 1e-3, 0.2, log=True), "jump_ratio": spread(rng, 0.0, 3.0)}
    porous = {"darcy": spread(rng, 1e-6, 1.0, log=True)}
    fluids = [{}, {"flow_index": spread(rng, 0.2, 3.0, log=True)}, slip, porous, slip | porous]
    return rng.choice([*fluids, {"velocity": "slug"}])


def draw_condition(rng):
    def course():
        places = sorted({spread(rng, 1e-3, 0.3, log=True) for _ in range(3)})
        return rng.choice([spread(rng, -2.0, 2.0)] * 2 + [[[z, spread(rng, -2.0, 2.0)] for z in places]])

    film = {"biot": spread(rng, 1e-3, 1e4, log=True), "temperature": course()}
    return rng.choice([{"temperature": course()}, {"flux": course()}, {"mean_flux": course()}, film])


def with_options(rng, shape):
    case = {"problem": "duct"} | shape | draw_fluid(rng)
    parsed = parse_case({"problem": "duct"} | shape)
    names = parsed.solid_sides or [wall for wall in parsed.wall_names if parsed.is_exposed(wall)]
    sources = {"brinkman": spread(rng, -0.1, 0.5), "generation": spread(rng, -2.0, 2.0)}
    sources = {name: value for name, value in sources.items() if rng.random() < 0.3}
    stations = {"stations": sorted(spread(rng, 1e-3, 1.0, log=True) for _ in range(2))}
    if len(names) > 1 and rng.random() < 0.4:
        case["heated"] = rng.sample(names, rng.randint(1, len(names) - 1))
    walls = {
        name: draw_condition(rng) for name in rng.sample([*names, "all"], rng.randint(1, min(2, len(names))))
    }
    heatings = [
        sources,
        stations,
        {"modes": rng.randint(1, 6)},
        {"quantities": ["fRe", "momentum_factor", "energy_factor", "peak_velocity", "dispersion"]},
        *[sources | stations | {"walls": walls, "inlet_temperature": spread(rng, -1.0, 1.0)}] * 3,
    ]
    return case | rng.choice(heatings)


def draw(rng, shape=draw_shape, engines=("fv", "fe")):
    while True:
        try:
            case = with_options(rng, shape(rng))
            if not any(map(parse_case(case).refusal, engines)):
                tolerance = rng.choice([1e-2, 1e-3] if "stations" in case else [1e-3, 1e-4])
                return case | {"tolerance": tolerance}, rng.choice(engines)
        except ductref.InputError:  # such as walls that clash
            continue


def truth(case, engine):
    yield from by("exact", case | {"tolerance": 1e-7})
    yield from numerical(case, engine)
