"""The small space in which C θ_Z + K θ = 0 is solved: a few factorisations serve every station."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ductref.results.fields import Array
from ductref.solvers.linear import LARGE
from ductref.solvers.sections.conduction import Conduction

MOST_VECTORS = 160
_POLE_SPACING = 40.0


@dataclass(frozen=True)
class Modes:
    """K shape = rate C shape, within a space. The rates rise, and each shape's bulk mean square is 1."""

    rates: Array
    amplitudes: Array  # the shapes' bulk values, which are their parts of θ = 1
    coefficients: Array  # (basis, modes)
    basis: Array

    def of(self, loads: Array) -> Array:
        """Each load times each shape."""
        return (loads @ self.basis.T) @ self.coefficients

    def combined(self, parts: Array) -> Array:
        """The fields with those parts of each shape."""
        return (parts @ self.coefficients.T) @ self.basis

    def shapes(self, chosen: int | slice) -> Array:
        return self.coefficients[:, chosen].T @ self.basis


class Space:
    """A basis that is orthonormal in the conduction, with the capacity projected on it."""

    def __init__(self, conduction: Conduction, most: int = MOST_VECTORS) -> None:
        self.conduction, one = conduction, conduction.section.one
        self.inlet = conduction.capacity @ one
        self.total = float(self.inlet @ one)
        self._basis, self._projected = np.empty((0, len(one))), np.zeros((0, 0))
        # The conduction times each vector spares products, but a large mesh has no room for it.
        self._fluxes = self._basis if len(one) <= LARGE else None
        self.rewind(0, most)

    def rewind(self, size: int, most: int) -> None:
        """Keep only the first vectors, with room for `most` in all."""

        def kept(rows: Array) -> Array:
            room = np.empty((most, rows.shape[1]))  # untouched rows cost no memory
            room[:size] = rows[:size]
            return room

        self._basis, self.size = kept(self._basis), size
        self._fluxes = None if self._fluxes is None else kept(self._fluxes)
        earlier, self._projected = self._projected, np.zeros((most, most))
        self._projected[:size, :size] = earlier[:size, :size]

    @property
    def room(self) -> int:
        return len(self._basis) - self.size

    def add(self, vector: Array) -> Array | None:
        """The capacity times what is new in the vector, unless nothing is."""
        removed = 0.0
        for _ in range(2):
            if self._fluxes is None:
                parts = self._basis[: self.size] @ self.conduction.product(vector)
            else:
                parts = self._fluxes[: self.size] @ vector
            vector = vector - parts @ self._basis[: self.size]
            removed += float(parts @ parts)
        flux = self.conduction.product(vector)
        if not (energy := vector @ flux) > 1e-24 * removed:
            return None  # a coarse mesh has no more modes
        self._basis[self.size] = vector = vector / np.sqrt(energy)
        if self._fluxes is not None:
            self._fluxes[self.size] = flux / np.sqrt(energy)
        self.size += 1
        carried = self.conduction.capacity @ vector
        self._projected[self.size - 1, : self.size] = self._basis[: self.size] @ carried
        return carried

    def extend(self, loads: list[Array], poles: Sequence[Conduction]) -> None:
        """Go on with the Krylov sequence of each load, which is replaced by its next one."""
        for pole in poles:
            for k, load in enumerate(loads):
                if (carried := self.add(pole.rough(load))) is not None:
                    loads[k] = carried

    def modes(self) -> Modes:
        times, vectors = np.linalg.eigh(self._projected[: self.size, : self.size], "L")
        kept = np.flatnonzero(times > 1e-13 * times[-1])[::-1]
        basis, shapes = self._basis[: self.size], vectors[:, kept] * np.sqrt(self.total / times[kept])
        rates = 1 / times[kept] - self.conduction.shift
        return Modes(rates, (basis @ self.inlet) @ shapes / self.total, shapes, basis)

    def residual(self, modes: Modes, k: int) -> tuple[Array, Array, float]:
        """What a mode leaves of its equation, the conduction's answer to that, and its relative size.

        A true rate lies within that size of the mode's.
        """
        rate = modes.rates[k] + self.conduction.shift
        shape = modes.shapes(k)
        if self._fluxes is None:
            left = self.conduction.product(shape)
        else:
            left = modes.coefficients[:, k] @ self._fluxes[: len(modes.basis)]
        left = left - rate * (self.conduction.capacity @ shape)
        answer = self.conduction.rough(left)
        return left, answer, float(np.sqrt(abs(left @ answer) / (rate * self.total)))


def spread(low: float, high: float) -> list[float]:
    """The poles that cover the rates from `high` down to `low`, without that one."""
    if (span := high / low) <= 2:
        return []
    count = int(np.ceil(np.log(span) / np.log(_POLE_SPACING)))
    return [high / span ** (k / count) for k in range(count)]


def settle(
    space: Space,
    loads: list[Array],
    poles: Sequence[Conduction],
    measure: Callable[[Modes], Mapping[str, tuple[Array, Array | float]]],
    accuracy: float,
) -> tuple[Modes, Modes, dict[str, Array]]:
    """Grow the space until each of `measure`'s values settles to `accuracy` times its scale.

    Gives the last modes, those before them, and a bound on each value's absolute error.
    """
    modes = space.modes()
    found, worst, poles = measure(modes), np.inf, [*poles] * (3 if len(poles) == 1 else 2)
    while True:
        space.extend(loads, poles)
        earlier, modes, previous, before = modes, space.modes(), found, worst
        found = measure(modes)
        changes = {name: np.abs(x - previous[name][0]) / scale for name, (x, scale) in found.items()}
        worst = max(float(np.max(change)) for change in changes.values())
        # The error is below the change only if the changes fall fast; otherwise ask for more of both.
        if worst <= accuracy and before <= max(100 * accuracy, 1e4 * worst):
            # Where rates crowd together, many small changes are still to come.
            factor = float(np.clip(10 * worst / max(before, 1e-300), 1, 10))
            # A change far below the one before may be an error that passes its turning point.
            least = max(1e-3 * worst, min(0.1 * before, accuracy))
            break
        if space.room < len(poles) * len(loads):
            factor, least = 10, max(worst, before)
            break
    # One value can stand still by accident while the others move.
    errors = {name: factor * max(np.max(changes[name]), least) * np.asarray(found[name][1]) for name in found}
    return modes, earlier, errors
