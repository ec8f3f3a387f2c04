"""The transform on Graetz's eigenfunctions, without radiation (Veloso 2015, chapter IV).

(ζΨ′)′ + μ² ζ u Ψ = 0 turns the energy equation into Σ A_ik θ̄_k″/Pe² − θ̄_i′ − 4μ_i² θ̄_i = 0,
with A_ik = ∫ ζ Ψ_i Ψ_k dζ.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ductref.problems.tube import Tube
from ductref.reference.tube.modes import Modes, decay_rate
from ductref.reference.tube.section import section, thermal_layer
from ductref.results.fields import Array

_HELD = 1e16  # a Biot number that holds the wall at the ambient, to round-off
_SHORTEST = 1e-200  # a mode's length, where round-off has made it negative


@dataclass(frozen=True)
class Transform:
    """The eigenfunctions are scaled so that the radial operator is the identity."""

    lengths: Array  # 1/(4μ²), longest first
    shapes: Array  # A = shapes.T @ shapes
    inlet: Array
    readings: Array  # each eigenfunction's bulk, flux and drive, as in Modes

    def coupled(self, peclet: float) -> Modes:
        """Solutions exp(−X/ℓ) make a symmetric eigenproblem for ℓ; half of them decay downstream."""
        lengths, vectors, count = self.lengths, np.eye(len(self.lengths)), len(self.lengths)
        if peclet < 1e10:  # beyond it, A/Pe² is lost in round-off
            root = np.asarray(np.linalg.qr(self.shapes, mode="r")) / peclet
            lengths, vectors = linalg.eigh(np.block([[np.diag(lengths), root.T], [root, 0 * root]]))
            lengths, vectors = lengths[count:], vectors[:count, count:]
        amplitudes = np.linalg.solve(vectors, self.inlet)
        return Modes(1 / np.maximum(lengths, _SHORTEST), *(self.readings @ vectors * amplitudes))

    def uncoupled(self, peclet: float) -> Modes:
        """With only the diagonal of A (equations 4.9)."""
        axial = (self.shapes**2).sum(axis=0) / self.lengths / peclet / peclet
        return Modes(decay_rate(1 / self.lengths, axial), *(self.readings * self.inlet))


def truncated(case: Tube, terms: int) -> Transform:
    """The first eigenfunctions, each of them accurate."""
    return _transform(case, 2 * terms + 48, 100.0, terms)


def complete(case: Tube, degree: int) -> Transform:
    """All the eigenfunctions among polynomials of this degree.

    The last ones are not Graetz's, but together they stand for the whole tail of the series.
    """
    return _transform(case, degree, thermal_layer(case), None)


def round_off(case: Tube, degree: int) -> float:
    """Relative. A wall that is nearly insulated, or nearly held, spreads the eigenvalues."""
    return 1e-13 * degree**2 + (1e-12 / case.biot + 1e-14 * case.biot**0.5 if case.biot < _HELD else 0.0)


def _transform(case: Tube, degree: int, layer: float, terms: int | None) -> Transform:
    radius = section(case, degree, layer)
    # The unknowns are the wall's value and the other points' excess over it.
    values, stiffness = (
        np.eye(degree + 1),
        4 * linalg.block_diag(min(case.biot, _HELD), radius.stiffness[1:, 1:]),
    )
    values[:, 0] = 1
    if case.biot < _HELD:
        inlet = np.eye(degree + 1)[0]
        readings = np.array([radius.bulk @ values, case.biot * inlet, radius.bulk * (1 - inlet)])
    else:
        values, stiffness, inlet = values[:, 1:], stiffness[1:, 1:], np.ones(degree)
        readings = np.array([radius.bulk, -radius.stiffness[0], radius.bulk])[:, 1:]
    lengths, functions = linalg.eigh(values.T * (radius.area * radius.velocity) @ values, stiffness)
    lengths, functions = lengths[::-1][:terms], functions[:, ::-1][:, :terms]
    shapes = np.sqrt(radius.area)[:, None] * values @ functions
    return Transform(lengths, shapes, functions.T @ (stiffness @ inlet), readings @ functions)
