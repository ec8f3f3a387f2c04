"""The decay of temperature along a duct, (u/u_m) θ_Z = ∇²θ, from a small rational Krylov space.

A few factorisations serve every station, and nothing dense is larger than the space.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ductref.results.fields import Array
from ductref.solvers.linear import System
from ductref.solvers.sections.section import Operator, Section

_MOST_VECTORS = 160
_POLE_SPACING = 40.0


@dataclass(frozen=True)
class Modes:
    """θ = Σ amplitude · shape · exp(−rate Z), from θ = 1 at Z = 0. The rates rise."""

    rates: Array
    amplitudes: Array  # their squares are the shares of the bulk temperature
    coefficients: Array  # (basis, modes)
    basis: Array

    def _decay(self, z: Array) -> Array:
        """Relative to the slowest mode, so that nothing underflows."""
        return np.exp(-np.outer(z, self.rates - self.rates[0]))

    def log_bulk(self, z: Array) -> Array:
        return np.log(self._decay(z) @ self.amplitudes**2) - self.rates[0] * z

    def local_rate(self, z: Array) -> Array:
        """−θ_b′/θ_b."""
        shares = self._decay(z) * self.amplitudes**2
        return shares @ self.rates / shares.sum(axis=1)

    def field(self, z: Array) -> Array:
        return (np.exp(-np.outer(z, self.rates)) * self.amplitudes) @ self.coefficients.T @ self.basis

    def slowest(self) -> Array:
        """The developed θ/θ_b."""
        return self.coefficients[:, 0] @ self.basis / self.amplitudes[0]


def find_modes(
    section: Section,
    capacity: Operator,
    diffusion: System,
    shifted: Callable[[float], System],
    fastest: float,
    measure: Callable[[Modes], Array],
    accuracy: float,
) -> tuple[Modes, Array]:
    """Grow the space until `measure` settles to `accuracy`; return a bound on its relative error too.

    `capacity` is the mass matrix of u/u_m, `shifted(s)` is `diffusion` plus s times it, and `fastest`
    is the highest rate that matters.
    """
    space = _Space(section, capacity)
    space.extend([diffusion] * 4)
    modes = space.modes()
    poles = [diffusion]
    if (span := fastest / modes.rates[0]) > 2:
        count = int(np.ceil(np.log(span) / np.log(_POLE_SPACING)))
        poles += [shifted(fastest / span ** (k / count)) for k in range(count)]
    values, change, rounds = measure(modes), np.array(np.inf), 0
    while space.size + 3 * len(poles) <= _MOST_VECTORS:
        slowest, before, rounds = modes.rates[0], change, rounds + 1
        space.extend(poles * (3 if len(poles) == 1 else 2))
        modes, previous = space.modes(), values
        values = measure(modes)
        change = np.abs(values / previous - 1)
        # The error is below the change only if the changes fall fast; otherwise ask for more of both.
        if np.max(change) <= accuracy and np.max(before) <= max(100 * accuracy, 1e4 * np.max(change)):
            # Where rates crowd together, many small changes are still to come.
            change = change * np.clip(10 * np.max(change) / max(np.max(before), 1e-300), 1, 10)
            break
        if rounds % 3 == 0 and (drop := 1 - modes.rates[0] / slowest) > accuracy / 10:
            # In a flat duct the slowest rates crowd together: a pole just below them tells them apart.
            poles[0] = shifted(-modes.rates[0] * (1 - min(10 * drop + 1e-7, 0.5)))
    else:
        change = 10 * np.maximum(change, before)
    return modes, change


class _Space:
    """A basis that is orthonormal in the stiffness, with the capacity projected on it."""

    def __init__(self, section: Section, capacity: Operator) -> None:
        self._section, self._capacity = section, capacity
        self._inlet = self._next = capacity @ section.one
        # The vectors, and the stiffness times each. Untouched rows cost no memory.
        self._basis, self._fluxes = (np.empty((_MOST_VECTORS, len(section.one))) for _ in range(2))
        self._projected = np.zeros((_MOST_VECTORS, _MOST_VECTORS))
        self.size = 0

    def extend(self, poles: Sequence[System]) -> None:
        for pole in poles:
            vector, removed = pole.rough(self._next), 0.0
            for _ in range(2):
                parts = self._fluxes[: self.size] @ vector
                vector -= parts @ self._basis[: self.size]
                removed += float(parts @ parts)
            flux = self._section.diffuse(vector)
            if not (energy := vector @ flux) > 1e-24 * removed:
                continue  # a coarse mesh has no more modes
            self._basis[self.size] = vector = vector / np.sqrt(energy)
            self._fluxes[self.size] = flux / np.sqrt(energy)
            self._next = self._capacity @ vector
            self.size += 1
            self._projected[self.size - 1, : self.size] = self._basis[: self.size] @ self._next

    def modes(self) -> Modes:
        times, vectors = linalg.eigh(self._projected[: self.size, : self.size], lower=True)
        kept = np.flatnonzero(times > 1e-13 * times[-1])[::-1]
        basis, total = self._basis[: self.size], self._inlet @ self._section.one
        shapes = vectors[:, kept] * np.sqrt(total / times[kept])  # each has a mean square of 1
        return Modes(1 / times[kept], (basis @ self._inlet) @ shapes / total, shapes, basis)
