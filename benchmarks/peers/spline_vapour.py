"""An even vapour core in B-splines, in units of R and V. ψ rises from the wall to 0 on the axis."""

from copy import deepcopy

import numpy as np
from scipy.optimize import brentq

from .spline_readings import Readings
from .spline_stream import Axis, Stream

DENSITIES = (0.8, 1.1, 1.5, 2.0)


def _breaks(case):
    return np.cumsum([0, case["evaporator"], case["adiabatic"], case["condenser"]])


def _stream(case, density, coarse=None):
    breaks, least = _breaks(case), 6e-4 / density
    jet = min(1, case["radial_reynolds"] * case["evaporator"] / 300)  # it turns at the far cap, in eddies

    def crowding(gap, scale):
        return np.sign(gap) * np.log1p(np.abs(gap) / scale)

    gaps = np.geomspace(least / 10, breaks[-1], 1000)
    x = np.unique(np.clip(np.add.outer(breaks, [*gaps, *-gaps]), 0, breaks[-1]))
    count = 3 * density * sum(crowding(x - at, least) for at in set(breaks))
    x = Axis(x, count + density * (12 * x / breaks[-1] + 12 * jet * crowding(x - breaks[-1], 1)))
    t = np.append(0, np.geomspace(least / 10, 1, 1000))
    count = density * (3.5 * crowding(t, 2 * least) + 5 * t)
    t = Axis(t, count + density * 5 * jet * crowding(t - 1, 0.05))
    flow = 2 * np.interp(x.greville, breaks, [0, breaks[1], breaks[1], 0])
    change = np.outer(flow, t.fitted(t.greville**2) - 1)
    change[:2] = change[-2:] = change[:, -1] = 0
    return Stream(x, t, True, np.zeros(t.size), change, coarse)


class Vapour:
    """Pressures and the shear are over ρV²."""

    def __init__(self, case, stream, density):
        self.case, self.stream, self._density = case, stream, density
        self._reynolds = case["radial_reynolds"]
        self._readings = Readings(stream, self._reynolds, _breaks(case), density)

    def at_reynolds(self, reynolds):
        """The flow on the same knots, at a Reynolds number nearby."""
        stream = deepcopy(self.stream)
        stream.newton(reynolds, 1e-11)
        return Vapour(self.case | {"radial_reynolds": reynolds}, stream, self._density)

    def axis_pressure(self, x):
        head, speed = self._readings.axis_head(x)
        return head - speed**2 / 2

    def shear(self, x):
        return self._readings.shear(x, min(1, 4 / self._reynolds)) / self._reynolds

    def along(self, x):
        return {"axis_pressure": self.axis_pressure(x), "wall_shear": self.shear(x)}

    def values(self):
        *_, start, end = _breaks(self.case)
        found = {"pressure_drop": -self.axis_pressure(end) / self.case["evaporator"] ** 2, "reversal": np.nan}
        x = np.linspace(start + 1, end - 1, 2000)
        if end - start > 2 and (back := self.shear(x) < 0).any():
            k = back.argmax()
            found["reversal"] = brentq(lambda at: self.shear([at])[0], x[k - 1], x[k]) if k else x[0]
        return found

    def at(self, x, r):
        psi = np.diag(self.stream.psi(x, 1 - r**2))
        return self._readings.at(x, r) | {"stream_function": -psi / 2}


def _carried(stream, reynolds):
    """Whether continuation from rest reaches this Reynolds number."""
    stream.newton(0.0, 1e-3)
    reached, stride = 0.0, 2.0
    while reached < reynolds and stride > 0.02:
        saved, goal = stream.change.copy(), min(reynolds, reached + stride)
        if stream.newton(goal, 1e-3):
            reached, stride = goal, 1.4 * stride
        else:
            stream.change, stride = saved, stride / 3
    return reached == reynolds


def flows(case):
    """On ever closer knots, as long as Newton's method finds the flow."""
    stream, reynolds = _stream(case, 0.45), case["radial_reynolds"]
    if not _carried(stream, reynolds):
        return
    for density in DENSITIES:
        stream = _stream(case, density, stream)
        if not stream.newton(reynolds, 1e-10):
            return
        yield Vapour(case, stream, density)
