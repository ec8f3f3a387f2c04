"""Engine `boundary-layer`: model M2 of Murcia (1982), the slender equations marched along the pipe."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ductref.errors import SolverError
from ductref.problems.heat_pipe.vapour import HeatPipeVapour
from ductref.reference.heat_pipe.formulas import cautions
from ductref.reference.heat_pipe.section import Section
from ductref.reference.heat_pipe.thesis_march import thesis_march
from ductref.reference.series import sum_series
from ductref.results.result import Quantity, Solution

_STEPS_PAST_REVERSAL = 48
_SEPARATED = "a march cannot converge through reversed flow, so no uncertainty is claimed"


def solve(case: HeatPipeVapour) -> Solution:
    if case.march == "thesis":
        return thesis_march(case)
    solution = sum_series(
        lambda steps: _while_attached(case, steps),
        case.tolerance,
        terms=None,
        first=32,
        most=4096,
        round_off=1e-8,
        reason="the wall shear does not reverse in the condenser, a radius at either end apart",
    )
    quantities, notes = dict(solution.quantities), [*solution.notes, *cautions(case)]
    if quantities["pressure_drop"].value is None:
        quantities["pressure_drop"] = Quantity(None, None, "the march breaks down in reversed flow")
        with suppress(SolverError):
            *_, (_, _, drop) = _march(case, _STEPS_PAST_REVERSAL)
            quantities["pressure_drop"] = Quantity.of(drop, None, _SEPARATED)
        notes.append(
            "Outside the model's range: the flow reverses. The drop comes from "
            f"{_STEPS_PAST_REVERSAL} steps a zone, and leaves out the jet that meets the condenser's end cap."
        )
    return replace(solution, quantities=quantities, notes=tuple(notes))


def _while_attached(case: HeatPipeVapour, steps: int) -> dict[str, float]:
    """The drop if the flow never reverses, or else the place where it does."""
    first, last = case.length - case.condenser + 1, case.length - 1
    at_rest = case.length - min(1, case.condenser / 100)  # past here, the shear is too slight to have a sign
    trail: list[tuple[float, float]] = []
    for x, shear, drop in _march(case, steps):  # noqa: B007
        trail.append((shear, x))
        if shear < 0 and x < at_rest:
            # From the attached side alone, where the equations are whole.
            shears, places = np.transpose(trail[:-1][-4:])
            zero = np.polyval(np.polyfit(shears, places, len(places) - 1), 0)
            place = max(first, np.clip(zero, trail[-2][1], 2 * x - trail[-2][1]))
            return {"pressure_drop": math.nan, "reversal": place if place <= last else math.nan}
    return {"pressure_drop": drop, "reversal": math.nan}


def _march(case: HeatPipeVapour, steps: int) -> Iterator[tuple[float, float, float]]:
    """x, the wall shear and the drop so far. From a closed end, the evaporator's flow is the similar one."""
    reynolds, evaporator = case.radial_reynolds, case.evaporator
    section = Section(2 * round(math.log2(steps)) + 14)
    profile, gradient = section.similar(reynolds)
    u, x, drop = evaporator * profile, evaporator, gradient / (2 * reynolds)
    yield x, section.wall_shear(u), drop
    for length, suction in ((case.adiabatic, 0), (case.condenser, 1)):
        if length < 1e-9 * case.length:
            continue
        # Short steps follow the thin layer after a change of the wall's speed, and the last decay.
        done = np.sin(np.linspace(0, np.pi / 2, steps + 1)) ** 2
        start, before, fall, earlier = x, u, 0.0, math.inf
        for step, share in zip(length * np.diff(done), done[1:], strict=True):
            # Backward differences: the new change, less `carry` times the one before, over `span`.
            growth = step / earlier
            carry, span = growth**2 / (1 + 2 * growth), step * (1 + growth) / (1 + 2 * growth)
            rest = -(u + carry * (u - before)) / span
            after, gradient = section.solve(reynolds, u, evaporator * (1 - suction * share), 1 / span, rest)
            fall = carry * fall + span * gradient / (reynolds * evaporator**2)
            before, u, earlier, x, drop = u, after, step, start + length * share, drop + fall
            yield x, section.wall_shear(u), drop
