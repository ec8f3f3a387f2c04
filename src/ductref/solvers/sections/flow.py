"""Fully developed flow in any cross-section."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ductref.problems.duct import Duct
from ductref.results.fields import Array
from ductref.solvers.linear import System
from ductref.solvers.sections.power_law import power_law_flow
from ductref.solvers.sections.section import Section
from ductref.solvers.sections.walls import held_at_zero, unknowns_on

_LEAST_SLIP = 1e-30  # a smaller Kn changes no digit, and its reciprocal could overflow


@dataclass(frozen=True)
class Flow:
    velocity: Array
    mean: float
    share: Array  # the load of u/∫u: `share @ field` is the field's bulk value
    error: float  # relative: what round-off and iteration leave in the velocity
    poisson: System | None  # −∇², zero on every wall, if the flow has factorised just that
    # A duct's quantities that need the flow alone, each with its absolute noise.
    values: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    # With a Brinkman number: the load of |∇U|^(m+1) + U²/Da, with the gradient in Dh.
    dissipation: Array | None = None


def solve_flow(section: Section) -> Flow:
    """∇²u = −1, with u = 0 on the wetted walls."""
    poisson = held_at_zero(section, section.wetted)
    velocity = poisson(section.load)
    return _flow(section, velocity, poisson.round_off, poisson if section.wetted == section.walls else None)


def _flow(section: Section, velocity: Array, error: float, poisson: System | None = None) -> Flow:
    mean = float(section.load @ velocity / (section.load @ section.one))
    share = section.load_of(velocity)
    return Flow(velocity, mean, share / (share @ section.one), error, poisson)


def duct_flow(case: Duct, section: Section, diameter: float) -> Flow:
    """∇·(|∇u|^(m−1) ∇u) − u/Da = −1, with u = −Kn ∂u/∂n on the walls. `diameter` is Dh in the section."""
    index = case.flow_index
    if case.velocity == "slug":
        flow, friction = _flow(section, section.one, 0.0), math.nan
    elif index == 1:
        flow = _newtonian(case, section, diameter)
        friction = diameter**2 / (2 * flow.mean)
    else:
        flow = _power_law(case, section, diameter)
        friction = 2 * (diameter / flow.mean) ** index

    speed = flow.velocity / flow.mean
    area = float(section.load @ section.one)
    measures: dict[str, Callable[[], tuple[float, float]]] = {  # each with its sensitivity to the velocity
        "fRe": lambda: (friction, max(index, 1) * friction),
        "momentum_factor": lambda: (value := float(flow.share @ speed), 4 * value),
        "energy_factor": lambda: (value := speed @ (section.mass(speed) @ speed) / area, 6 * value),
        "peak_velocity": lambda: (value := section.peak(speed), 2 * value),
    }
    found = {name: measure() for name, measure in measures.items() if case.wants(name)}
    values = {name: (float(value), float(flow.error * gain)) for name, (value, gain) in found.items()}
    if index != 1:  # asked for or not: its steps tell of the error that every other value inherits
        values["mean_flow"] = flow.mean, flow.error * flow.mean
    if case.wants("dispersion"):
        values["dispersion"] = _dispersion(section, flow, diameter) if case.velocity != "slug" else (0.0, 0.0)
    dissipation = _dissipation(case, section, speed, diameter) if case.brinkman else None
    return replace(flow, values=values, dissipation=dissipation)


def _newtonian(case: Duct, section: Section, diameter: float) -> Flow:
    drags = [1 / (case.darcy * diameter**2) * section.mass(section.one)] if case.darcy < math.inf else []
    slips = case.knudsen > _LEAST_SLIP
    if slips:
        drags += [1 / (case.knudsen * diameter) * section.wall_mass(wall) for wall in section.wetted]
    if not drags:
        return solve_flow(section)
    system = section.system(unknowns_on(section, section.wetted) & (not slips), sum(drags[1:], drags[0]))
    velocity = system(section.load)
    return _flow(section, velocity, system.round_off)


def _power_law(case: Duct, section: Section, diameter: float) -> Flow:
    """With a mean stress of 1 on the walls, so that its powers stay in range."""
    drive, accuracy = 4 / diameter, float(np.clip(case.tolerance * 1e-4, 1e-11, 1e-7))
    accuracy = min(accuracy, section.accuracies[1])
    start = drive * solve_flow(section).velocity
    velocity, error = power_law_flow(
        section.gradients,
        drive * section.load,
        unknowns_on(section, section.wetted),
        start,
        case.flow_index,
        accuracy,
    )
    return _flow(section, velocity, error)


def _dissipation(case: Duct, section: Section, speed: Array, diameter: float) -> Array:
    load = 0 * section.load
    if case.velocity != "slug":
        shear = diameter * np.hypot(*section.gradients.of(speed))
        load += section.gradients.load(shear ** (case.flow_index + 1))
    if case.darcy < math.inf:
        load += section.mass(speed) @ speed / case.darcy
    return load


def _dispersion(section: Section, flow: Flow, diameter: float) -> tuple[float, float]:
    """The mean of (U − 1) b, where −∇²b = U − 1 in the fluid alone, and nothing passes its walls."""
    area = float(section.load @ section.one)
    excess = area * flow.share - section.load
    pinned = np.arange(len(excess)) == np.argmax(flow.share * section.one)
    if section.wetted == section.walls:
        system = section.system(pinned)
    else:
        gradients = section.gradients
        rough = gradients.solver(np.outer([1, 0, 1], np.ones_like(gradients.weights)), pinned)
        system = System(rough, lambda field: gradients.outflow(gradients.of(field)))
    spread = system(excess)
    value = float(excess @ spread) / (area * diameter**2)
    reach = float(np.abs(spread).max()) / diameter**2
    return float(value), float(system.round_off * value + 4 * max(flow.error, 1e-15) * reach)
