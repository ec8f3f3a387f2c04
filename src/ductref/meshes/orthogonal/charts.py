"""The conformal map that lays circles straight: exact walls, and the Laplacian keeps its form."""

import math
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from ductref.results.charts import Conformal


@dataclass(frozen=True)
class Chart(Conformal):
    @classmethod
    def eccentric(cls, radius: float, centre: float) -> "tuple[Chart, float]":
        """The chart, with the unit circle at x = 0, and the x of the circle of `radius` about (centre, 0)."""
        near, far = (math.atanh(centre + radius), math.atanh(centre - radius))
        return cls(0.0, math.tanh((near + far) / 2)), math.log(math.tanh((near - far) / 2))

    def stretch(self, x: Any, y: Any, library: ModuleType = np) -> Any:
        """A length in the plane over the same length in the chart; `library` gives exp and cos."""
        radius = library.exp(x + self.log_radius)
        if not self.offset:
            return radius
        pull, cosine = self.offset * radius, library.cos(y / 2)
        return (1 - self.offset**2) * radius / ((1 - pull) * (1 - pull) + 4 * pull * cosine * cosine)
