"""Conduction across a section under its walls' conditions, with every given value at zero."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np

from ductref.results.fields import Array
from ductref.solvers.discrete.coupled import complex_system
from ductref.solvers.discrete.linear import Solve, System
from ductref.solvers.discrete.section import Operator, Section
from ductref.solvers.discrete.walls import load_on, mass_on, on_walls, unknowns_on


@dataclass(frozen=True)
class Held:
    """Walls at a set temperature, behind a `resistance` (a film and a jump) in the section's lengths."""

    walls: tuple[str, ...]
    resistance: float = 0.0
    floats: bool = False  # the temperature is uniform, and that at which no net heat passes
    film: Operator = None  # ∫φφ/resistance, where that varies around the walls


@dataclass(frozen=True)
class Steady:
    """A field, and the set temperatures that go with it: as fields, by the numbers of their held walls."""

    field: Array
    settings: Mapping[int, Array | float]


@dataclass(frozen=True)
class Conduction:
    """K + i·storage + shift·C, where K is −∇² and C the heat that the flow carries.

    A wall that is not `held` is insulated. `factorised` is this very system, if the flow has it already.
    """

    section: Section
    capacity: Operator
    held: Sequence[Held]
    along_walls: Operator = None  # conduction in a fin
    axial: Operator = None  # conduction along the duct
    storage: Operator = None  # of periodic heat
    shift: float = 0.0
    is_pole: bool = False  # it then has shift² times the axial conduction too
    factorised: System | None = None
    anchor: int | None = None  # an unknown that is held at zero, where no wall fixes the level

    def shifted(self, shift: float) -> "Conduction":
        return replace(self, shift=shift, is_pole=True, factorised=None)

    def with_shift(self, shift: float) -> "Conduction":
        return replace(self, shift=shift, factorised=None)

    @property
    def one(self) -> Array:
        return self.section.one

    @property
    def round_off(self) -> float:
        return self._system.round_off

    @cached_property
    def leak(self) -> Array | None:
        if self.storage is not None or any(not self.held[k].floats for k in self._pinned):
            return None
        films = (film for k, film in self._films.items() if not self.held[k].floats)
        return sum((film @ self.one for film in films), 0 * self.one)

    def __call__(self, load: Array) -> Array:
        return self._system(load) + self._floated(load)

    def rough(self, load: Array) -> Array:
        """Without the correction of round-off."""
        return self._system.rough(load) + self._floated(load)

    def energy(self, field: Array) -> Array:
        image = self._inside(field)
        for k, film in self._films.items():
            level = self.mean(k, field) if self.held[k].floats else 0.0
            image = image + film @ (field - level * self.one)
        return image

    def mean(self, k: int, field: Array) -> Array:
        """Around the k-th held walls."""
        load = load_on(self.section, self.held[k].walls)
        return field @ load / (load @ self.one)

    def loaded(self, load: Array) -> Steady:
        return self._with_floats(Steady(self._system(load), {}), load)

    def set_to(self, k: int, temperature: Array | None = None) -> Steady:
        """With the k-th held walls at a `temperature`, which is a field that is read on them, or at 1."""
        return self._with_floats(self._set_to(k, temperature), 0 * self.one)

    def heat(self, first: Steady, second: Steady) -> Any:
        """Their mutual energy, in which no film cancels.

        If the first is that of some walls set to 1, it is the heat that those give to the second.
        """
        total = first.field @ self._stored(second.field)
        for k, film in self._films.items():
            drops = [steady.field - steady.settings.get(k, 0.0) for steady in (first, second)]
            total += drops[0] @ (film @ drops[1])
        return total

    def film_of(self, k: int) -> Operator | None:
        return self._films.get(k)

    @cached_property
    def _films(self) -> dict[int, Operator]:
        return {
            k: 1 / held.resistance * mass_on(self.section, held.walls) if held.film is None else held.film
            for k, held in enumerate(self.held)
            if held.resistance
        }

    @cached_property
    def _pinned(self) -> dict[int, np.ndarray]:
        return {k: unknowns_on(self.section, h.walls) for k, h in enumerate(self.held) if not h.resistance}

    @cached_property
    def _bulk_terms(self) -> list[tuple[float, Operator]]:
        factors = 1.0, self.shift, self.is_pole * self.shift**2
        terms = zip(factors, (self.along_walls, self.capacity, self.axial), strict=True)
        return [(factor, term) for factor, term in terms if factor and term is not None]

    @cached_property
    def _system(self) -> System:
        if self.factorised:
            return self.factorised
        terms = [*self._films.values(), *(factor * term for factor, term in self._bulk_terms)]
        fixed = reduce(np.logical_or, self._pinned.values(), np.zeros(len(self.one), dtype=bool))
        fixed = fixed | (np.arange(len(fixed)) == self.anchor) if self.anchor is not None else fixed
        plus = reduce(add, terms) if terms else None
        if self.storage is None:
            return self.section.system(fixed, plus)
        return complex_system(self.section, fixed, plus, self.storage)

    def _inside(self, field: Array) -> Array:
        images = (factor * (term @ field) for factor, term in self._bulk_terms)
        # Where no wall fixes the level, the round-off of K·1 would act as a leak beside a very slow mode.
        level = field[0] * self.one if self.axial is not None and self.leak is not None else 0.0
        return sum(images, self.section.diffuse(field - level))

    def _stored(self, field: Array) -> Array:
        image = self._inside(field)
        return image if self.storage is None else image + 1j * (self.storage @ field)

    @cached_property
    def _floating(self) -> tuple[list[Steady], Array]:
        units = [self._set_to(k) for k, held in enumerate(self.held) if held.floats]
        return units, np.array([[self.heat(first, second) for second in units] for first in units])

    def _floated(self, load: Array) -> Array | float:
        units, heat = self._floating
        if not units:
            return 0.0
        fields = np.array([unit.field for unit in units])
        return np.linalg.solve(heat, fields @ load) @ fields

    def _with_floats(self, steady: Steady, load: Array) -> Steady:
        units, heat = self._floating
        if not units:
            return steady
        given = [unit.field @ load - (self.heat(unit, steady) if steady.settings else 0.0) for unit in units]
        field, settings = steady.field, dict(steady.settings)
        for level, unit in zip(np.linalg.solve(heat, given), units, strict=True):
            field = field + level * unit.field
            settings |= {k: level * setting for k, setting in unit.settings.items()}
        return Steady(field, settings)

    def _set_to(self, k: int, temperature: Array | None = None) -> Steady:
        """With all others at zero, also those that float."""
        setting = self.one if temperature is None else temperature
        if k in self._films:
            return Steady(self._system(self._films[k] @ setting), {k: setting})
        trace = self._trace(k, setting)
        films = sum(film @ trace for film in self._films.values())
        return Steady(trace - self._system(self._stored(trace) + films), {k: setting})

    def _trace(self, k: int, setting: Array) -> Array:
        """On the k-th held walls. Where others touch them, its projection, which shares out their heat."""
        own = self._pinned[k]
        if not any((own & other).any() for j, other in self._pinned.items() if j != k):
            return setting * own
        return self._projection(mass_on(self.section, self.held[k].walls) @ setting)

    @cached_property
    def _projection(self) -> Solve:
        return on_walls(self.section, [wall for k in self._pinned for wall in self.held[k].walls])
