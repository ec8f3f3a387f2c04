"""A flow that develops: its friction and its heat at the stations."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from ductref.meshes import duct_demands as demands
from ductref.problems.duct import Duct
from ductref.problems.walls import ALL, Wall
from ductref.results.budget import Budget
from ductref.results.fields import UNKNOWN, Array
from ductref.solvers.accuracy.uncertainty import Estimate, propagate
from ductref.solvers.discrete.walls import unknowns_on, wall_length
from ductref.solvers.engines.duct.bulk_decay import BULK_FLOOR
from ductref.solvers.engines.duct.flow import Flow, carried_by
from ductref.solvers.engines.duct.marched_run import Leg, Run
from ductref.solvers.engines.duct.readings import Made, Readings
from ductref.solvers.engines.duct.stretches import heated_part, inlet_field, unheated_part
from ductref.solvers.engines.duct.wall_histories import Histories, History
from ductref.solvers.engines.duct.wall_means import Means
from ductref.solvers.engines.duct.wall_peaks import hidden_peak, peaks_of
from ductref.solvers.engines.duct.wall_values import read_means_into
from ductref.solvers.physics.givens import Reading
from ductref.solvers.physics.heating import Heating
from ductref.solvers.physics.parabolised import Fluid

PAST_REVERSAL = "the flow has reversed before this station, or the wall and bulk temperatures are equal"
_FAR = 20.0  # a Z, or a Z Pr, where any flow has developed
_DEVELOPED = 0.99
_GROWTH = 1.35  # of the number of steps, from one order of the elements to the next


class Marching:
    """For the meshes of one solve, in their order. Steps and start are refined along with them.

    Their own parts of the budget are measured on the first mesh, and scaled by their orders from there.
    """

    def __init__(self, case: Duct) -> None:
        self._case, self._levels, self._first_cells = case, 0, 0
        self._parts: dict[str, dict[str, Array]] = {}
        self._field_steps: dict[str, Array] = {}  # each field's largest error by the steps, at each station

    def read(self, flow: Flow, reading: Reading, scale: float, into: Readings) -> None:
        case, section = self._case, flow.equation.section
        self._levels, self._first_cells = self._levels + 1, self._first_cells or section.cells
        if section.accuracies[1] < 1:  # elements, whose order rises
            fineness = _GROWTH ** (self._levels - 1)
        else:
            fineness = math.sqrt(section.cells / self._first_cells)
        density = fineness * float(np.clip(0.5 * case.tolerance ** (-1 / 3), 2.5, 30))
        accuracy = max(case.goal.in_values, 1e-10)
        fluid = Fluid(flow.equation, 1 / case.prandtl, not case.has_one_coordinate, 0.03 / fineness**2, scale)
        first = min(_first_root(case, flow, fineness) * density, _before_lift(case, scale))
        legs = self._legs(flow, reading, first)
        speed, theta = (
            section.one if case.enters_uniformly else flow.speed,
            inlet_field(case, legs[0].heating.energy),
        )
        marched = partial(Run, fluid, speed=speed, theta=theta, accuracy=accuracy)
        values, means = self._values(run := marched(legs, density=density), flow, scale)
        fields = self._fields(run, speed)
        if not self._parts:
            finer = marched([replace(leg, even=1.5 * leg.even) for leg in legs], density=1.5 * density)
            later = marched([replace(leg, even=1.5 * leg.even) for leg in legs], density=density)
            for part, other in (("steps", finer), ("start", later)):
                found = self._values(other, flow, scale)[0]
                self._parts[part] = {
                    name: np.nan_to_num(np.abs(found[name] - own)) for name, own in values.items()
                }
            self._field_steps = {
                name: np.nan_to_num(np.abs((rows - fields[name]) * section.one).max(axis=1))
                for name, rows in self._fields(finer, speed).items()
            }

        def unseen(name: str) -> Budget:
            size = np.abs(values[name]) + scale * name.startswith(("bulk_", "wall_", "drive_", "peaks"))
            own = Budget(
                steps=self._parts["steps"][name] / fineness**3, start=self._parts["start"][name] / fineness**2
            )
            own += Budget(corner=values["hidden_peak"]) if name == "peaks" else Budget()
            return own + (into.error + Budget(iteration=accuracy)) * size

        read_means_into(means, {name: unseen(name) for name in values.keys() & means.keys()}, {}, scale, into)
        for name in values.keys() - means.keys():
            into.value(name, values[name], unseen(name))
        into.diagnostics |= {"energy_balance": run.imbalance, "steps": len(run.steps_of("shear")[0])}
        # The steps' error changes its sign across a layer, so a point's own history can miss it.
        made = {name: _so_far(rows, self._field_steps[name] / fineness**3) for name, rows in fields.items()}
        into.field("velocity_at_stations", made["velocity_at_stations"], zero_on=flow.equation.sticks)
        into.field("temperature", made["temperature"])
        if case.solid:  # whether the fluid boils depends on this
            last = np.nan_to_num(fields["temperature"][np.argmax(case.stations or ())])
            into.diagnostics["wetted_peak"] = float(section.peak(last, section.wetted))

    def _legs(self, flow: Flow, reading: Reading, first: float) -> list[Leg]:
        case, section = self._case, flow.equation.section
        energy = carried_by(flow.speed, flow.equation, case, reading)
        if case.walls:
            heated = heated_part(case, energy)
        else:
            heated = Heating(
                energy,
                {ALL: (Wall.model_validate({"temperature": 0.0}), tuple(filter(case.heats, section.walls)))},
                1.0,
            )
        end = max([demands.EARLY / 1e3, *(case.stations or ())])
        if any(
            "entry_length" in name or name in ("incremental_drop", "development_length")
            for name in case.asked
        ):
            end = max(end, demands.kinks(case)[-1] + _FAR / min(case.prandtl, 1.0))
        past = unheated_part(case, heated) if case.heated_length < end else heated
        marks, soonest = [*(z for z in demands.kinks(case) if z < end), end], math.sqrt(demands.soonest(case))
        legs = [Leg(heated, 0.0, marks[1], first)]
        for a, b in pairwise(marks[1:]):
            # The end of the heating is a step, where the other marks are kinks.
            even = min(soonest, math.sqrt(b - a)) / (30 if a == case.heated_length else 3)
            legs.append(Leg(heated if a < case.heated_length else past, a, b, even))
        return legs

    def _means(self, run: Run, z: Array) -> Means:
        heated = run.legs[0].heating
        names = [f"wall_{kind}_{name}" for name in heated.parts for kind in ("temperature", "flux")]
        means = {name: run.at(name, z) for name in ("bulk_temperature", *names)}
        means |= {"fade": np.exp(run.fading(z)), "level": np.array([run.heating_at(own).level for own in z])}
        if (before := z <= 0).any():  # nothing reaches upstream
            for name in means:
                means[name][before] = {"fade": 1.0, "level": self._case.inlet_temperature}.get(name, 0.0)
        return means | {
            f"drive_{name}": means[f"wall_temperature_{name}"] - means["bulk_temperature"]
            for name in heated.parts
        }

    def _fields(self, run: Run, inflow: Array) -> dict[str, Array]:
        z = np.array(self._case.stations)
        speeds = np.where((z <= 0)[:, None], inflow, run.at("speed", z))
        return {"velocity_at_stations": speeds, "temperature": self._temperatures(run, z)}

    def _temperatures(self, run: Run, z: Array) -> Array:
        means, one = self._means(run, z), run.legs[0].heating.conduction.one
        return np.outer(means["level"], one) + means["fade"][:, None] * np.where(
            (z <= 0)[:, None], 0.0, run.at("theta", z)
        )

    def _values(self, run: Run, flow: Flow, scale: float) -> tuple[dict[str, Array], Means]:
        case, z, section = self._case, np.array(self._case.stations), flow.equation.section
        means = self._means(run, z)
        values = {name: own for name, own in means.items() if name not in ("fade", "level")}
        values |= {
            "fRe_apparent": -run.at("pressure", z) / (2 * np.where(z > 0, z, np.nan)),
            "fRe_local": 2 * np.abs(run.at("shear", z)),
        }
        history = History(
            partial(self._means, run),
            [np.array([leg.start for leg in run.legs])],
            _FAR / min(case.prandtl, 1.0),
        )
        if not case.walls:
            per_rate = (
                wall_length(section, section.wetted)
                / wall_length(section, run.legs[0].heating.parts[ALL].walls)
                / 4
            )
            values["mean_rate"] = -(np.log(means["bulk_temperature"]) + run.fading(z)) / z
            values["nu_mean"] = per_rate * values["mean_rate"]
        histories = Histories(case, list(run.legs[0].heating.parts), scale)
        values |= histories.measure(history) | histories.limits()
        if "peak_wall_temperature" in case.asked:
            rows = self._peaks(run, z)
            values |= {"peaks": rows[:-1], "hidden_peak": rows[-1] - rows[:-1].max(axis=0)}
        if not {"incremental_drop", "development_length"}.isdisjoint(case.asked):
            values |= _entrance(run, flow, case.prandtl)
        return values, means

    def _peaks(self, run: Run, z: Array) -> Array:
        fields = self._temperatures(run, z)
        rows = np.full((2 + max(len(leg.heating.parts) for leg in run.legs), len(z)), np.nan)
        for k in np.flatnonzero(np.isfinite(fields).all(axis=1)):
            heating = run.heating_at(z[k])
            found = peaks_of(self._case, heating, fields[[k]], z[[k]])[:, 0] if z[k] > 0 else fields[k, :1]
            rows[:, k] = found[np.minimum(np.arange(len(rows)), len(found) - 1)]
            rows[-1, k] = max(found.max(), hidden_peak(self._case, heating, fields[[k]], z[[k]])[0])
        return rows

    def quantities(
        self, found: Mapping[str, Estimate], of_walls: Mapping[str, Estimate]
    ) -> dict[str, Estimate]:
        case, derived = self._case, {}
        if not case.walls:
            bulk = propagate(lambda rate: np.exp(-rate * np.array(case.stations)), found["mean_rate"])
            derived = {
                "bulk_temperature": replace(bulk, floor=BULK_FLOOR * case.tolerance),
                "nu_local": found[f"wall_nu_{ALL}"],
            }
            if length := of_walls.get(f"wall_entry_length_{ALL}"):
                derived["entry_length"] = length
        if case.buoyancy or case.surface_shear:
            derived |= {
                name: replace(of_walls[name], reason=PAST_REVERSAL)
                for name in case.asked
                if name in of_walls and of_walls[name].value.ndim
            }
            derived |= {
                name: replace(derived[name], floor=case.tolerance)
                for name in ("fRe_apparent", "fRe_local")
                if name in derived
            }
        return derived


def _so_far(rows: Array, errors: Array) -> Callable[[], Made]:
    """Past a reversal there is no field. Its rows are 0, under a bar that says nothing."""
    return lambda: (np.nan_to_num(rows), None, np.where(np.isnan(rows).any(axis=1), UNKNOWN, errors))


def _first_root(case: Duct, flow: Flow, fineness: float) -> float:
    """Of Z, at the first step. A uniform inflow's layer must by then be as thick as the mesh can show."""
    section, sticks = flow.equation.section, flow.equation.sticks
    if not case.enters_uniformly:
        return math.sqrt(demands.soonest(case) * case.tolerance) / 3 / fineness
    on_walls = unknowns_on(section, sticks) * section.one
    conductance = section.gradients.weights @ (section.gradients.of(on_walls) ** 2).sum(axis=0)  # the fluid's
    first_cell = wall_length(section, sticks) / conductance / flow.equation.diameter
    order = getattr(section, "order", None)
    return float(first_cell * (1.5 / order**2 if order else 1.2) / math.sqrt(case.prandtl))


def _before_lift(case: Duct, scale: float) -> float:
    """A root of Z that lies well before buoyancy can reverse the flow in the thermal layer."""
    if case.enters_uniformly or not (lift := abs(case.buoyancy) * scale):
        return math.inf  # the mesh sets a uniform inflow's start
    stepped = any(wall.kind == "temperature" for wall in (case.walls or {}).values())
    layer = 10 / lift if stepped else math.sqrt(3 / lift)
    return layer**1.5 / 10


def _entrance(run: Run, flow: Flow, prandtl: float) -> dict[str, Array]:
    """Against the march's own developed flow, so that the mesh's error in that cancels."""
    from scipy.optimize import brentq

    section, (z, pressures) = flow.equation.section, run.steps_of("pressure")
    gradient = (pressures[-1] - pressures[-2]) / (z[-1] - z[-2])
    # Farther on, the drop is only the small difference of large numbers.
    far = np.array([min(z[-1], _FAR / prandtl)])
    drop = -2 * prandtl * (run.at("pressure", far)[0] - gradient * far[0])
    peaks = section.peak(run.steps_of("speed")[1])
    last = np.flatnonzero(peaks < _DEVELOPED * peaks[-1]).max(initial=-1)
    length = math.nan
    if last >= 0:
        length = brentq(
            lambda own: section.peak(run.at("speed", np.array([own]))[0]) - _DEVELOPED * peaks[-1],
            z[last],
            z[last + 1],
            xtol=1e-9 * z[last],
        )
    return {"incremental_drop": np.array(drop), "development_length": np.array(length * prandtl)}
