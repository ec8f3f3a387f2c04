"""Engine `fv` for the tube."""

import gc
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ductref.errors import SolverError
from ductref.problems.tube import FADED, LEAST_BULK, Tube
from ductref.results.result import Solution
from ductref.solvers.accuracy.refinement import Level, Samples, refine
from ductref.solvers.accuracy.uncertainty import Estimate, propagate
from ductref.solvers.tube import readings
from ductref.solvers.tube.equations import Equations
from ductref.solvers.tube.far_field import Plan, plan
from ductref.solvers.tube.newton import State, solve_equations
from ductref.solvers.tube.rings import velocity_error

MAX_CELLS = {False: 300_000, True: 130_000}  # without and with radiation: each stays under 1 GB
_LARGE = 20_000
_NUSSELT_FLOOR = 1e-3  # times the tolerance
_THIRD_ORDER = 2e-4  # a tenth of the usual size of that term
_PROFILE_POINTS = 60
_UNIFORM = "the fluid's and the wall's temperatures differ by no more than round-off"


def solve(case: Tube) -> Solution:
    layout = plan(case)
    state: State | None = None

    def solve_level(multiplier: int) -> Level:
        nonlocal state
        equations = Equations(case, layout, multiplier)
        if len(equations.volume) > _LARGE:
            gc.collect()  # FiPy's meshes refer to themselves, and the factors need their room
        state = solve_equations(equations, 1e-4 * case.tolerance, state)
        return _level(case, layout, state)

    derive = partial(_quantities, case, layout)
    return refine(solve_level, case.goal, derive=derive, max_cells=MAX_CELLS[case.radiates])


def _level(case: Tube, layout: Plan, state: State) -> Level:
    values = readings.along(state, np.minimum(case.stations, layout.reach))
    bulk, drive = values.pop("bulk_temperature"), values.pop("drive")
    if not np.all(bulk > 0):
        raise SolverError("the mesh does not resolve the decay of the temperature")
    error = 3 * (state.error + layout.cut)
    # Errors of third order from the two axes can cancel on a few meshes, and so go unseen.
    hidden = _THIRD_ORDER / state.equations.grid.multiplier**3
    with np.errstate(divide="ignore", invalid="ignore"):
        rounding = 1e-14 / np.abs(drive)
        noise = {name: (error + hidden + rounding) * np.abs(value) for name, value in values.items()}
        for name in ("nu_convective", "nu_local"):
            values[name] = np.where(10 * rounding < case.tolerance, values[name], np.nan)
    # The logarithm is what is extrapolated: its error is in proportion to X.
    values["log_bulk"] = np.log(bulk)
    noise["log_bulk"] = error + hidden * np.abs(values["log_bulk"]) + 1e-12

    x = np.geomspace(layout.start / 2, 1.5 * layout.reach, _PROFILE_POINTS)
    profiles = {name: value for name, value in readings.along(state, x).items() if name != "drive"}
    return Level(
        cells=len(state.equations.volume),
        values=values,
        noise=noise,
        profiles={name: Samples("X", x, value) for name, value in profiles.items()},
        diagnostics={
            "energy_balance": readings.energy_balance(state),
            "velocity_error": velocity_error(case, state.equations.rings),
            "far_end": float(state.equations.grid.x[-1]),
            "far_end_effect": layout.cut,
            "factorisations": state.factorisations,
        },
        fields=partial(readings.fields, state),
    )


def _quantities(case: Tube, layout: Plan, found: Mapping[str, Estimate]) -> dict[str, Estimate]:
    stations = np.array(case.stations)
    bulk = propagate(np.exp, found["log_bulk"])
    # Beyond the mesh's reach, θ_b lies between 0 and its value there.
    beyond = stations > layout.reach
    with np.errstate(over="ignore"):
        fall = layout.temperature(stations) / layout.temperature(np.minimum(stations, layout.reach))
    value, bar = bulk.value * fall, bulk.uncertainty + beyond * bulk.value
    derived = {"bulk_temperature": Estimate(value, bar, floor=LEAST_BULK * case.tolerance)}
    faded = beyond | (value < LEAST_BULK)
    for name in ("nu_convective", "nu_radiative", "nu_local"):
        nusselt = found[name]
        if name == "nu_radiative" and not (case.radiates and case.wall_emissivity):
            derived[name] = Estimate.of(np.zeros_like(stations))
            continue
        reasons = [FADED] * bool(faded.any()) + [_UNIFORM] * bool(np.isnan(nusselt.value).any())
        derived[name] = replace(
            nusselt,
            value=np.where(faded, np.nan, nusselt.value),
            reason=", or ".join(reasons) or None,
            floor=_NUSSELT_FLOOR * case.tolerance if name == "nu_radiative" else 0.0,
        )
    return derived
