"""The vapour core by `fv` and `boundary-layer`.

The truth of `fv` is Taylor–Hood elements of order 8, as good as they differ from order 6. That of
`boundary-layer`, whose equations are others, is its own march made finer.
"""

from peers import ngsolve_vapour

import ductref
from ductref.results.result import Quantity

from ._draws import spread, tolerance
from ._truths import on_trial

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
    if engine != "fv":
        return refined(case, engine)
    try:
        *_, rough, fine = ngsolve_vapour.solve(case)
    except ngsolve_vapour.NoFlow:
        return {}
    return {
        name: Quantity.of(value, abs(value - rough[name]))
        for name, value in fine.items()
        if None not in (value, rough[name])
    }


def refined(case, engine):
    """The same engine at a hundredth of the uncertainty on trial; near its caps, at an eighth."""
    reached = max(
        (
            quantity.uncertainty / abs(quantity.value)
            for quantity in on_trial(case, engine).quantities.values()
            if quantity.value and quantity.uncertainty
        ),
        default=1e-3,
    )
    return ductref.solve(case | {"tolerance": min(max(reached / 100, 2e-6), reached / 8)}, engine).quantities
