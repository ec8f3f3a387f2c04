"""The tube without radiation, by `fv` and `gitt`.

The truth is `bessel` for slug flow, and otherwise `gitt` at its best.
"""

import ductref

from ._draws import spread, tolerance

SHARE = 2


def draw_flow(rng):
    """The parameters that a radiating case has too."""
    case = {"problem": "tube", "stations": sorted(spread(rng, 1e-4, 3.0, log=True) for _ in range(3))}
    case |= {"velocity": "slug"} if rng.random() < 0.2 else {"flow_index": spread(rng, 0.1, 10.0, log=True)}
    return case | ({"peclet": spread(rng, 0.1, 1e4, log=True)} if rng.random() < 0.8 else {})


def draw(rng):
    case = draw_flow(rng)
    if rng.random() < 0.4:
        case["biot"] = spread(rng, 1e-3, 1e5, log=True)
    engine = "gitt" if "velocity" in case and rng.random() < 0.4 else "fv"
    return case | {"tolerance": tolerance(rng, {"fv": 1e-6, "gitt": 1e-8}[engine])}, engine


def truth(case, engine):
    if "velocity" in case:
        return ductref.solve(case | {"tolerance": 1e-10}, "bessel")
    return ductref.solve(case | {"tolerance": 1e-8}, "gitt")
