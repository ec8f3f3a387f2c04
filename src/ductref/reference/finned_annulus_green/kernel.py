"""The kernel of the integral equation, averaged over pairs of intervals.

Values U on y = 0 spread into the half-sector with the energy ∫∫ U′(x) k(x, x′) U′(x′), where
k = Σ (2/L) cos αx cos αx′ tanh(αW)/α over the waves α of the radial sines. Without the tanh that
sum is the logarithm of a source and of its images in the tubes; the rest of it converges at once.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import xlogy

from ductref.reference.fourier.axes import Axis, gauss
from ductref.results.fields import Array

_SMOOTH_DEGREE = 22
_BLOCK = 128  # rows at a time, to bound the memory


@dataclass(frozen=True)
class Line:
    """Intervals on y = 0. The nodes are measured from the tip, so that the shortest keep their digits."""

    tip: float
    nodes: Array

    @property
    def widths(self) -> Array:
        return np.diff(self.nodes)

    @property
    def middles(self) -> Array:
        return (self.nodes[1:] + self.nodes[:-1]) / 2

    def ramps(self, radial: Axis, count: int) -> Array:
        """The sine coefficients of the function that rises by 1 over each interval: (sines, intervals)."""
        waves = radial.waves(count)[:, None]
        means = np.cos(waves * (self.tip + self.middles)) * np.sinc(waves * self.widths / (2 * np.pi))
        return means * math.sqrt(2 / radial.length) / waves


def kernel(radial: Axis, width: float, rows: Line, columns: Line) -> Array:
    """At the outer tube `radial` is held for the velocity, and level for the temperature."""
    length, gap = radial.length, radial.length - rows.tip
    outer_sign = 1 if radial.held[1] else -1
    logs = np.empty((len(rows.widths), len(columns.widths)))
    x, b = columns.middles / length, columns.widths / (2 * length)
    for start in range(0, len(logs), _BLOCK):
        part = slice(start, start + _BLOCK)
        own, a = rows.middles[part, None] / length, rows.widths[part, None] / (2 * length)
        logs[part] = _mean_log(own - x, a, b) + _mean_log(2 * rows.tip / length + own + x, a, b)
        logs[part] += outer_sign * _mean_log(2 * gap / length - own - x, a, b)
    logs += _polynomial_means(rows, length) @ _smooth_part(outer_sign) @ _polynomial_means(columns, length).T

    count = math.ceil(18 * length / (math.pi * width))
    waves = radial.waves(count)
    lack = 2 * waves / (1 + np.exp(np.minimum(2 * waves * width, 700)))
    return -logs / math.pi - rows.ramps(radial, count).T * lack @ columns.ramps(radial, count)


def _mean_log(distance: Array, first: Array, second: Array) -> Array:
    """The mean of ln|x − x′| over two intervals, from the distance of their middles and their half-widths."""
    c, a, b = np.broadcast_arrays(np.abs(distance), np.minimum(first, second), np.maximum(first, second))
    means, far = np.zeros(c.shape), a < 0.005 * (c - b)
    for side in (-1, 1):  # the exact form cancels here: two Gauss points take the shorter interval
        at = c[far] + side * a[far] / math.sqrt(3)
        ratio = b[far] / at
        means[far] += (np.log(at) + np.log1p(-(ratio**2)) / 2 + np.arctanh(ratio) / ratio - 1) / 2
    c, a, b = c[~far], a[~far], b[~far]
    f = [xlogy(z**2, np.abs(z) / (c + b)) for z in (c + a + b, c - a - b, c + a - b, c - a + b)]
    means[~far] = (f[0] + f[1] - f[2] - f[3]) / (8 * a * b) - 1.5 + np.log(c + b)
    return means


def _smooth_part(outer_sign: int) -> Array:
    """What is left of ln|2 sin(πz/2)|, or of ln|tan(πz/4)|, at z = x ∓ x′: a double Chebyshev series."""
    t = chebyshev.chebpts1(_SMOOTH_DEGREE + 1)
    minus, plus = (t[:, None] - t) / 2, (t[:, None] + t) / 2 + 1
    if outer_sign > 0:
        rest = np.pi**2 * np.sinc(minus / 2) * np.sinc(plus / 2) / (2 - plus)
    else:
        rest = (
            np.pi
            / 4
            * np.sinc(minus / 4)
            / np.cos(np.pi * minus / 4)
            * np.sinc(plus / 4)
            / np.sinc((2 - plus) / 4)
        )
    fit = np.linalg.inv(chebyshev.chebvander(t, _SMOOTH_DEGREE))
    return fit @ np.log(rest) @ fit.T


def _polynomial_means(line: Line, length: float) -> Array:
    t, weights = gauss(1.0, _SMOOTH_DEGREE // 2 + 1)
    x = (line.tip + line.nodes[:-1, None] + line.widths[:, None] * t) / length
    return weights @ chebyshev.chebvander(2 * x - 1, _SMOOTH_DEGREE)
