"""The developed balance of momentum at a mean velocity of 1, as a residual and its tangent.

A state holds U, then the induced field if there is one, and last the pressure gradient 2 fRe.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from ductref.problems.shapes import INTERFACE
from ductref.problems.terms.viscosity_law import LEAST_SHEAR
from ductref.results.fields import Array
from ductref.solvers.discrete.cells import Cells
from ductref.solvers.discrete.coupled import block_system
from ductref.solvers.discrete.linear import Solve, System
from ductref.solvers.discrete.walls import unknowns_on
from ductref.solvers.physics.equations import Momentum


class Balance:
    """`temperature` gives θ for a state. A `share` is a factor on the buoyancy, and on ln μ."""

    def __init__(
        self, equation: Momentum, temperature: Callable[[Array, float], Array] | None = None
    ) -> None:
        self.equation, self.temperature, section = equation, temperature, equation.section
        self._size, self._load = len(section.one), section.load / equation.diameter**2
        self._fixed, self._resistance = unknowns_on(section, equation.sticks), equation.resistance
        self._sites = {
            wall: section.wall_sites([wall])
            for wall in section.wetted
            if equation.slip and (equation.law or equation.speeds)
        }
        self.round_off = 0.0
        self._newtonian: Solve | None = None  # kept for a continuation, which needs it at every step

    @cached_property
    def cells(self) -> Cells:
        return self.equation.section.fluid_cells.in_units_of(self.equation.diameter)

    def at_rest(self) -> Array:
        """But for the walls, and a solid that moves with them."""
        section, state = self.equation.section, np.zeros(self._size * (1 + bool(self.equation.induction)) + 1)
        if solid_speed := self.equation.speeds.get(INTERFACE):
            state[: self._size] = solid_speed * section.one * ~self.cells.reached
        for wall in self.equation.sticks:
            own = np.flatnonzero(section.wall_unknowns(wall))
            state[own] = self.equation.speeds.get(wall, 0.0) * section.one[own]
        return state

    def speed(self, state: Array) -> Array:
        return state[: self._size]

    def induced(self, state: Array) -> Array:
        return state[self._size : -1]

    def local(self, state: Array, theta: Array | None) -> tuple[Array, Array, Array]:
        """At the points: ∇U, the shear, and θ."""
        slopes = self.cells.features(self.speed(state))[1:]
        shear = np.maximum(np.hypot(*slopes), LEAST_SHEAR)
        return slopes, shear, 0 * shear if theta is None else self.cells.features(theta)[0]

    def viscosity(self, shear: Array, theta: Array, share: float = 1.0) -> tuple[Array, Array]:
        """As a `Law`."""
        if self.equation.law is None or not share:
            return np.ones_like(shear), np.ones_like(shear)
        viscosity, index = self.equation.law(shear, theta)
        with np.errstate(invalid="ignore"):
            return np.where(viscosity > 0, viscosity, np.nan) ** share, 1 + share * (index - 1)

    def theta(self, state: Array, share: float = 1.0) -> Array | None:
        return self.temperature(state, share) if self.temperature else None

    def residual(self, state: Array, share: float = 1.0) -> Array:
        equation, section, speed = self.equation, self.equation.section, self.speed(state)
        theta = self.theta(state, share) if share else None
        if equation.law:
            slopes, shear, warmth = self.local(state, theta)
            left = self.cells.load(np.array([0 * shear, *(self.viscosity(shear, warmth, share)[0] * slopes)]))
        else:
            left = section.diffuse(speed)
        left += sum(drag @ speed for drag in equation.drags) - state[-1] * self._load - equation.load
        left += self._sliding(speed, theta, share)
        if equation.buoyancy and theta is not None:
            warm = section.load_of(theta) / equation.diameter**2
            left -= (
                share
                * equation.buoyancy
                * (warm - (warm @ section.one) / (self._load @ section.one) * self._load)
            )
        rows = [left]
        if induction := equation.induction:
            induced = self.induced(state)
            left -= self._push @ induced
            rows.append(
                section.diffuse(induced)
                + self._push.T @ speed
                + (0.0 if induction.plus is None else induction.plus @ induced)
            )
        return np.concatenate([*rows, [self._load @ (speed - section.one)]])

    def _sliding(self, speed: Array, theta: Array | None, share: float) -> Array | float:
        equation, total = self.equation, 0.0
        if equation.slip and self._resistance is not None and not self._sites:
            return self._resistance @ speed - sum(drag @ speed for drag in equation.drags)
        for wall, sites in self._sites.items():
            across = equation.slip * (sites.of(speed) - equation.speeds.get(wall, 0.0))
            shear = (
                np.maximum(np.hypot(across, equation.diameter * sites.along(speed)), LEAST_SHEAR)
                if equation.law
                else across
            )
            viscosity = self.viscosity(shear, 0 * shear if theta is None else sites.of(theta), share)[0]
            total = total + sites.load(viscosity * across) / equation.diameter  # type: ignore[assignment]
        return total

    @cached_property
    def _push(self) -> sparse.csr_array:
        """Ha ∫ φ ∂b/∂y. Since U is 0 on the walls, its transpose is −Ha ∫ φ ∂U/∂y."""
        assert self.equation.induction
        factors = np.zeros((3, 3, *self.cells.weights.shape))
        factors[0, 1:] = np.reshape([0.0, 1.0], (2, 1, 1)) if self.cells.upward is None else self.cells.upward
        return self.equation.induction.hartmann * self.cells.matrix(factors)

    def inverse(self, tensor: Array | None = None) -> Solve:
        """Of the tangent, at a fixed θ. `tensor` is the stress' by ∇U; without it, μ is 1."""
        if tensor is None and self._newtonian:
            return self._newtonian
        system, load = (
            self._system(tensor),
            np.pad(self._load, (0, self._size * bool(self.equation.induction))),
        )
        driven = system(load) if tensor is None else system.rough(load)
        self.round_off = system.round_off

        def solve(residual: Array) -> Array:
            rest = system.rough(residual[:-1])
            gradient = (residual[-1] - load @ rest) / (load @ driven)
            return np.append(rest + gradient * driven, gradient)

        self._newtonian = solve if tensor is None and self.temperature else self._newtonian
        return solve

    def _system(self, tensor: Array | None) -> System:
        section, induction = self.equation.section, self.equation.induction
        if tensor is None and not induction:
            return section.system(self._fixed, self._resistance)
        viscous = (
            section.matrix()
            if tensor is None
            else self.cells.matrix(np.pad(tensor, ((1, 0), (1, 0), (0, 0), (0, 0))))
        )
        viscous = viscous if self._resistance is None else viscous + section.matrix(self._resistance)
        if not induction:
            return block_system([[viscous]], [self._fixed | ~self.cells.reached])
        resistive = (
            section.matrix() if induction.plus is None else section.matrix() + section.matrix(induction.plus)
        )
        return block_system(
            [[viscous, -self._push], [self._push.T, resistive]], [self._fixed, induction.fixed]
        )

    def tangent(self, state: Array, share: float = 1.0, stress: Array | None = None) -> Array | None:
        """A `stress` that is carried along beside U keeps a thinning fluid's steps from overshooting."""
        if self.equation.law is None:
            return None
        slopes, shear, warmth = self.local(state, self.theta(state, share))
        viscosity, index = self.viscosity(shear, warmth, share)
        along = other = slopes / shear
        if stress is not None:
            other = np.where(index < 1, stress / np.maximum(np.hypot(*stress), viscosity * shear), along)
        mixed = (along[:, None] * other + other[:, None] * along) / 2
        return viscosity * (np.eye(2)[..., None, None] + (np.maximum(index, 1e-6) - 1) * mixed)

    def dissipation(self, state: Array, theta: Array | None = None, share: float = 1.0) -> Array:
        """The load of all work that is lost, with the gradients in Dh and the area in the section's units."""
        _, shear, warmth = self.local(state, theta)
        density = self.viscosity(shear, warmth, share)[0] * shear**2
        if self.equation.induction:
            density = density + (self.cells.features(self.induced(state))[1:] ** 2).sum(axis=0)
        losses = (loss(self.speed(state)) for loss in self.equation.losses)
        return sum(losses, self.cells.load(density[None]) * self.equation.diameter**2)
