"""The half-sector as a rectangle, and the series of its Green's functions."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ductref.problems.finned_annulus import FinnedAnnulus
from ductref.reference.fourier.axes import Axis, gauss_for
from ductref.results.fields import Array

_MOST_TERMS = 2048
_NEGLIGIBLE = 1e-9  # of the gap between the tubes; a fin or a gap acts as its square


@dataclass(frozen=True)
class Series:
    """The first kernels of an axis, at the nodes of a quadrature."""

    axis: Axis
    table: Array  # (terms, nodes)

    @property
    def terms(self) -> int:
        return len(self.table)

    @property
    def waves(self) -> Array:
        return self.axis.waves(self.terms)

    def halved(self) -> "Series":
        return Series(self.axis, self.table[: self.terms // 2])


@dataclass(frozen=True)
class Sector:
    """0 < x < length, 0 < y < width. The fin lies on y = 0, up to x = tip."""

    length: float
    width: float
    tip: float
    areas: Array  # of the quadrature's nodes, in the duct
    velocity: Series  # in x, zero on both tubes
    isothermal: tuple[Series, Series]  # zero on the inner tube, and on y = 0
    flux: tuple[Series, Series]  # level on every side
    # cosh α(width − y)/cosh α width: how each radial sine on y = 0 reaches into the sector.
    velocity_spread: Array
    isothermal_spread: Array

    @classmethod
    def of(cls, case: FinnedAnnulus, across: int, most: int = _MOST_TERMS) -> "Sector":
        """With so many terms `across` the shorter side, and `most` along the radius."""
        length, width = -math.log(case.radius_ratio), math.pi / case.fins
        tip = math.log1p(case.fin_length / case.radius_ratio)
        if not _NEGLIGIBLE < case.fin_height < 1 - _NEGLIGIBLE:
            tip = length * round(case.fin_height)
        unit = min(length, width, 1)
        radial = min(max(math.ceil(across * length / unit), 4 * across), most)
        angular = min(math.ceil(across * width / unit), most // 2)
        (x, along), (y, around) = gauss_for(length, radial, unit), gauss_for(width, angular, unit)

        def pair(held: bool) -> tuple[Series, Series]:
            first, second = Axis(length, (held, False)), Axis(width, (held, False))
            return Series(first, first.at(x, radial)), Series(second, second.at(y, angular))

        sines = Axis(length, (True, True))
        areas = np.outer(along * np.exp(2 * (x - length)), around)
        velocity, isothermal = Series(sines, sines.at(x, radial)), pair(True)
        spreads = (series.axis.spread(radial, y, width) for series in (velocity, isothermal[0]))
        return cls(length, width, tip, areas, velocity, isothermal, pair(False), *spreads)

    def halved(self) -> "Sector":
        """With half the terms in every series."""
        return replace(
            self,
            velocity=self.velocity.halved(),
            isothermal=(self.isothermal[0].halved(), self.isothermal[1].halved()),
            flux=(self.flux[0].halved(), self.flux[1].halved()),
            velocity_spread=self.velocity_spread[: self.velocity.terms // 2],
            isothermal_spread=self.isothermal_spread[: self.velocity.terms // 2],
        )

    @property
    def gap(self) -> float:
        return self.length - self.tip
