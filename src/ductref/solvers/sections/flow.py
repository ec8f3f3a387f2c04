"""Fully developed flow in any cross-section."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ductref.problems.duct import Duct
from ductref.results.fields import Array
from ductref.solvers.linear import System
from ductref.solvers.sections.section import Section
from ductref.solvers.sections.walls import held_at_zero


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
    """∇²u = −1, with u = 0 on the walls."""
    poisson = held_at_zero(section, section.walls)
    velocity = poisson(section.load)
    mean = float(section.load @ velocity / (section.load @ section.one))
    share = section.load_of(velocity)
    return Flow(velocity, mean, share / (share @ section.one), poisson.round_off, poisson)


def duct_flow(case: Duct, section: Section, diameter: float) -> Flow:
    """`diameter` is Dh in the section's lengths."""
    flow = solve_flow(section)
    friction = diameter**2 / (2 * flow.mean)
    return replace(flow, values={"fRe": (friction, flow.error * friction)})
