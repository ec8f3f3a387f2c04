"""Tubes and plates with every option along the axis, by `fv`.

The truth is `gitt`. With a solid wall or developing flow it is `fv` itself, at a tenth of the tolerance.
"""

from tube_along import draw as draw_case

from ductref.problems.registry import parse_case

from ._truths import by

SHARE = 2


def draw(rng):
    case = draw_case(rng)
    return case | {"tolerance": 1e-2 if "reynolds" in case else rng.choice([1e-2, 1e-3])}, "fv"


def truth(case, engine):
    if parse_case(case).refusal("gitt"):
        yield from by("fv", case | {"tolerance": case["tolerance"] / (30 if "reynolds" in case else 100)})
    else:
        yield from by("gitt", case | {"tolerance": 1e-6})
