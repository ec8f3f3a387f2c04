"""The radiating tube by `fv`. The truth is spectral elements."""

from ._draws import spread, tolerance
from .tube import draw_flow, spectral_elements

SHARE = 1


def draw_case(rng):
    ratio = spread(rng, 0.1, 5.0, log=True)
    return draw_flow(rng) | {
        "optical_thickness": spread(rng, 0.01, 100.0, log=True),
        "conduction_radiation": spread(rng, 0.001, 10.0, log=True),
        "temperature_ratio": 1.001 if ratio == 1 else ratio,
        "wall_emissivity": spread(rng, 0.0, 1.0),
        "albedo": spread(rng, 0.0, 0.99),
    }


def draw(rng):
    return draw_case(rng) | {"tolerance": tolerance(rng, 1e-5)}, "fv"


def truth(case, engine):
    return spectral_elements(case, engine)
