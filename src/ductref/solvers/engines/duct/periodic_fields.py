"""A periodic field's amplitude and lag, from its real and imaginary parts."""

from dataclasses import replace
from typing import Any

import numpy as np

from ductref.results.fields import UNKNOWN, Array, Fields, Indices, triangles
from ductref.results.lattice_nodes import node_shares
from ductref.results.triangle_interpolant import TriangleInterpolant

_ZERO = 1e-13  # of the largest amplitude
_INSET = 1e-7  # of a triangle
_LOST = 0.1  # radians: a polynomial that misses so much at the probes may miss anything between them
_PROBE_INSET = 0.01  # on a wall, the field may have no phase


def as_amplitude_and_lag(fields: Fields, name: str, lags: Array) -> Fields:
    """It holds the parts under the names of the amplitude and the lag. Each lag is within π of its row's."""
    return replace(_polar(fields, name, lags), interpolant=_polar(fields.interpolant, name, lags))


def _polar(holder: Any, name: str, lags: Array) -> Any:
    amplitude, lag = f"{name}_amplitude", f"{name}_lag"
    if amplitude not in getattr(holder, "values", ()):
        return holder
    field = holder.values[amplitude] + 1j * holder.values[lag]
    size, phase, errors = np.abs(field), np.angle(field), dict(holder.errors)
    least, unseen, kinked = size, np.zeros(1), np.zeros(1)
    if isinstance(holder, TriangleInterpolant):
        zero = size <= _ZERO * size.max(axis=-1, keepdims=True)
        phase = np.where(zero, np.angle(_just_inside(holder, amplitude, lag)), phase)
        least = np.where(zero, np.inf, size)[..., holder.pieces].min(axis=-1)
        least = np.where(np.isinf(least), 0.0, least)
        span = np.ptp(phase[..., holder.pieces], axis=-1)
        unseen = np.where(span > np.pi, 2 * np.pi, _INSET * span)  # no polynomial follows a jump of 2π
        kinked, turned, faintest = _between_nodes(holder, field, size, phase)
        least = np.where(zero[..., holder.pieces].any(axis=-1), least, np.minimum(least, faintest))
        unseen = unseen + np.where(turned > _LOST, 2 * np.pi, turned)
    elif isinstance(holder, Fields):
        unseen = 2 * np.pi * _beside_jumps(phase, holder.cells)
    if amplitude in errors:
        error = np.hypot(errors[amplitude], errors[lag])
        errors[amplitude] = error + kinked
        errors[lag] = np.minimum(error / np.maximum(least, 1e-300), 2 * np.pi) + unseen
        errors[lag] += UNKNOWN * np.isnan(lags)[..., None]
    values = {amplitude: size, lag: np.nan_to_num(lags)[..., None] - phase}
    return replace(holder, values={**holder.values, **values}, errors=errors)


def _between_nodes(holder: TriangleInterpolant, field: Array, size: Array, phase: Array) -> list[Array]:
    """In each piece: what its polynomials miss of the amplitude and of the phase, and the least amplitude.

    Neither is smooth near a zero.
    """
    shares = node_shares(2 * holder.degree + 1, even=True) * (1 - _PROBE_INSET) + _PROBE_INSET / 3
    nodal = {"real": field.real, "imaginary": field.imag, "size": size, "phase": phase}
    parts = replace(holder, values=nodal)
    at = {name: parts.polynomials(name).everywhere(shares[:, 1:]) for name in nodal}
    whole = at["real"] + 1j * at["imaginary"]
    misses = np.abs(at["size"] - np.abs(whole)), np.abs(at["phase"] - np.angle(whole))
    return [*(miss.max(axis=-1) for miss in misses), np.abs(whole).min(axis=-1)]


def _beside_jumps(phase: Array, cells: Indices) -> np.ndarray:
    """The nodes of the cells in which the phase passes from π to −π."""
    beside, corners = np.zeros(phase.shape, dtype=bool), triangles(cells)
    for row in np.ndindex(phase.shape[:-1]):
        beside[row][corners[np.ptp(phase[row][corners], axis=1) > np.pi]] = True
    return beside


def _just_inside(holder: TriangleInterpolant, real: str, imaginary: str) -> Array:
    """Beside each node. On a wall where the field vanishes, its lag is the limit from inside."""
    shares = node_shares(holder.degree, even=holder.powers is not None) * (1 - _INSET) + _INSET / 3
    a, b = (holder.polynomials(part).everywhere(shares[:, 1:]) for part in (real, imaginary))
    found = np.zeros(holder.values[real].shape, dtype=complex)
    np.add.at(found.T, holder.pieces.T, (a + 1j * b).T)
    return found
