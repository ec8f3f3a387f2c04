"""The exponentials of a transformed energy equation, capacity(θ′) + θ = 0, without forming its matrix.

The vectors of Lanczos' method are not kept orthogonal: that repeats some rates, but leaves the sum of their
shares as it is. Nor are they kept at all: a field takes a second pass.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ductref.reference.duct_series.decay import Decay
from ductref.results.fields import Array

Capacity = Callable[[Array], Array]

_MOST_FIELD_STEPS = 2048


def decays(capacity: Capacity, inlet: Array, start: Array | None = None) -> Iterator[Decay]:
    """In 16, 32 … steps. θ_b is `inlet` · θ. At first capacity(θ) is `inlet`, unless `start` gives θ."""
    size = float(np.linalg.norm(inlet))
    for times, shapes, overlaps in _spectra(capacity, inlet, None if start is None else capacity(start)):
        ends = size * shapes[0] if start is None else overlaps @ shapes
        yield Decay.of_times(times, size * shapes[0] * ends / times)


def temperatures(capacity: Capacity, load: Array, stations: Array, accuracy: float) -> tuple[Array, Array]:
    """θ at the stations, from capacity(θ) = `load` at first; and what the last half of the steps changed."""
    before = np.zeros((len(stations), 0))
    for times, shapes, _ in _spectra(capacity, load):
        times = np.maximum(times, 1e-15 * times[-1])
        weights = np.exp(-np.outer(stations, 1 / times)) * shapes[0] / times @ shapes.T
        change = weights - np.pad(before, ((0, 0), (0, len(times) - before.shape[1])))
        if np.abs(change).max() <= accuracy * np.abs(weights).max() or len(times) >= _MOST_FIELD_STEPS:
            break
        before = weights
    found = np.linalg.norm(load) * _combined(capacity, load, np.vstack([weights, change]))
    return found[: len(stations)], found[len(stations) :]


def _vectors(capacity: Capacity, first: Array) -> Iterator[tuple[Array, float, float]]:
    """Each vector, with its entry on the diagonal and the next one beside that."""
    vector, before, norm, scale = first / np.linalg.norm(first), np.zeros_like(first), 0.0, 0.0
    while True:
        image = capacity(vector) - norm * before
        diagonal = float(np.vdot(image, vector))
        image -= diagonal * vector
        norm, scale = float(np.linalg.norm(image)), scale or diagonal
        yield vector, diagonal, norm
        if norm < 1e-15 * scale:
            return
        vector, before = image / norm, vector


def _spectra(
    capacity: Capacity, first: Array, dual: Array | None = None
) -> Iterator[tuple[Array, Array, Array]]:
    """Rising inverse rates, their modes in the vectors, and each vector times `dual`; without end."""
    vectors, rows = _vectors(capacity, first), np.zeros((0, 3))
    while True:
        more = itertools.islice(vectors, max(16, len(rows)))
        added = [(a, b, 0.0 if dual is None else np.vdot(dual, v)) for v, a, b in more]
        rows = np.vstack([rows, np.reshape(np.array(added), (-1, 3))])
        times, shapes = eigh_tridiagonal(rows[:, 0], rows[:-1, 1])
        yield times, shapes, rows[:, 2]


def _combined(capacity: Capacity, first: Array, weights: Array) -> Array:
    """A sum of the vectors for each row of weights."""
    found, vectors = np.zeros((len(weights), *first.shape)), _vectors(capacity, first)
    for start in range(0, weights.shape[1], 16):
        some = weights[:, start : start + 16]
        found += np.tensordot(some, [vector for vector, _, _ in itertools.islice(vectors, some.shape[1])], 1)
    return found
