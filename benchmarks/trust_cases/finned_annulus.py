"""The finned annulus by `fv` and `fe`.

The truth is `fe` at higher orders; `fe` itself is first set beside `green` and `fv`.
"""

from ._draws import spread, tolerance
from ._truths import by, by_volumes, finer

SHARE = 3


def draw(rng, entry_share=0.15):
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
    if rng.random() < entry_share:
        stations = sorted(spread(rng, 1e-4, 1.0, log=True) for _ in range(2))
        return case | {"stations": stations, "tolerance": tolerance(rng, 1e-4)}, engine
    return case | {"tolerance": tolerance(rng, {"fv": 1e-6, "fe": 1e-8}[engine])}, engine


def truth(case, engine):
    if engine == "fe":
        yield from by("green", case | {"tolerance": 1e-5, "field_tolerance": None})
        yield from by_volumes(case, engine, case)
    yield from finer(case, engine)
