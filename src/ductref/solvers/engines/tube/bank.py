"""Engine `fv` for the tube bank: one tube's solution serves every column and every pass."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import brentq

from ductref.errors import SolverError
from ductref.problems.tube import Tube
from ductref.problems.tube_bank import TubeBank
from ductref.problems.tube_bank_circuit import Streams, places, streams
from ductref.results.budget import Budget
from ductref.results.fields import Array
from ductref.results.result import Solution
from ductref.solvers.accuracy.refinement import Level, Samples, refine
from ductref.solvers.accuracy.uncertainty import Estimate, propagate
from ductref.solvers.engines.tube import readings
from ductref.solvers.engines.tube.engine import MAX_CELLS
from ductref.solvers.engines.tube.equations import Equations
from ductref.solvers.engines.tube.far_field import plan
from ductref.solvers.engines.tube.newton import State, solve_equations

_PILOT = 3  # the multiplier of the mesh that finds a first length
_MOST_STEPS = 12
_ROUND_OFF = 1e-13  # of θ_b
_UNSETTLED = "no length was found: inner_outlet_temperature is too near the inlet's, or that of endless tubes"


@dataclass(frozen=True)
class _Rating:
    length: float
    state: State
    streams: Streams
    error: float  # relative, of the heat exchanged


def solve(case: TubeBank) -> Solution:
    length, slope = (case.length, 0.0) if case.length else _first_length(case)
    # Sizing keeps this first length's meshes, as only similar ones can be extrapolated.
    tube = _tube(case, length)
    layout = plan(tube)

    def solve_level(multiplier: int) -> Level:
        nonlocal length
        rate = partial(_rate, case, Equations(tube, layout, multiplier))
        if case.length:
            rating = rate(length)
            unknown, error = rating.streams.inner_drop, rating.error
        else:
            rating, error = _size(case, rate, length, slope)
            unknown = length = rating.length
        return _level(case, rating, unknown, error)

    def derive(found: Mapping[str, Estimate]) -> dict[str, Estimate]:
        def quantity(name: str) -> Estimate:
            return propagate(lambda unknown: case.outcome(unknown)[name], found["unknown"])

        return {name: quantity(name) for name in case.outcome(1.0)}

    return refine(solve_level, case.goal, derive=derive, max_cells=MAX_CELLS[False])


def _tube(case: TubeBank, length: float) -> Tube:
    """Not validated: a short bank's stations may lie nearer the inlet than a `tube` case's."""
    stations = tuple(case.station(length) * np.arange(1, case.passes + 1) / case.passes)
    return Tube.model_construct(stations=stations, biot=case.biot(length), tolerance=case.tolerance)


def _rate(case: TubeBank, equations: Equations, length: float) -> _Rating:
    """`equations` may be those of another length, not far from this one."""
    tube = _tube(case, length)
    state = solve_equations(equations.with_biot(tube.biot), 1e-4 * case.tolerance)
    spent = _spent(state, np.array(tube.stations))
    return _Rating(length, state, streams(case, spent), (state.error + _ROUND_OFF) / abs(spent[0]))


def _spent(state: State, x: Array) -> Array:
    return 1 - readings.along(state, np.minimum(x, state.equations.grid.x[-1]))["bulk_temperature"]


def _miss(case: TubeBank, flow: Streams) -> float:
    return flow.inner_drop / case.wanted_drop - 1


def _first_length(case: TubeBank) -> tuple[float, float]:
    """A length from a coarse mesh, and the slope of the miss against its logarithm."""
    # However long a tube is, the outer stream can take no more than brings it to the wall's temperature.
    endless = -np.expm1(-np.arange(1, case.passes + 1) / case.column_capacity_ratio)
    if case.wanted_drop >= (most := streams(case, endless).inner_drop):
        raise case.out_of_reach(most)

    def guessed_miss(log_length: float) -> float:
        tube = _tube(case, math.exp(log_length))
        x = np.array(tube.stations)
        nusselt = (4.0**3 + 1.8**3 / x) ** (1 / 3)  # the developed value and Lévêque's, roughly
        return _miss(case, streams(case, -np.expm1(-4 * x / (1 / nusselt + 0.5 / tube.biot))))

    def miss(log_length: float) -> float:
        return _miss(case, _rate(case, equations, math.exp(log_length)).streams)

    unit = -math.log(case.station(1.0))
    try:
        guess = brentq(guessed_miss, unit - 40, unit + 25, xtol=0.01)
        tube = _tube(case, math.exp(guess))
        equations = Equations(tube, plan(tube), _PILOT)
        root = brentq(miss, guess - 0.7, guess + 0.7, xtol=1e-3)
    except ValueError:
        raise SolverError(_UNSETTLED) from None
    return math.exp(root), (miss(root + 0.01) - miss(root - 0.01)) / 0.02


def _size(
    case: TubeBank, rate: Callable[[float], _Rating], length: float, slope: float
) -> tuple[_Rating, float]:
    """By secants, from the first slope. Gives the rating, and the relative error left in its length."""
    step = before = 0.0
    for _ in range(_MOST_STEPS):
        rating = rate(length)
        miss = _miss(case, rating.streams)
        if step and abs(miss - before) > 100 * rating.error:  # near endless tubes, the slope changes fast
            slope = (miss - before) / step
        step, least, before = -miss / slope, rating.error / abs(slope), miss
        if not abs(step) < 0.3:
            break
        length *= math.exp(step)
        if abs(step) <= max(min(1e-3 * case.tolerance, 1e-8), least):
            return replace(rating, length=length), abs(step) / 4 + least
    raise SolverError(_UNSETTLED)


def _level(case: TubeBank, rating: _Rating, unknown: float, error: float) -> Level:
    flow, equations = rating.streams, rating.state.equations
    last = -1 if case.passes % 2 else 0  # the column that the outer stream leaves by
    gained = flow.ambient[last, -1] / case.column_capacity_ratio + flow.drop[last, -1]
    spent = np.append(0, _spent(rating.state, case.station(rating.length) * places(case)[1:]))
    return Level(
        cells=len(equations.volume),
        values={"unknown": unknown},
        unseen={"unknown": Budget(iteration=error, cut=equations.plan.cut) * unknown},
        profiles={name: Samples(*profile) for name, profile in flow.profiles(case, spent).items()},
        diagnostics={
            "biot": case.biot(rating.length),
            "station": case.station(rating.length),
            "energy_balance": abs(float(gained / flow.drop.sum()) - 1),
        },
    )
