"""The exponentials of a transformed energy equation, without forming its matrix."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ductref.reference.duct_series.decay import Decay
from ductref.results.fields import Array


def decays(capacity: Callable[[Array], Array], inlet: Array, start: Array | None = None) -> Iterator[Decay]:
    """Solve capacity(θ′) + θ = 0 by Lanczos' method, in 16, 32, 64 … steps.

    θ_b is `inlet` · θ. At first capacity(θ) is `inlet` too, unless `start` gives θ. The vectors are
    not kept orthogonal: that repeats some rates, but leaves the sum of their shares as it is.
    """
    size = float(np.linalg.norm(inlet))
    dual = inlet if start is None else capacity(start)
    vector, before, norm = inlet / size, np.zeros_like(inlet), 0.0
    diagonal: list[float] = []
    beside: list[float] = []
    overlaps: list[float] = []
    due = 16
    while True:
        overlaps.append(float(np.vdot(dual, vector)) if start is not None else size * (not overlaps))
        image = capacity(vector) - norm * before
        diagonal.append(float(np.vdot(image, vector)))
        image -= diagonal[-1] * vector
        norm = float(np.linalg.norm(image))
        spent = norm < 1e-15 * diagonal[0]
        if spent or len(diagonal) == due:
            times, shapes = eigh_tridiagonal(diagonal, beside)
            decay = Decay.of_times(times, size * shapes[0] * (np.array(overlaps) @ shapes) / times)
            yield decay
            while spent:
                yield decay
            due *= 2
        beside.append(norm)
        vector, before = image / norm, vector
