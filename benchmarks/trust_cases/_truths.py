"""The result on trial, and the sharper ones that judge it."""

import json
from contextlib import suppress
from functools import lru_cache
from unittest import mock

import ductref
from ductref.solvers.sections import decay_series
from ductref.solvers.sections.decay_series import _equal


def on_trial(case, engine):
    return _solved(json.dumps(case), engine)


@lru_cache(maxsize=1)
def _solved(case, engine):
    return ductref.solve(json.loads(case), engine)


def by(engine, case):
    """Nothing, if the engine cannot take the case."""
    with suppress(ductref.InputError, ductref.SolverError):
        yield ductref.solve(case, engine)


def higher_orders(case, engine, **changes):
    """By `fe`, two orders past the trial's and with deeper grading; then, if that is not enough, two more."""
    order = on_trial(case, engine).diagnostics.get("order", 5)
    asked = case | {"tolerance": case["tolerance"] / 30, "field_tolerance": None} | changes
    for _ in range(2):
        with (
            mock.patch("ductref.solvers.fe.hp_refinement._first_order", return_value=min(order, 14)),
            # By definition, rates within the trial's tolerance are one term.
            mock.patch.object(decay_series, "_equal", lambda rates, _: _equal(rates, case["tolerance"])),
        ):
            found = next(by("fe", asked), None)
        if found is None:
            return
        yield found
        if (order := found.diagnostics["order"]) > 14 or found.seconds > 4:
            return
