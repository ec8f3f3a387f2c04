"""The eigenfunctions of −d²/dx² on an interval: the kernels of an integral transform."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, special

from ductref.reference.series_fields import Function, product
from ductref.results.fields import Array


@dataclass(frozen=True)
class Axis:
    """Orthonormal sines or cosines on 0 < x < length: zero at an end that is held, else level."""

    length: float
    held: tuple[bool, bool]

    def waves(self, count: int) -> Array:
        return (np.arange(count) + sum(self.held) / 2) * np.pi / self.length

    def norms(self, count: int) -> Array:
        return np.sqrt(np.where(self.waves(count) > 0, 2.0, 1.0) / self.length)

    def at(self, x: Array, count: int) -> Array:
        """(functions, points)"""
        values = np.outer(self.waves(count), x)
        (np.sin if self.held[0] else np.cos)(values, out=values)
        values *= self.norms(count)[:, None]
        return values

    def spread(self, count: int, y: Array, width: float) -> Array:
        """cosh α(width − y)/cosh α width: how each function on y = 0 reaches toward a level wall."""
        waves = self.waves(count)[:, None]
        return (fading(waves * y) + fading(waves * (2 * width - y))) / (1 + fading(2 * waves * width))

    def moments(self, count: int, growth: float = 0.0, upto: float | None = None) -> Array:
        """The integrals of each function times exp(growth (x − length)), from 0 to `upto` or the end."""
        end = self.length if upto is None else upto
        exponent = (growth + 1j * self.waves(count)) * end
        mean = np.divide(np.expm1(exponent), exponent, out=np.ones(count, complex), where=exponent != 0)
        part = mean.imag if self.held[0] else mean.real
        return part * end * math.exp(-growth * self.length) * self.norms(count)

    def to_cells(self, coefficients: Array, cells: int, axis: int) -> Array:
        """A series at the middles of equal cells, times the root of their width, by a fast transform."""
        inverse = fft.idst if self.held[0] else fft.idct
        return inverse(coefficients, self._kind, cells, axis, norm="ortho")

    def from_cells(self, values: Array, count: int, axis: int) -> Array:
        """The transpose of `to_cells`."""
        forward = fft.dst if self.held[0] else fft.dct
        return forward(values, self._kind, axis=axis, norm="ortho").take(np.arange(count), axis)

    @property
    def _kind(self) -> int:
        return 2 if self.held[0] == self.held[1] else 4


def double_series(x: Axis, y: Axis, coefficients: Array) -> Function:
    """The field of (…, functions of x, functions of y)."""
    rows, columns = coefficients.shape[-2:]

    def function(a: Array, b: Array) -> Array:
        first, second = x.at(a.ravel(), rows), y.at(b.ravel(), columns)
        if rows < columns:
            return product(first, coefficients @ second, a)
        return product(np.swapaxes(coefficients, -1, -2) @ first, second, a)

    return function


def fading(depth: Array) -> Array:
    """exp(−depth), kept clear of subnormal numbers, which make products of matrices crawl."""
    return np.exp(-np.minimum(depth, 200))


def gauss(length: float, count: int) -> tuple[Array, Array]:
    """Nodes and weights on 0 < x < length."""
    nodes, weights = _legendre(count)
    return (nodes + 1) * length / 2, weights * length / 2


def gauss_for(length: float, terms: int, layer: float) -> tuple[Array, Array]:
    """A rule for products of two series of `terms`, and for what varies within `layer` of an end."""
    return gauss(length, 8 * math.ceil((1.6 * terms + 6 * math.sqrt(length / layer) + 24) / 8))


@lru_cache(32)
def _legendre(count: int) -> tuple[Array, Array]:
    return special.roots_legendre(count)
