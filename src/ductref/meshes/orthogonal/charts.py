"""The conformal map that lays circles straight: exact walls, and the Laplacian keeps its form."""

import math
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from ductref.results.fields import Array


@dataclass(frozen=True)
class Chart:
    """x + iy ↦ (ζ + offset)/(1 + offset ζ), with ζ = exp(x + log_radius + iy).

    Without an offset these are polar coordinates; with one, the circles inside the unit one are eccentric.
    """

    log_radius: float
    offset: float = 0.0

    @classmethod
    def eccentric(cls, radius: float, centre: float) -> "tuple[Chart, float]":
        """The chart, with the unit circle at x = 0, and the x of the circle of `radius` about (centre, 0)."""
        near, far = (math.atanh(centre + radius), math.atanh(centre - radius))
        return cls(0.0, math.tanh((near + far) / 2)), math.log(math.tanh((near - far) / 2))

    def to_plane(self, points: Array) -> Array:
        zeta = np.exp(points[..., 0] + self.log_radius + 1j * points[..., 1])
        z = (zeta + self.offset) / (1 + self.offset * zeta)
        return np.stack([z.real, z.imag], axis=-1)

    def from_plane(self, points: Array) -> Array:
        z = points[..., 0] + 1j * points[..., 1]
        w = np.log((z - self.offset) / (1 - self.offset * z))
        return np.stack([w.real - self.log_radius, w.imag], axis=-1)

    def stretch(self, x: Any, y: Any, library: ModuleType = np) -> Any:
        """A length in the plane over the same length in the chart; `library` gives exp and cos."""
        radius = library.exp(x + self.log_radius)
        if not self.offset:
            return radius
        pull, cosine = self.offset * radius, library.cos(y / 2)
        return (1 - self.offset**2) * radius / ((1 - pull) * (1 - pull) + 4 * pull * cosine * cosine)
