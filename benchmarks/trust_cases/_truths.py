"""The result on trial, and the sharper ones that judge it."""

import json
import time
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from unittest import mock

import ductref
from ductref.solvers.accuracy import profile_limits, triangle_limits
from ductref.solvers.fe import hp_refinement
from ductref.solvers.sections import decay_series, graetz, profiles, wall_entry
from ductref.solvers.sections.decay_series import _equal

_HIGHEST = 18  # order
_QUICK = 4.0  # CPU seconds; the next truth takes about three times as long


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
    """By `fe`, two orders past the trial's; then ever higher on meshes for fields, while that is quick."""
    last = max(on_trial(case, engine).diagnostics.get("order", 5) + 2, 7)
    asked = case | {"tolerance": case["tolerance"] / 30, "field_tolerance": None} | changes
    for field_tolerance in (None, 1e-7, 1e-9, 1e-9, 1e-10):
        start = time.process_time()
        with _at_orders(range(last - 3, last + 1), case["tolerance"]):
            found = next(by("fe", asked | {"field_tolerance": field_tolerance}), None)
            if found is None:
                return
            found = found.but(fields=found.fields, profiles=found.profiles)
        yield found
        if (last := last + 1 + bool(field_tolerance)) > _HIGHEST or time.process_time() - start > _QUICK:
            return


@contextmanager
def _at_orders(orders, tolerance):
    """With iterations run out. Fields keep their measured round-off, but not the least that they claim."""
    refine, accuracies = hp_refinement.refine, graetz.accuracies
    changes = [
        (hp_refinement, "refine", lambda *a, **k: refine(*a, **k | {"multipliers": orders, "least": 4})),
        (hp_refinement, "HIGHEST_ORDER", orders[-1]),
        (hp_refinement, "MAX_ENTRIES", 2 * hp_refinement.MAX_ENTRIES),
        # By definition, rates within the trial's tolerance are one term.
        (decay_series, "_equal", lambda rates, _: _equal(rates, tolerance)),
        (triangle_limits, "FIELD_ROUND_OFF", 1e-13),
        (profile_limits, "_ROUND_OFF", 1e-12),
        (profiles, "_INSIDE", 1e-13),
        *(
            (module, "accuracies", lambda case: tuple(min(each, 1e-10) for each in accuracies(case)))
            for module in (graetz, wall_entry, decay_series)
        ),
    ]
    with ExitStack() as stack:
        for change in changes:
            stack.enter_context(mock.patch.object(*change))
        yield
