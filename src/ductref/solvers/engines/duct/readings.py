"""What the parts of a section's physics find on one mesh, gathered into a level."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductref.results.budget import Budget
from ductref.results.fields import Array, Fields
from ductref.solvers.accuracy.levels import Level, Profiles
from ductref.solvers.analyses.evolve import Settled
from ductref.solvers.discrete.section import Section
from ductref.solvers.engines.duct.periodic_fields import as_amplitude_and_lag
from ductref.solvers.physics.conduction import Conduction

# A field; a stack of fields like it, whose magnitudes add to its error; and a constant that does.
Made = tuple[Array, Array | None, float | Array]


def changing(settled: Settled, z: Array, share: float = 0.0) -> Callable[[], Made]:
    """An evolved field at some places. It errs by its last change, and a `share` of its largest value.

    That change can vanish at a point by accident, so each row's largest counts everywhere.
    """
    last, earlier = settled.last.detached(), settled.earlier.detached()
    one = last.paths[0].stretch.operators.one

    def make() -> Made:
        field = last.fields(z)
        change = field - earlier.fields(z)
        return field, 2 * change[None], np.abs(change * one).max(axis=1) + share * np.abs(field).max()

    if 2 * len(z) < last.size:  # the field then takes less room than the basis that it needs
        made = make()
        return lambda: made
    return make


class Readings:
    def __init__(self, section: Section, error: Budget) -> None:
        self._section, self.error = section, error  # the flow's, which is relative
        self._values: dict[str, ArrayLike] = {}
        self._unseen: dict[str, Budget] = {}
        self._fields: dict[str, Callable[[], Made]] = {}
        self._zero_on: dict[str, list[str]] = {}
        self._periodic: dict[str, Array] = {}
        self.diagnostics: dict[str, float] = {}

    def value(self, name: str, value: ArrayLike, unseen: Budget) -> None:
        self._values[name], self._unseen[name] = value, unseen.each(lambda error: np.fmax(error, 0.0))

    def field(
        self, name: str, made: Array | Callable[[], Made], zero_on: Conduction | Iterable[str] = ()
    ) -> None:
        """A function is called only if the fields are read, and should not keep a matrix alive."""
        self._fields[name] = made if callable(made) else lambda: (made, None, 0.0)
        if isinstance(zero_on, Conduction):
            zero_on = [wall for held in zero_on.held if not held.resistance for wall in held.walls]
        self._zero_on[name] = list(zero_on)

    def periodic_field(self, name: str, made: Made, lags: Any) -> None:
        """As NAME_amplitude, and NAME_lag within π of the `lags` of its rows: none where that is NaN."""
        turn = np.exp(1j * np.nan_to_num(lags))[..., None]
        field, stack, constant = made[0] * turn, None if made[1] is None else made[1] * turn, made[2]
        self.field(f"{name}_amplitude", lambda: (field.real, None if stack is None else stack.real, constant))
        self.field(f"{name}_lag", lambda: (field.imag, None if stack is None else stack.imag, constant))
        self._periodic[name] = lags

    def level(self, profiles: Profiles | None = None, share: float = 0.0) -> Level:
        """Every field errs by `share` of its largest magnitude, besides what the flow's error brings."""
        draw, makers, zero_on, periodic = self._section.fields, self._fields, self._zero_on, self._periodic
        share, one = share + self.error.total, self._section.one

        def fields() -> Fields:
            made = {name: make() for name, make in makers.items()}
            noise = {
                name: (stack, constant + share * np.abs(field * one).max(axis=-1))
                for name, (field, stack, constant) in made.items()
            }
            drawn = draw({name: parts[0] for name, parts in made.items()}, zero_on, noise)
            for name, lags in periodic.items():
                drawn = as_amplitude_and_lag(drawn, name, lags)
            return drawn

        found = self._values, self._unseen, profiles or {}, self.diagnostics, fields
        return Level(self._section.cells, *found, holds_solver=False)
