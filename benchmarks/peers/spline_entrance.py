"""The flow that develops from a uniform inlet, in B-splines. ψ is the share of it that is nearer the wall."""

import numpy as np
from scipy.optimize import brentq

from .spline_readings import Readings
from .spline_stream import Axis, Stream

DENSITIES = (0.8, 1.1, 1.5, 2.0)
_DECAYS = 30  # to the outlet, past which the flow is Poiseuille's


def _axis(length, nearest, even, density):
    """Knots that crowd toward 0: closely down to `nearest`, and then faster."""
    least = nearest / 100 / density**2
    x = np.append(0, np.geomspace(least / 100, length, 4000))
    return Axis(x, density * (2 * np.log1p(x / least) + 1.2 * np.log1p(x / nearest) + even * x / length))


def _stream(case, half, density, coarse=None):
    decay = (0.12 + case.reynolds / 60 if case.round else 0.07 + case.reynolds / 280) / half
    nearest = min(0.02, 1 / case.reynolds, 3 / case.peclet, *(x * case.peclet / 50 for x in case.stations))
    x, t = _axis(_DECAYS * decay, nearest / half, 16, density), _axis(1.0, nearest / half, 6, density)
    inlet = t.greville * (np.arange(t.size) > 1)
    developed = t.fitted(t.greville**2 * (1 if case.round else 1.5 - t.greville / 2)) - inlet
    change = np.outer(-np.expm1(-x.greville / decay), developed)
    change[:2], change[-2:], change[:, [0, 1, -1]] = 0, developed, 0
    return Stream(x, t, case.round, inlet, change, coarse)


class Entrance:
    """Methods take x in Dh."""

    def __init__(self, stream, half, reynolds, density):
        self._stream, self._half, self._reynolds = stream, half, reynolds
        self._readings = Readings(stream, reynolds, [0.0], density)

    def stream(self, x, depth):
        """ψ at every pair of x and depth."""
        return self._stream.psi(np.asarray(x / self._half, float), self._readings.shares(depth))

    def along(self, x):
        x = x / self._half
        shear = self._readings.shear(x, np.minimum(np.sqrt(x / self._reynolds), 1))
        return {"centreline_velocity": self._stream.psi(x, 1.0, 0, 1), "fRe_local": 2 * shear / self._half}

    def values(self):
        flow = self._stream
        goal = 0.99 * (2 if flow.round else 1.5)
        place = brentq(lambda x: flow.psi(x, 1.0, 0, 1) - goal, 0, flow.x.edges[-1], xtol=1e-13)
        return {"development_length": self._half * place}

    def at(self, x, zeta):
        return self._readings.at(x / self._half, zeta)


def flows(case):
    """On ever closer knots, as long as Newton's method finds the flow."""
    half = 0.5 if case.round else 0.25
    stream, reynolds = _stream(case, half, 0.45), case.reynolds * half
    steps = [step for step in reynolds / 4.0 ** np.arange(6)[::-1] if step > min(3, reynolds / 2)]
    if not all(stream.newton(step, 1e-3) for step in steps):
        return
    for density in DENSITIES:
        stream = _stream(case, half, density, stream)
        if not stream.newton(reynolds, 1e-11):
            return
        yield Entrance(stream, half, reynolds, density)
