"""The tube bank by `fv`, rated and sized.

The truth takes the tube from `gitt`'s series, and finds every ambient from one dense system.
"""

import math

import numpy as np
from scipy.optimize import brentq

from ductref.problems.registry import parse_case
from ductref.problems.tube import Tube
from ductref.reference.tube import graetz
from ductref.results.result import Quantity

from ._draws import spread, tolerance

SHARE = 1


def draw(rng):
    bore = spread(rng, 0.002, 0.05, log=True)
    case = {
        "problem": "tube-bank",
        "columns": round(spread(rng, 1, 30, log=True)),
        "tubes": round(spread(rng, 1, 200, log=True)),
        "passes": round(spread(rng, 1, 12, log=True)),
        "inner_diameter": bore,
        "outer_diameter": bore * spread(rng, 1.0, 1.5),
        "length": spread(rng, 0.05, 20.0, log=True),
        "wall_conductivity": spread(rng, 0.2, 400.0, log=True),
        "film_coefficient": spread(rng, 5.0, 1e5, log=True),
        "inner_conductivity": spread(rng, 0.02, 20.0, log=True),
        "inner_capacity_rate": spread(rng, 10.0, 1e5, log=True),
        "outer_capacity_rate": spread(rng, 10.0, 1e5, log=True),
        "inner_inlet_temperature": rng.choice([280.0, 450.0]),
        "outer_inlet_temperature": 300.0,
        "tolerance": tolerance(rng, 1e-6),
    }
    bank = parse_case(case)
    drop = inner_drop(bank, bank.length)
    # A bank that gains next to nothing from more length cannot be sized.
    if rng.random() < 0.4 and inner_drop(bank, 2 * bank.length) > 1.001 * drop:
        case |= {"length": None, "inner_outlet_temperature": bank.inner_inlet_temperature - bank.span * drop}
    return case, "fv"


def inner_drop(bank, length, degree=48):
    count, each = bank.passes, np.arange(bank.passes)
    x = bank.station(length) * (each + 1) / count
    tube = Tube.model_construct(stations=tuple(x), biot=bank.biot(length))
    modes = graetz.complete(tube, degree).coupled(math.inf)
    spent = np.append(0, -np.expm1(-np.outer(x, modes.rates)) @ modes.bulk)
    # A length's ambient steps up at its start, and down again at its end.
    after = each[:, None] - each
    in_length = np.where(after >= 0, np.diff(spent)[after], 0) - np.where(
        after > 0, np.diff(spent)[after - 1], 0
    )
    drops = np.kron(np.eye(bank.columns), in_length)
    path = [
        column * count + count - 1 - turn
        for turn in each
        for column in range(bank.columns)[:: -1 if turn % 2 else 1]
    ]
    system = np.eye(len(path))
    system[path[1:]] -= (np.eye(len(path)) - bank.column_capacity_ratio * drops)[path[:-1]]
    return (drops @ np.linalg.solve(system, np.eye(len(path))[path[0]])).sum() / bank.columns


def truth(case, engine):
    def unknown(degree):
        if bank.length:
            return inner_drop(bank, bank.length, degree)
        return brentq(
            lambda length: inner_drop(bank, length, degree) - bank.wanted_drop, 0.04, 25, xtol=1e-14
        )

    bank = parse_case(case)
    rough, fine = (bank.outcome(unknown(degree)) for degree in (48, 64))
    # The other quantities follow from these by arithmetic alone.
    names = ["duty"] if bank.length else ["length"]
    return {
        name: Quantity.of(fine[name], abs(fine[name] - rough[name]) + 1e-10 * abs(fine[name]))
        for name in names
    }
