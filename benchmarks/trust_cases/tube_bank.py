"""The tube bank by `fv`, rated and sized.

The truth takes the tube from `gitt`'s series, and finds every ambient from one dense system.
"""

from itertools import pairwise
from operator import methodcaller
from types import SimpleNamespace

import numpy as np
from peers.dense_bank import Bank, sized

from ductref.problems.registry import parse_case
from ductref.results.result import Profile, Quantity

from ._draws import spread, tolerance
from ._truths import on_trial

SHARE = 1
_ROUND_OFF = 1e-14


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


def inner_drop(bank, length, degree=24):
    return Bank(bank, length, degree).inner_drop


def truth(case, engine):
    bank, trial = parse_case(case), on_trial(case, engine)
    banks = (Bank(bank, bank.length or sized(bank, degree), degree) for degree in (16, 24, 32, 48))
    for pair in pairwise(banks):
        yield _between(*pair, trial)


def _between(rough, fine, trial):
    def both(read):
        # Two profiles cross here and there, so the largest step counts everywhere.
        return read(fine), np.max(np.abs(read(fine) - read(rough))) + _ROUND_OFF * np.abs(read(fine))

    # The other quantities follow from this one by arithmetic alone.
    name = "duty" if fine.case.length else "length"
    return SimpleNamespace(
        quantities={name: Quantity.of(*both(lambda bank: bank.outcome()[name]))},
        profiles={
            key: Profile(own.coordinate, own.position, *both(methodcaller("profile", key, own.position)))
            for key, own in trial.profiles.items()
        },
    )
