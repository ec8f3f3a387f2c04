"""The built-in shapes from where the `duct` family stops to the ends of their ranges."""

from . import duct
from ._draws import spread

SHARE = 1
truth = duct.truth


def draw_shape(rng):
    def small(least, most):
        return spread(rng, least, most, log=True)

    def nearly_one():
        return round(1 - small(1e-4, 0.01), 8)

    def any_fraction():
        return rng.choice([small(1e-6, 0.01), spread(rng, 0.01, 0.99), nearly_one()])

    shapes = [
        {"shape": "annulus", "radius_ratio": rng.choice([small(1e-6, 1e-3), nearly_one()])},
        {"shape": "annulus", "radius_ratio": nearly_one(), "eccentricity": any_fraction()},
        {"shape": "annulus", "radius_ratio": any_fraction(), "eccentricity": nearly_one()},
        {"shape": "annular-sector", "radius_ratio": any_fraction(), "angle": small(0.1, 1)},
        {"shape": "annular-sector", "radius_ratio": nearly_one(), "angle": small(0.1, 360)},
        {"shape": "rectangle", "aspect_ratio": small(1e-4, 0.01)},
        {"shape": "ellipse", "aspect_ratio": small(1e-3, 0.01)},
        {"shape": "isosceles-triangle", "angle": rng.choice([small(0.1, 1), 180 - small(0.2, 2)])},
        {"shape": "regular-polygon", "sides": round(small(100, 1000))},
    ]
    return duct.with_heating(rng, rng.choice(shapes))


def draw(rng):
    return duct.draw(rng, draw_shape)
