"""Nearly symmetric and very slender sections, whose slowest rates of decay nearly coincide."""

import math

from . import duct
from ._draws import spread, tolerance

SHARE = 2
truth = duct.truth


def lobes(sizes, neck, length):
    """Squares in a row, joined by necks."""
    lower, x = [], 0.0
    for size in sizes:
        lower += [[x, -neck / 2], [x, -size / 2], [x + size, -size / 2], [x + size, -neck / 2]]
        x += size + length
    return [*lower[1:-1], *([x, -y] for x, y in lower[-2:0:-1])]


def draw_shape(rng):
    def small(least, most):
        return spread(rng, least, most, log=True)

    def nearly_equal(count):
        unevenness = rng.choice([0, small(1e-7, 1e-2), small(1e-5, 1e-3)])
        return [1 + unevenness * rng.uniform(-1, 1) for _ in range(count)]

    height, skew = small(0.01, 0.1), rng.choice([0, small(1e-6, 1e-2)])
    ring = [[math.cos(a), math.sin(a)] for a in (2 * math.pi * k / 5 for k in range(5))]
    shapes = [
        {"shape": "polygon", "vertices": lobes(nearly_equal(2), small(0.02, 0.5), small(0.05, 1))},
        {"shape": "polygon", "vertices": lobes(nearly_equal(rng.randint(2, 4)), small(0.05, 0.4), 0.3)},
        {"shape": "polygon", "vertices": [[0, 0], [1, 0], [1, height * (1 + skew)], [0, height]]},
        {"shape": "polygon", "vertices": ring, "holes": [[[0.8 * x + skew, 0.8 * y] for x, y in ring]]},
        {
            "shape": "annulus",
            "radius_ratio": round(1 - small(1e-3, 0.05), 6),
            "eccentricity": small(1e-7, 1e-3),
        },
        {"shape": "annulus", "radius_ratio": spread(rng, 0.98, 0.998), "eccentricity": small(3e-6, 3e-5)},
        {"shape": "rectangle", "aspect_ratio": small(1e-4, 0.1)},
        {"shape": "annular-sector", "radius_ratio": round(1 - small(1e-4, 0.1), 6), "angle": small(30, 360)},
        {"shape": "ellipse", "aspect_ratio": small(1e-3, 0.05)},
    ]
    case = {"problem": "duct"} | rng.choice(shapes)
    return case | ({"stations": [small(1e-3, 0.1), small(1, 1e4)]} if rng.random() < 0.15 else {})


def draw(rng):
    case, engine = draw_shape(rng), rng.choice(["fv", "fe"])
    return case | {
        "tolerance": tolerance(rng, 1e-4 if engine == "fv" or "stations" in case else 1e-6)
    }, engine
