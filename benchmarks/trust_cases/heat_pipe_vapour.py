"""The vapour core by `fv` and `boundary-layer`.

The truth is the same engine, refined until its uncertainty is eight times smaller than the one on trial.
"""

import ductref

from ._draws import spread, tolerance

SHARE = 1


def draw(rng):
    length = spread(rng, 4.0, 200.0, log=True)
    adiabatic = length * rng.choice([0, spread(rng, 0.001, 0.8)])
    evaporator = (length - adiabatic) * spread(rng, 0.15, 0.85)
    case = {
        "problem": "heat-pipe-vapour",
        "radial_reynolds": rng.choice([spread(rng, 0.01, 30.0, log=True), spread(rng, 1.0, 10.0)]),
        "evaporator": round(evaporator, 3),
        "adiabatic": round(adiabatic, 3),
        "condenser": round(length - adiabatic - evaporator, 3),
    }
    return case | {"tolerance": tolerance(rng, 1e-5)}, rng.choice(["fv", "fv", "fv", "boundary-layer"])


def truth(case, engine):
    reached = [
        quantity.uncertainty / abs(quantity.value)
        for quantity in ductref.solve(case, engine).quantities.values()
        if quantity.value and quantity.uncertainty
    ]
    return ductref.solve(case | {"tolerance": max(reached, default=1e-3) / 8}, engine).quantities
