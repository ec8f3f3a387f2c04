"""The ellipse of semi-axes 1 and `minor`. H2 is H1 plus a harmonic function that evens out the flux."""

import math
from functools import partial

import numpy as np
from scipy import fft, special

from ductref.problems.duct import Duct
from ductref.reference.duct_series import ritz
from ductref.reference.duct_series.parts import cheap_series, closed
from ductref.reference.patches import Patch, crowded
from ductref.reference.series_fields import Expansion, Series, Sums
from ductref.results.fields import Array
from ductref.results.result import Solution

_MOST_IN_FIELDS = 4096


class Ellipse:
    def __init__(self, case: Duct) -> None:
        assert case.aspect_ratio is not None
        self.minor = minor = case.aspect_ratio
        ratio = math.pi / special.ellipe(1 - minor**2)
        diameter, self._perimeter = ratio * minor, 4 * math.pi / ratio
        self.polynomials = ritz.ellipse_polynomials(minor, diameter)
        self.friction = 2 * (1 + minor**2) * ratio**2
        self.h1 = (
            9
            * ratio**2
            * (1 + minor**2)
            * (1 + 6 * minor**2 + minor**4)
            / (17 + 98 * minor**2 + 17 * minor**4)
        )

        # With X = x and Y = y/minor, H1's temperature is (1 − X² − Y²)(a + b X² + c Y²).
        q = minor**-2
        b, c = np.linalg.solve([[12 + 2 * q, 2 * q], [2, 12 * q + 2]], [-1, -1])
        self._factors = a, b, c = (1 / 2 + b + c * q) / (1 + q), b, c
        cos2 = np.cos((np.arange(2**15) + 0.5) * np.pi / 2**16) ** 2
        h1_flux = (a + b * cos2 + c * (1 - cos2)) * (cos2 + q * (1 - cos2))
        arc = np.sqrt(1 - cos2 + minor**2 * cos2)
        # Cosine series in the eccentric angle, under a unit of heat: of the flux, and of θ on the wall.
        self._h1_flux = h1_flux / h1_flux.sum()
        self._excess = fft.dct(arc / arc.sum() - self._h1_flux)[1:] / (2 * np.pi)
        self._waves = 2 * np.arange(1, len(cos2))
        self._on_wall = self._excess / (
            self._waves * np.tanh(self._waves * math.atanh(min(minor, 1 - 1e-16)))
        )

    def h2(self, terms: int) -> float:
        harmonics = np.pi * self._excess[:terms] @ self._on_wall[:terms]
        return 1 / (1 / self.h1 + self._perimeter / self.polynomials.diameter * harmonics)

    def place(self, x: Array, eta: Array) -> tuple[Array, Array]:
        return x + 0 * eta, self.minor * np.sqrt((1 - x) * (1 + x)) * eta

    def locate(self, x: Array, y: Array) -> tuple[Array, Array]:
        return x, y / (self.minor * np.sqrt(np.maximum((1 - x) * (1 + x), 1e-300)))

    def under_flux(self, terms: int) -> Sums:
        a, b, c = self._factors
        scale, fade = self.polynomials.diameter / self._perimeter, (1 - self.minor) / (1 + self.minor)
        amplitudes = self._on_wall[:terms] / (1 + fade ** self._waves[:terms])
        bulk = fft.dct(self._h1_flux)[1 : terms + 1] @ self._on_wall[:terms] / 2

        def function(along: Array, eta: Array) -> Array:
            x, y = self.place(along, eta)
            xx, yy = x**2, (y / self.minor) ** 2
            h1 = (1 - xx - yy) * (a + b * xx + c * yy) / (2 * a / 3 + (b + c) / 12)
            # Chebyshev's recurrence for w^n + (fade/w)^n, where 2z = (1 + minor)(w + fade/w), in real terms.
            step = (4 * (x**2 - y**2) / (1 + self.minor) ** 2 - 2 * fade, 8 * x * y / (1 + self.minor) ** 2)
            before, now, harmonic = (2 + 0 * x, 0 * x), step, 0 * x
            for amplitude in amplitudes:
                harmonic = harmonic + amplitude * now[0]
                real, imaginary = step[0] * now[0] - step[1] * now[1], step[0] * now[1] + step[1] * now[0]
                before, now = now, (real - fade**2 * before[0], imaginary - fade**2 * before[1])
            return ((1 - h1) / self.h1 + (harmonic - bulk) / scale) * self.h2(terms)

        return {"temperature_H2": function}


def parts(case: Duct) -> list[Solution]:
    shape = Ellipse(case)
    developed = closed(fRe=shape.friction, nu_H1=shape.h1)
    return [
        developed,
        cheap_series(case, lambda n: {"nu_H2": shape.h2(n)}),
        ritz.entry(case, shape.polynomials),
    ]


def expansion(case: Duct) -> Expansion:
    shape = Ellipse(case)
    velocity = Series(lambda _: {"velocity": lambda x, eta: 2 * (1 - x**2) * (1 - eta**2)})
    own = partial(shape.under_flux, min(case.terms, _MOST_IN_FIELDS)) if case.terms else None
    under_flux = Series(shape.under_flux, 8, _MOST_IN_FIELDS, 1e-11 / shape.minor**0.5, own)
    patch = Patch((crowded(-1, 1, 48), crowded(-1, 1, 24)), shape.place, shape.locate)
    return Expansion(patch, [velocity, ritz.temperatures(case, shape.polynomials), under_flux])
