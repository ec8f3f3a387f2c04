"""Engine `fv` for the tube."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ductref.cases.fields import Array
from ductref.cases.results import Solution
from ductref.cases.tube import FADED, LEAST_BULK, Tube
from ductref.errors import SolverError
from ductref.solvers.refinement import Level, Samples, refine
from ductref.solvers.tube import readings
from ductref.solvers.tube.equations import Equations
from ductref.solvers.tube.far_field import Plan, plan
from ductref.solvers.tube.newton import State, solve_equations
from ductref.solvers.tube.rings import velocity_error
from ductref.solvers.uncertainty import Estimate, propagate

MAX_CELLS = {False: 300_000, True: 130_000}  # without and with radiation: each stays under 1 GB
_NUSSELT_FLOOR = 1e-3  # times the tolerance
_PROFILE_POINTS = 60
_UNIFORM = "the fluid's and the wall's temperatures differ by no more than round-off"


def solve(case: Tube) -> Solution:
    layout = plan(case)
    state: State | None = None

    def solve_level(multiplier: int) -> Level:
        nonlocal state
        state = solve_equations(Equations(case, layout, multiplier), 1e-4 * case.tolerance, state)
        return _level(case, layout, state)

    derive = partial(_quantities, case, layout)
    return refine(solve_level, case.tolerance, derive=derive, max_cells=MAX_CELLS[case.radiates])


def _level(case: Tube, layout: Plan, state: State) -> Level:
    found = readings.along(state, np.minimum(case.stations, layout.reach))
    values = _nusselts(found)
    error = state.error + layout.cut
    with np.errstate(divide="ignore", invalid="ignore"):
        rounding = 1e-14 / np.abs(found["drive"])
        noise = {name: (3 * error + rounding) * np.abs(value) for name, value in values.items()}
        for name in ("nu_convective", "nu_local"):
            values[name] = np.where(10 * rounding < case.tolerance, values[name], np.nan)
    if not np.all(found["bulk"] > 0):
        raise SolverError("the mesh does not resolve the decay of the temperature")
    # The logarithm is what is extrapolated: its error is in proportion to X.
    values["log_bulk"], noise["log_bulk"] = np.log(found["bulk"]), 3 * error + 1e-12

    x = np.geomspace(layout.start / 2, 1.5 * layout.reach, _PROFILE_POINTS)
    found = readings.along(state, x)
    profiles = {"bulk_temperature": found["bulk"] * layout.temperature(x), **_nusselts(found)}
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


def _nusselts(found: Mapping[str, Array]) -> dict[str, Array]:
    parts = {name: found[name] for name in ("nu_convective", "nu_radiative")}
    return parts | {"nu_local": parts["nu_convective"] + parts["nu_radiative"]}


def _quantities(case: Tube, layout: Plan, found: Mapping[str, Estimate]) -> dict[str, Estimate]:
    stations = np.array(case.stations)
    envelope = layout.temperature(np.minimum(stations, layout.reach))
    bulk = propagate(lambda log: envelope * np.exp(log), found["log_bulk"])
    # Beyond the mesh's reach, θ_b lies between 0 and its value there.
    beyond = stations > layout.reach
    with np.errstate(over="ignore"):
        value = bulk.value * layout.temperature(stations) / envelope
    bar = bulk.uncertainty + beyond * bulk.value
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
