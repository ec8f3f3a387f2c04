"""A temperature that is a sum of exponentials along one stretch of the tube."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ductref.reference.fourier.axes import fading
from ductref.reference.series_fields import product
from ductref.results.fields import Array

_FASTEST = 1e25  # in a field; a faster mode would outrun the complex step


@dataclass(frozen=True)
class Modes:
    """θ = level + growth X + Σ shape(ζ) exp(−rate (X − origin)), and each mode's part in three readings."""

    rates: Array
    bulk: Array
    flux: Array  # −θ_ζ(1)
    drive: Array  # θ_b − θ(1)
    shapes: Callable[[Array], Array]  # from ζ to (modes, places)
    origins: Array | float = 0.0
    level: float = 0.0
    growth: float = 0.0
    insulated: bool = False

    def sums(self, x: Array) -> tuple[Array, Array, Array]:
        """The readings and the sizes of their terms, both over a factor that may underflow; and it."""
        parts, found = np.array([self.bulk, self.flux, self.drive]), np.zeros((7, len(x)))
        both = np.vstack([parts, np.abs(parts)])
        for k, place in enumerate(x if len(self.rates) else ()):
            depths = self.rates * (place - self.origins)
            found[:, k] = *both @ fading(depths - depths.min()), np.exp(-depths.min())
        return found[:3], found[3:6], found[6]

    def temperature(self, x: Array, zeta: Array) -> Array:
        rates = np.clip(self.rates, -_FASTEST, _FASTEST)[:, None]
        along = fading(rates * (x.ravel() - np.reshape(self.origins, (-1, 1))))
        return self.level + self.growth * x + product(along, self.shapes(zeta.ravel()), x)


def decay_rate(radial: Array, axial: Array | float) -> Array:
    """The positive λ of axial × λ² + λ = radial, in a form that holds as axial → 0."""
    return 2 * radial / (1 + np.sqrt(1 + 4 * radial * axial))
