"""What the parts of a section's physics find on one mesh, gathered into a level."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from ductref.problems.case import Case
from ductref.results.fields import Array, Fields
from ductref.solvers.accuracy.refinement import Level, Profiles
from ductref.solvers.sections.conduction import Conduction
from ductref.solvers.sections.section import Section

# A field; a stack of fields like it, whose magnitudes add to its error; and a constant that does.
Made = tuple[Array, Array | None, float | Array]


def accuracies(case: Case) -> tuple[float, float]:
    """What an iteration may leave in a quantity, and in a field."""
    in_field = min(1e-5, 1e-2 * case.tolerance, 1e-4 * (case.field_tolerance or 1.0))
    return max(1e-3 * case.tolerance, 1e-12), max(in_field, 1e-13)


class Readings:
    def __init__(self, section: Section, error: float) -> None:
        self._section, self.error = section, error  # the flow's, which is relative
        self._values: dict[str, ArrayLike] = {}
        self._noise: dict[str, ArrayLike] = {}
        self._fields: dict[str, Callable[[], Made]] = {}
        self._zero_on: dict[str, list[str]] = {}
        self.diagnostics: dict[str, float] = {}

    def value(self, name: str, value: ArrayLike, noise: ArrayLike) -> None:
        self._values[name], self._noise[name] = value, np.fmax(noise, 0.0)

    def field(
        self, name: str, made: Array | Callable[[], Made], zero_on: Conduction | Iterable[str] = ()
    ) -> None:
        """A function is called only if the fields are read, and should not keep a matrix alive."""
        self._fields[name] = made if callable(made) else lambda: (made, None, 0.0)
        if isinstance(zero_on, Conduction):
            zero_on = [wall for held in zero_on.held if not held.resistance for wall in held.walls]
        self._zero_on[name] = list(zero_on)

    def level(self, profiles: Profiles | None = None, share: float = 0.0) -> Level:
        """Every field errs by `share` of its largest magnitude, besides what the flow's error brings."""
        draw, makers, zero_on = self._section.fields, self._fields, self._zero_on
        share, one = share + self.error, self._section.one

        def fields() -> Fields:
            made = {name: make() for name, make in makers.items()}
            noise = {
                name: (stack, constant + share * np.abs(field * one).max(axis=-1))
                for name, (field, stack, constant) in made.items()
            }
            return draw({name: parts[0] for name, parts in made.items()}, zero_on, noise)

        found = self._values, self._noise, profiles or {}, self.diagnostics, fields
        return Level(self._section.cells, *found, holds_solver=False)
