"""Necks, slits, conditions that change along a straight wall, solids and bundles, with every option, by `fe`.

No series exists. After `bounds` and `fv`, a polygon's truth is the same section turned, mirrored, scaled and
moved, which Gmsh meshes anew; and a half with `symmetry` has the whole for its truth.
Profiles are judged on the section itself.
"""

from itertools import islice

import numpy as np

from . import duct, duct_options
from ._draws import spread
from ._judging import Moved
from ._truths import finer, higher_orders, independent
from .duct_crowded import lobes

SHARE = 2
_TURN = 37.5 * np.array([[0.6, 0.8], [0.8, -0.6]])


def draw_shape(rng):
    def small(least, most):
        return spread(rng, least, most, log=True)

    cut, width, depth = spread(rng, 0.05, 0.95), small(1e-3, 0.05), spread(rng, 0.1, 0.9)
    slit = [[0, 0], [1 - width, 0], [1, depth], [1 + width, 0], [2, 0], [2, 1], [0, 1]]
    solid = {"solid": duct.star(rng, 6, 1.5, 2.5), "solid_conductivity": small(0.01, 1e5)}
    shapes = [
        {"shape": "polygon", "vertices": [[0, 0], [cut, 0], [1, 0], [1, depth], [0, depth]]},
        {"shape": "polygon", "vertices": slit},
        {"shape": "polygon", "vertices": lobes([1, spread(rng, 0.5, 0.9)], small(0.01, 0.3), small(0.05, 1))},
        {"shape": "polygon", "vertices": duct.star(rng, rng.randint(3, 6), 0.5, 1)} | solid,
        {"shape": "polygon", "vertices": [[0, 0], [1, 0], [cut, depth], [0, 1]], "symmetry": ["side4"]},
        {"shape": "ellipse", "aspect_ratio": small(0.1, 1)} | solid,
        {
            "shape": "rod-bundle",
            "array": rng.choice(["square", "triangular"]),
            "pitch_ratio": 1 + small(1e-3, 9),
        },
        {"shape": "annulus", "radius_ratio": spread(rng, 0.1, 0.9), "eccentricity": spread(rng, 0.01, 0.95)},
    ]
    return rng.choice(shapes)


def draw(rng):
    return duct_options.draw(rng, draw_shape, ("fe",))


def _place(points):
    return np.array(points) @ _TURN + [-300, 20]


def truth(case, engine):
    yield from independent(case, engine)
    if "symmetry" in case and not {"heated", "walls"} & case.keys():
        half = case["vertices"]
        whole = [*half[1:], *([-x, y] for x, y in half[2:0:-1])]
        for found in islice(higher_orders(case, engine, vertices=whole, symmetry=None), 1):
            yield Moved(found, lambda points: points)
    elif "vertices" in case:
        moved = {name: _place(case[name]) for name in ("vertices", "solid") if name in case}
        yield from (Moved(found, _place) for found in islice(higher_orders(case, engine, **moved), 1))
    yield from finer(case, engine)
