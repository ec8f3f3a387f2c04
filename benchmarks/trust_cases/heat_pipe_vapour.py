"""The vapour core by `fv` and `boundary-layer`.

The truth of `fv` is the stream function in B-splines, on ever closer knots. That of `boundary-layer`, whose
equations are others, is its own march made finer.
"""

from itertools import accumulate
from types import SimpleNamespace

from peers import spline_vapour
from peers.as_truth import truths

from ._draws import spread, tolerance
from ._truths import by, on_trial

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
    if engine == "fv":
        ends = [0, *accumulate(case[zone] for zone in ("evaporator", "adiabatic", "condenser"))]
        return truths(spline_vapour.flows(case), on_trial(case, engine), (ends, [0, 1]))
    # Only the values: the fields on trial are already near the march's finest.
    finer = (result for share in (0.1, 0.01) for result in refined(case, engine, share))
    return (SimpleNamespace(engine=engine, quantities=result.quantities) for result in finer)


def refined(case, engine, share, **changes):
    """The same engine at this share of the least uncertainty on trial."""
    tried = on_trial(case, engine).quantities
    quantities = [tried[name] for name in changes.get("quantities", tried)]
    reached = min(
        (q.uncertainty / abs(q.value) for q in quantities if q.value and q.uncertainty), default=1e-3
    )
    yield from by(engine, case | changes | {"tolerance": max(share * reached, 1e-10)})
