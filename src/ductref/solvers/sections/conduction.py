"""Conduction across a section under its walls' conditions, with every given value at zero."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add

import numpy as np

from ductref.results.fields import Array
from ductref.solvers.linear import System
from ductref.solvers.sections.section import Operator, Section
from ductref.solvers.sections.walls import load_on, unknowns_on

_OVERWHELMING = 1e30  # times a wall's mass: beside it, conduction is lost in round-off


@dataclass(frozen=True)
class Held:
    """Walls at one temperature, behind a `resistance` (a film and a jump) in the section's lengths."""

    walls: tuple[str, ...]
    resistance: float = 0.0
    floats: bool = False  # the temperature is that at which no net heat passes


@dataclass(frozen=True)
class Conduction:
    """K + shift·C, where K is −∇² and C the heat that the flow carries: C θ_Z + K θ = loads.

    A wall that is not `held` is insulated. `factorised` is this very system, if the flow has it already.
    """

    section: Section
    capacity: Operator
    held: Sequence[Held]
    along_walls: Operator = None  # conduction in a fin
    shift: float = 0.0
    factorised: System | None = None

    def shifted(self, shift: float) -> "Conduction":
        return Conduction(self.section, self.capacity, self.held, self.along_walls, shift)

    @property
    def round_off(self) -> float:
        return self._system.round_off

    def __call__(self, load: Array) -> Array:
        return self._system(load) + self._floated(load)

    def rough(self, load: Array) -> Array:
        """Without the correction of round-off."""
        return self._system.rough(load) + self._floated(load)

    def product(self, field: Array) -> Array:
        image = self._inside(field)
        for k, film in self._films.items():
            level = self.mean(k, field) if self.held[k].floats else 0.0
            image = image + film @ (field - level * self.section.one)
        return image

    def mean(self, k: int, field: Array) -> Array:
        """Around the k-th held walls."""
        load = load_on(self.section, self.held[k].walls)
        return field @ load / (load @ self.section.one)

    @cached_property
    def responses(self) -> tuple[Array, Array]:
        """The field when each held wall in turn is set to 1, and the heat that each then gives.

        Those that float have no rows.
        """
        floating = [k for k, held in enumerate(self.held) if held.floats]
        others = [k for k in range(len(self.held)) if k not in floating]
        fields, heat = self._units(floating + others)
        n = len(floating)
        levels = -np.linalg.solve(heat[:n, :n], heat[:n, n:])
        return fields[n:] + levels.T @ fields[:n], heat[n:, n:] + heat[n:, :n] @ levels

    @cached_property
    def _films(self) -> dict[int, Operator]:
        return {
            k: 1 / held.resistance * reduce(add, map(self.section.wall_mass, held.walls))
            for k, held in enumerate(self.held)
            if held.resistance
        }

    @cached_property
    def _pinned(self) -> dict[int, np.ndarray]:
        return {k: unknowns_on(self.section, h.walls) for k, h in enumerate(self.held) if not h.resistance}

    @cached_property
    def _system(self) -> System:
        if self.factorised:
            return self.factorised
        terms = [*self._films.values(), *[self.along_walls] * (self.along_walls is not None)]
        terms += [self.shift * self.capacity] if self.shift else []
        fixed = reduce(np.logical_or, self._pinned.values(), np.zeros(len(self.section.one), dtype=bool))
        return self.section.system(fixed, reduce(add, terms) if terms else None)

    def _inside(self, field: Array) -> Array:
        image = self.section.diffuse(field)
        if self.along_walls is not None:
            image = image + self.along_walls @ field
        return image + self.shift * (self.capacity @ field) if self.shift else image

    @cached_property
    def _floating(self) -> tuple[Array, Array]:
        return self._units([k for k, held in enumerate(self.held) if held.floats])

    def _floated(self, load: Array) -> Array | float:
        fields, heat = self._floating
        return np.linalg.solve(heat, fields @ load) @ fields if len(fields) else 0.0

    def _units(self, chosen: Sequence[int]) -> tuple[Array, Array]:
        """As `responses`, with all others at zero. The heat is an energy, in which no film cancels."""
        one = self.section.one
        fields = np.array([self._unit(k) for k in chosen]).reshape(len(chosen), len(one))
        heat = np.array([fields @ self._inside(field) for field in fields]).reshape(len(chosen), len(chosen))
        for k, film in self._films.items():
            drops = fields - np.outer(np.equal(chosen, k), one)
            heat += np.array([drops @ (film @ drop) for drop in drops]).reshape(heat.shape)
        return fields, heat

    def _unit(self, k: int) -> Array:
        if k in self._films:
            return self._system(self._films[k] @ self.section.one)
        trace = self._trace(k)
        films = sum(film @ trace for film in self._films.values())
        return trace - self._system(self._inside(trace) + films)

    def _trace(self, k: int) -> Array:
        """1 on the k-th held walls. Where others touch them, its projection, which shares out their heat."""
        section, own = self.section, self._pinned[k]
        if not any((own & other).any() for j, other in self._pinned.items() if j != k):
            return section.one * own
        projection, on_walls = self._projection
        return on_walls * projection.rough(_OVERWHELMING * load_on(section, self.held[k].walls))

    @cached_property
    def _projection(self) -> tuple[System, np.ndarray]:
        walls = [wall for k in self._pinned for wall in self.held[k].walls]
        mass, on_walls = reduce(add, map(self.section.wall_mass, walls)), unknowns_on(self.section, walls)
        return self.section.system(~on_walls, _OVERWHELMING * mass), on_walls
