"""The finned annulus by `fv` and `fe`.

The truth is `fe` at 1e-8 or a hundredth of the tolerance, so at higher orders and deeper grading.
"""

import ductref

from ._draws import spread, tolerance

SHARE = 3


def draw(rng):
    height = spread(rng, 1e-4, 0.5, log=True)
    case = {
        "problem": "finned-annulus",
        "radius_ratio": spread(rng, 0.01, 0.99),
        "fin_height": rng.choice([height, 1 - height, spread(rng, 0.0, 1.0), spread(rng, 0.0, 1.0)]),
        "fins": round(spread(rng, 1, 256, log=True)),
    }
    extras = {
        "fin_flux_ratio": spread(rng, 0.0, 3.0),
        "outer_heat_ratio": spread(rng, -0.99, 5.0),
        "generation": spread(rng, -20.0, 20.0),
        "dissipation": spread(rng, 0.1, 1000.0, log=True),
        "fin_conductance": spread(rng, 1e-4, 1e4, log=True),
    }
    case |= {name: value for name, value in extras.items() if rng.random() < 0.35}
    engine = rng.choice(["fv", "fv", "fe"])
    return case | {"tolerance": tolerance(rng, {"fv": 1e-6, "fe": 1e-8}[engine])}, engine


def truth(case, engine):
    return ductref.solve(case | {"tolerance": min(case["tolerance"] / 100, 1e-8)}, "fe").quantities
