"""The result on trial, and the sharper ones that judge it."""

import json
import signal
import time
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import islice

import ductref
from ductref.inputs.case_files import read_case
from ductref.problems.duct_bounds import PROVEN
from ductref.problems.goal import Effort
from ductref.problems.jobs import Job

PATIENCE = 90.0  # CPU seconds for any one truth
_HIGHEST = 18  # order
_QUICK = 4.0  # CPU seconds; the next truth takes about three times as long
_BRIEF = 4.0  # CPU seconds: another engine refines no further, and is stopped at thrice as long
_ALONG = {"stations", "walls", "inlet_temperature", "upstream", "outlet", "heated_length", "frequency"}
_ALONG |= {"peclet", "prandtl", "inflow", "modes", "quantities", "field_tolerance"}
_SPOIL_PROOFS = {"generation", "brinkman"}  # but not that of fRe
_patience = PATIENCE


def set_patience(seconds):
    global _patience
    _patience = seconds


def on_trial(case, engine):
    return _solved(json.dumps(case), engine)


@lru_cache(maxsize=1)
def _solved(case, engine):
    return ductref.solve(json.loads(case), engine)


def by(engine, case, effort=None, seconds=20.0):
    """Nothing, if the engine cannot take the case, or takes too long."""
    found = []
    with suppress(ductref.InputError, ductref.SolverError, TimeoutError), _within(min(seconds, _patience)):
        result = Job.of(read_case(case), engine).solve(effort)
        found.append(result.but(fields=result.fields))
    yield from found


@contextmanager
def _within(seconds):
    def ring(*_):
        raise TimeoutError

    signal.signal(signal.SIGPROF, ring)
    signal.setitimer(signal.ITIMER_PROF, seconds, 1.0)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def numerical(case, engine, **changes):
    """The bounds, the other engine, and then its own. `changes` are to the case that `fe` is given."""
    if engine == "fe":
        yield from independent(case, engine)
    yield from finer(case, engine, **changes)


def finer(case, engine, **changes):
    """What lies along the duct takes nearly all of the time, so developed values have truths without it."""
    whole, coupled = higher_orders(case, engine, **changes), getattr(read_case(case), "is_coupled", False)
    apart = _developed(case) if case.get("stations") and not coupled else None
    yield from islice(whole, 1)
    if apart:
        yield from islice(_ever_higher(case, engine, apart | {"tolerance": case["tolerance"] / 30}), 3)
    yield from islice(whole, 1)
    if engine == "fv":
        yield from by_volumes(case, engine, case, _patience / 6)
    yield from whole


def independent(case, engine):
    """For a trial of `fe`: by `bounds` and by `fv`."""
    trial, developed = on_trial(case, engine), _developed(case)
    if read_case(case).is_coupled:
        yield from by_volumes(case, engine, case)
        return
    if not trial.quantities.keys().isdisjoint(PROVEN):
        plain = _without(developed, _SPOIL_PROOFS) | {"tolerance": _sharper(trial, 1e-9)}
        plain |= {} if _SPOIL_PROOFS.isdisjoint(case) else {"quantities": ["fRe"]}
        yield from by("bounds", plain, Effort(seconds=_BRIEF), 3 * _BRIEF)
    whole = list(by_volumes(case, engine, case)) if trial.seconds < _BRIEF / 3 else []
    yield from whole or by_volumes(case, engine, developed)


def _developed(case):
    return _without(case, _ALONG | {name for name, value in case.items() if "Z" in str(value)})


def _without(case, names):
    return {name: value for name, value in case.items() if name not in names}


def by_volumes(case, engine, posed, seconds=_BRIEF):
    """Aimed at a tenth of the trial's own uncertainties."""
    asked = posed | {"tolerance": _sharper(on_trial(case, engine), 1e-8), "field_tolerance": None}
    iteration = max(1e-5 * case["tolerance"], 1e-10)
    effort = Effort(seconds=seconds, iteration=iteration, floors=0.01, same_rate=case["tolerance"])
    yield from by("fv", asked, effort, 3 * seconds)


def _sharper(trial, best):
    entries = (entry for own in trial.quantities.values() for entry in own.entries())
    shares = [bar / abs(value) for value, bar in entries if value and bar and bar > 1e-11 * abs(value)]
    return min(max(min(shares, default=1.0) / 10, best), trial.case["tolerance"])


def higher_orders(case, engine, **changes):
    """By `fe`, two orders past the trial's; then ever higher on meshes for fields, while that is quick."""
    if on_trial(case, engine).seconds <= _patience / 8:
        yield from _ever_higher(case, engine, case | {"tolerance": case["tolerance"] / 30} | changes)


def _ever_higher(case, engine, asked):
    last = max(on_trial(case, engine).diagnostics.get("order", 5) + 2, 7)
    # A trial of `fv` has its own finer meshes to fall back on.
    seconds = _patience / (3 if engine == "fv" else 1)
    for field_tolerance in (None, 1e-7, 1e-9, 1e-9, 1e-10):
        start = time.process_time()
        effort = _at_orders(range(last - 3, last + 1), case["tolerance"])
        found = next(by("fe", asked | {"field_tolerance": field_tolerance}, effort, seconds), None)
        if found is None:
            return
        taken, seconds = time.process_time() - start, min(seconds, 5 * _QUICK)
        yield found
        if (last := last + 1 + bool(field_tolerance)) > _HIGHEST or taken > _QUICK:
            return


def _at_orders(orders, tolerance):
    """With iterations run out. Fields keep their measured round-off, but not the least that they claim."""
    # By definition, rates within the trial's tolerance are one term.
    return Effort(
        entries=2 * Effort.entries,
        orders=orders,
        iteration=max(1e-5 * tolerance, 1e-10),
        floors=0.01,
        same_rate=tolerance,
    )
