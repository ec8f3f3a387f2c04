"""Every built-in shape, and random polygons, by `fv` and `fe`.

The truths are a series; the proven bounds; the other engine; and last its own.
"""

import math

from ductref.problems.registry import parse_case

from ._draws import spread, tolerance
from ._truths import by, numerical

SHARE = 4


def star(rng, count, least, most):
    """A polygon that is star-shaped about the origin, so it cannot cross itself."""
    angles = [2 * math.pi * (k + rng.uniform(-0.22, 0.22)) / count for k in range(count)]
    radii = [rng.uniform(least, most) for _ in angles]
    return [
        [round(r * math.cos(a), 4), round(r * math.sin(a), 4)] for r, a in zip(radii, angles, strict=True)
    ]


def draw_shape(rng):
    shapes = [
        {"shape": rng.choice(["circle", "parallel-plates"])},
        {"shape": "annulus", "radius_ratio": spread(rng, 0.001, 0.99)},
        {
            "shape": "annulus",
            "radius_ratio": spread(rng, 0.01, 0.99),
            "eccentricity": spread(rng, 0.001, 0.99),
        },
        {"shape": "annular-sector", "radius_ratio": spread(rng, 0.0, 0.99), "angle": spread(rng, 1.0, 360.0)},
        {
            "shape": "annular-sector",
            "radius_ratio": spread(rng, 0.0, 0.9),
            "angle": spread(rng, 1, 360, log=True),
        },
        {"shape": "rectangle", "aspect_ratio": spread(rng, 0.001, 1.0, log=True)},
        {"shape": "ellipse", "aspect_ratio": spread(rng, 0.01, 1.0, log=True)},
        {"shape": "isosceles-triangle", "angle": spread(rng, 1.0, 178.0)},
        {"shape": "regular-polygon", "sides": round(spread(rng, 3, 100, log=True))},
        {"shape": "polygon", "vertices": star(rng, rng.randint(3, 9), 0.3, 1)},
        {
            "shape": "polygon",
            "vertices": star(rng, rng.randint(5, 7), 0.7, 1),
            "holes": [star(rng, 4, 0.1, 0.4)],
        },
    ]
    return with_heating(rng, rng.choice(shapes))


def with_heating(rng, shape, entry_share=0.35):
    case = {"problem": "duct"} | shape
    walls = parse_case(case).wall_names
    if len(walls) > 1 and rng.random() < 0.3:
        case["heated"] = rng.sample(walls, rng.randint(1, len(walls) - 1))
    if rng.random() < entry_share:
        case["stations"] = sorted(spread(rng, 1e-4, 1.0, log=True) for _ in range(3))
    return case


def draw(rng, shape=draw_shape):
    case, engine = shape(rng), rng.choice(["fv", "fe"])
    best = {"fv": 1e-6 if parse_case(case).is_orthogonal else 1e-4, "fe": 1e-8}[engine]
    if rng.random() < 0.15:
        case["field_tolerance"] = tolerance(rng, 1e-3 if engine == "fv" or "stations" in case else 1e-5)
    return case | {"tolerance": tolerance(rng, min(100 * best, 1e-4) if "stations" in case else best)}, engine


def truth(case, engine):
    parsed = parse_case(case)
    # Series take long in the slenderest ducts.
    stout = (parsed.aspect_ratio or 1) >= 0.02 and (parsed.radius_ratio or 0) <= 0.98
    if parsed.has_blocks and stout:
        series = "gitt" if parsed.shape == "annular-sector" else "exact"
        yield from by(
            series, case | {"tolerance": min(case["tolerance"] / 100, 1e-6), "field_tolerance": None}
        )
    yield from numerical(case, engine)
