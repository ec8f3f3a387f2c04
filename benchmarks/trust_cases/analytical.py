"""The analytical engines of the cross-sections, `exact`, `gitt` and `green`, against `fe`.

One case in three has a truncation of the user's own. Closed forms, and series summed to round-off,
are more accurate than this truth: they count only if they miss it.
"""

from . import duct, finned_annulus
from ._draws import spread, tolerance
from ._truths import higher_orders

SHARE = 2


def draw_duct(rng, engine):
    shapes = {
        "exact": [
            {"shape": rng.choice(["circle", "parallel-plates"])},
            {"shape": "annulus", "radius_ratio": spread(rng, 0.001, 0.99)},
            {
                "shape": "annulus",
                "radius_ratio": spread(rng, 0.01, 0.99),
                "eccentricity": spread(rng, 0.001, 0.99),
            },
            {"shape": "rectangle", "aspect_ratio": spread(rng, 0.001, 1.0, log=True)},
            {"shape": "rectangle", "aspect_ratio": spread(rng, 0.05, 1.0)},
            {"shape": "ellipse", "aspect_ratio": spread(rng, 0.01, 1.0, log=True)},
            {"shape": "isosceles-triangle", "angle": 60.0},
        ],
        "gitt": [
            {
                "shape": "annular-sector",
                "radius_ratio": spread(rng, 0.0, 0.99),
                "angle": spread(rng, 1.0, 360.0, log=log),
            }
            for log in (False, True)
        ],
    }
    case = duct.with_heating(rng, rng.choice(shapes[engine]), entry_share=0.4)
    return case | {"tolerance": tolerance(rng, 1e-4 if "stations" in case else 1e-6)}


def draw(rng):
    engine = rng.choice(["exact", "gitt", "green"])
    if engine == "green":
        case, option, most = (
            finned_annulus.draw(rng, 0)[0] | {"tolerance": tolerance(rng, 1e-6)},
            "intervals",
            200,
        )
    else:
        case, option, most = draw_duct(rng, engine), "terms", 30
    if rng.random() < 1 / 3:
        case[option] = round(spread(rng, 1, most, log=True))
    return case, engine


def truth(case, engine):
    return higher_orders(case, engine)
