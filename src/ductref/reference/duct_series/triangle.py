"""The equilateral triangle, in x from the apex (0) to the base (1), and η from −1 to 1 across."""

import math

import numpy as np

from ductref.problems.duct import Duct
from ductref.reference.duct_series import ritz
from ductref.reference.duct_series.parts import closed
from ductref.reference.patches import Patch, crowded
from ductref.reference.series_fields import Expansion, Series
from ductref.results.fields import Array
from ductref.results.result import Solution

_ROOT = math.sqrt(3)
_H2 = 308 / 163


def parts(case: Duct) -> list[Solution]:
    if not all(map(case.heats, case.wall_names)):
        return [closed(fRe=40 / 3)]
    return [closed(fRe=40 / 3, nu_H1=28 / 9, nu_H2=_H2), ritz.entry(case, ritz.triangle_polynomials())]


def expansion(case: Duct) -> Expansion:
    # A regular polygon has its apex at (1, 0); the isosceles triangle has it at the origin.
    apex, height = (1.0, -1.5) if case.sides else (0.0, _ROOT / 2)

    def place(x: Array, eta: Array) -> tuple[Array, Array]:
        return apex + height * x + 0 * eta, height * x * eta / _ROOT

    def locate(x: Array, y: Array) -> tuple[Array, Array]:
        along = (x - apex) / height
        return along, y * _ROOT / (height * np.maximum(along, 1e-300))

    series = [Series(lambda _: {"velocity": lambda x, eta: 15 * x**2 * (1 - x) * (1 - eta**2)})]
    if all(map(case.heats, case.wall_names)):
        series += [ritz.temperatures(case, ritz.triangle_polynomials())]
        series += [Series(lambda _: {"temperature_H2": _temperature_h2})]
    return Expansion(Patch((crowded(0, 1), crowded(-1, 1)), place, locate), series)


def _temperature_h2(x: Array, eta: Array) -> Array:
    nodes, weights = np.polynomial.legendre.leggauss(4)
    wall = weights @ _under_flux(np.ones(4), nodes) / 2
    return 1 + (_under_flux(x, eta) - wall) * _H2 / (0.9 * 2)


def _under_flux(x: Array, eta: Array) -> Array:
    """With z from the centre in inradii (Dh = 2), ∇²T = 4 − 3|z|² − Re z³, and ∂T/∂n = 0.9 on the walls."""
    real, imaginary = 3 * x - 2, _ROOT * x * eta
    square, cube = real**2 + imaginary**2, real**3 - 3 * real * imaginary**2
    return square - 3 * square**2 / 16 - square * cube / 16 - (2 * cube**2 - square**3) / 160
