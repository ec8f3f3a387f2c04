"""Fully developed flow and heat transfer in any cross-section."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ductref.results.fields import Array
from ductref.solvers.linear import System
from ductref.solvers.sections.section import Operator, Section


@dataclass(frozen=True)
class Flow:
    velocity: Array
    mean: float
    share: Array  # the load of u/∫u: `share @ field` is the field's bulk value
    poisson: System  # −∇², zero on every wall


def held_at_zero(section: Section, walls: Iterable[str], plus: Operator = None) -> System:
    """−∇², `plus` another operator, with zero on `walls`."""
    return section.system(np.any([section.wall_unknowns(wall) for wall in walls], axis=0), plus)


def solve_flow(section: Section) -> Flow:
    """∇²u = −1, with u = 0 on the walls."""
    poisson = held_at_zero(section, section.walls)
    velocity = poisson(section.load)
    mean = float(section.load @ velocity / (section.load @ section.one))
    share = section.load_of(velocity)
    return Flow(velocity, mean, share / (share @ section.one), poisson)


def wall_length(section: Section, walls: Iterable[str]) -> float:
    return float(sum(section.wall_load(wall) @ section.one for wall in walls))


def wall_mean(section: Section, walls: Iterable[str], field: Array) -> float:
    load = np.sum([section.wall_load(wall) for wall in walls], axis=0)
    return float(load @ field / (load @ section.one))


def flux_heating(
    section: Section, flow: Flow, fluxes: Mapping[str, float], generation: float = 0.0
) -> tuple[Array, float]:
    """T − T_b under given wall fluxes and a uniform source, and its absolute round-off.

    The flow carries all the heat away, so ∇²T = heat·u/∫u − generation.
    """
    load = sum((flux * section.wall_load(wall) for wall, flux in fluxes.items()), generation * section.load)
    load = load - (load @ section.one) * flow.share
    # The level of T is free: pin it where the most flow passes, far from the smallest cells.
    pinned = np.arange(len(load)) == np.argmax(flow.share * section.one)
    system = section.system(pinned)
    temperature = system(load)
    round_off = max(system.round_off, 1e-13) * float(np.abs(temperature).max())
    return temperature - (flow.share @ temperature) * section.one, round_off
