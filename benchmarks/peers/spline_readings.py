"""The shear, the speeds and the pressure of a `Stream`.

A singular corner's error rings along the thinnest spans, so what lies in them is found from a distance.
"""

import numpy as np
from scipy.interpolate import BSpline

from .spline_stream import DEGREE, gauss

_TO_ZERO = np.array([6, -15, 20, -15, 6, -1])  # a polynomial's value at 0, from those at 1 to 6


class Readings:
    """`corners` are the x at which the wall's speed jumps. Pressures are from the axis at x = 0."""

    def __init__(self, stream, reynolds, corners, density):
        self.stream, self._reynolds, self._corners = stream, reynolds, np.array(corners)
        self._offsets = 0.04 / density * np.arange(1, 7)
        self._blurred = stream.x.edges[DEGREE]  # nothing is resolved this near a corner

    def shares(self, depth):
        return np.asarray(depth * (2 - depth) if self.stream.round else depth, float)

    def shear(self, x, thickness):
        """`thickness` is that of the layer at the wall, at each x."""
        flow = self.stream
        gaps = np.abs(np.subtract.outer(x, self._corners)).min(axis=1)
        layers = np.minimum(gaps, thickness)
        across = flow.t.basis(np.outer(layers, self._offsets), 2)
        shear = (1 + flow.round) * np.einsum("pj,pkj,k->p", flow.rows(x), across, _TO_ZERO)
        return np.where(gaps > self._blurred, shear, np.nan)

    def axis_head(self, x):
        flow = self.stream
        speed, bend, third = (
            BSpline(flow.x.knots, (flow.change + flow.inlet) @ flow.t.basis(1.0, order), DEGREE)
            for order in (1, 2, 3)
        )
        friction, factor = (bend, -4) if flow.round else (third, 1)
        inside = np.minimum(x, flow.x.edges[-1])
        gained = factor * (friction.antiderivative()(inside) + friction(inside) * (x - inside)) + speed(
            inside, 1
        )
        return speed(0) ** 2 / 2 + gained / self._reynolds, speed(inside)

    def at(self, x, r):
        found = np.array([self._at(*place) for place in zip(x, r, strict=True)])
        return dict(zip(("axial_velocity", "radial_velocity", "pressure"), found.T, strict=True))

    def _at(self, x, r):
        gap = min(x - self._corners, key=abs)
        if np.hypot(gap, 1 - r) < self._blurred:
            return np.full(3, np.nan)
        offsets = (1 - r) * self._offsets
        u, v, pressure = self._exactly_at(x, r)
        if abs(gap) < offsets[0]:
            pressure = _TO_ZERO @ [self._exactly_at(x + np.copysign(step, gap), r)[2] for step in offsets]
        return u, v, pressure

    def _exactly_at(self, x, r):
        """The total head is carried along the axis, and then outward."""
        flow, t = self.stream, self.shares(1 - r)
        u, v = flow.psi(x, t, 0, 1), flow.psi(x, t, 1, 0) / (2 * r if flow.round and r else 1)
        places, weights = gauss(np.append(t, flow.t.edges[flow.t.edges > t]))
        w, w_x = (
            flow.psi(x, places, 2 + k) / flow.squared(places) + flow.psi(x, places, k, 2) for k in (0, 1)
        )
        lost = weights @ (flow.psi(x, places, 0, 1) * w - w_x * (x < flow.x.edges[-1]) / self._reynolds)
        return u, v, self.axis_head(x)[0] - lost - (u**2 + v**2) / 2
