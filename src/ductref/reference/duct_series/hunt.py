"""A rectangle across a magnetic field: Shercliff's (1953) and Hunt's (1965) series.

∇²u + Ha b_y = −1 and ∇²b + Ha u_y = 0, with lengths in Dh. The sides along the field insulate, and the other
two have one conductance. Each cosine of x has a closed form in y, written so that no exponential grows.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ductref.problems.duct import Duct
from ductref.reference.duct_series import chart_fields
from ductref.reference.duct_series.chart import Chart
from ductref.reference.duct_series.decay import REVERSED
from ductref.reference.duct_series.parts import cheap_series
from ductref.reference.duct_series.transform import heat_transfer
from ductref.reference.fourier.axes import fading, gauss
from ductref.reference.series_fields import Expansion, Rough, Series, Sums, product
from ductref.results.fields import Array
from ductref.results.result import Quantity, Solution

_BATCH = 512  # terms at a time
_MOST_IN_FIELDS = 2**16
_MOST_FOR_HEAT = 400  # terms to resolve the side layers; the transform of the energy equation has no more


@dataclass(frozen=True)
class Hunt:
    half_width: float
    half_height: float  # along the field
    hartmann: float
    conductance: float

    @classmethod
    def of(cls, case: Duct) -> "Hunt":
        aspect = case.aspect_ratio or 1.0
        height = (1 + aspect) / 4
        return cls(
            height / aspect, height, case.hartmann, min(case.on_wall("wall_conductance", "top"), 1e100)
        )

    def waves(self, index: np.ndarray) -> Array:
        return (index + 0.5) * np.pi / self.half_width

    @property
    def resolves(self) -> float:
        """The number of terms whose waves are as short as the side layers."""
        slow = 3 / self.half_height
        return math.sqrt(slow * (slow + self.hartmann)) * self.half_width / math.pi

    def _parts(self, waves: Array) -> tuple[Array, Array]:
        """The two rates along y of each wave, and their shares, which add up to 1."""
        fast = np.hypot(self.hartmann / 2, waves) + self.hartmann / 2
        rates = np.array([fast, waves**2 / fast])
        walls = self.conductance * rates + np.tanh(rates * self.half_height)
        return rates, walls[::-1] / walls.sum(axis=0)

    def _flows(self, index: np.ndarray) -> Array:
        """Each term's part in the mean of u."""
        rates, shares = self._parts(waves := self.waves(index))
        return (
            2
            / (waves**2 * self.half_width) ** 2
            * (shares * _mean_rise(rates * self.half_height)).sum(axis=0)
        )

    def mean(self, terms: int) -> float:
        return float(self._flows(np.arange(terms)).sum())

    def whole_mean(self, terms: int) -> float:
        """With an integral for the rest, whose terms are smooth but may not have begun to fall."""
        index, weights = _beyond(terms)
        slope = np.diff(self._flows(np.array([terms - 1, terms])))[0]
        return self.mean(terms) + float(weights @ self._flows(index) + slope / 24)

    def _profiles(self, index: np.ndarray, y: Array, induced: bool) -> Array:
        """(terms, y), times each wave squared."""
        rates, shares = (part[..., None] for part in self._parts(self.waves(index)))
        above, below = (rates * (self.half_height - side * y) for side in (1, -1))
        shares = shares / (1 + fading(2 * rates * self.half_height))
        if induced:
            return np.subtract(*(shares * (_rise(below) - _rise(above))))
        return (shares * _rise(above) * _rise(below)).sum(axis=0)

    def field(self, x: Array, y: Array, terms: int, induced: bool = False) -> Array:
        """u or b. The places are from the middle, as `series_fields` gives them."""
        found: np.ndarray = 0 * (x + y)
        for index in np.array_split(np.arange(terms), 1 + terms // _BATCH):
            waves = self.waves(index)[:, None]
            across = 2 * (-1.0) ** index[:, None] / (waves**3 * self.half_width) * np.cos(waves * x.ravel())
            found = found + product(across, self._profiles(index, y.ravel(), induced), x)
        return found

    @cached_property
    def reverses(self) -> bool:
        """Beside the jets along its sides, if the other walls conduct well."""
        depths = (
            np.linspace(0.5, 12, 240) * self.half_height / math.sqrt(1 + self.hartmann * self.half_height)
        )
        x, y = np.maximum(self.half_width - depths, 0), self.half_height * np.linspace(0, 0.8, 5)
        return bool(self.field(x[:, None], y[None], 256 + 50 * math.ceil(self.resolves)).min() < 0)

    def unresolved(self, terms: int, induced: bool) -> float:
        """Short of the side layers the sums stall: then this bounds all the rest."""
        if terms >= 4 * self.resolves:
            return 0.0
        index, weights = _beyond(terms)
        y = self.half_height * np.append(1 - np.geomspace(1e-7, 1, 60), 1)
        peaks = np.abs(self._profiles(index, y, induced)).max(axis=1)
        return float(weights @ (2.2 * peaks / (self.waves(index) ** 3 * self.half_width)))


def _rise(depth: Array) -> Array:
    return -np.expm1(-depth)


def _mean_rise(x: Array) -> Array:
    """1 − tanh(x)/x, by Lambert's continued fraction where that would cancel."""
    small = np.minimum(x, 1.0) ** 2
    fraction = 0 * x
    for odd in range(21, 1, -2):
        fraction = small / (odd + fraction)
    return np.where(x < 1, fraction / (1 + fraction), 1 - np.tanh(x) / x)


def _beyond(terms: int) -> tuple[Array, Array]:
    """A rule for the integral over the index, from halfway to the next term on."""
    nodes, weights = gauss(0.5, 10)
    places = terms * np.exp(np.add.outer(np.arange(70) / 2, nodes))
    return places.ravel() - 0.5, (places * weights).ravel()


@dataclass(frozen=True)
class _MagneticChart(Chart):
    """Its x is along the field."""

    flow: Hunt

    @property
    def layer(self) -> float:
        return min(super().layer, self.diameter / self.flow.hartmann)

    @property
    def resolving(self) -> float:
        return 2 * self.flow.resolves  # the flow's terms are the even ones

    def velocity(self, x: Array, y: Array, terms: int) -> Array:
        across, along = (y - self.width / 2) / self.diameter, (x - self.length / 2) / self.diameter
        return self.flow.field(across[:, None], along[None], terms + 8 * math.ceil(self.flow.resolves)).T


def _chart(case: Duct) -> Chart | None:
    flow = Hunt.of(case)
    return (
        _MagneticChart(**vars(Chart.of_rectangle(case)), flow=flow)
        if flow.resolves < _MOST_FOR_HEAT
        else None
    )


def parts(case: Duct) -> list[Solution]:
    flow = Hunt.of(case)
    found = [
        cheap_series(
            case,
            lambda terms: {"fRe": 1 / (2 * flow.whole_mean(terms))},
            truncated=lambda terms: {"fRe": 1 / (2 * flow.mean(terms))},
        )
    ]
    if (chart := _chart(case)) and case.asked != ["fRe"]:
        found.append(_reversed(case, chart) if flow.reverses else heat_transfer(case, chart))
    return found


def _reversed(case: Duct, chart: Chart) -> Solution:
    """Only a uniform flux has a developed state, and there is no entry."""
    found = heat_transfer(case.model_copy(update={"stations": None}), chart, without=["nu_T"])
    along: list[float | None] = [None] * len(case.stations or ())
    lost = dict.fromkeys(("nu_T", "entry_length"), Quantity(None, None, REVERSED))
    lost |= dict.fromkeys(("bulk_temperature", "nu_local", "nu_mean"), Quantity(along, along, REVERSED))
    return found.but(quantities={**found.quantities, **lost})


def expansion(case: Duct) -> Expansion:
    flow, chart = Hunt.of(case), _chart(case)
    mean = flow.whole_mean(2**12)

    def field(terms: int, induced: bool) -> Rough:
        def function(a: Array, b: Array) -> Array:
            return flow.field(a * flow.half_width, b * flow.half_width, terms, induced) / mean

        return Rough(function, flow.unresolved(terms, induced) / mean)

    def sums(terms: int) -> Sums:
        return {"velocity": field(terms, False), "induced_field": field(terms, True)}

    first = min(2 ** math.ceil(math.log2(4 * flow.resolves + 32)), 2**10)
    own = Series(sums, first, _MOST_IN_FIELDS, 1e-11, partial(sums, case.terms) if case.terms else None)
    heat = [chart_fields.heat_series(case, chart)] if chart and not flow.reverses else []
    return Expansion(chart_fields.patch_of(case, Chart.of_rectangle(case))[0], [own, *heat])
