"""The integral transform of the energy equation on a chart: H θ_Z = θ_xx + θ_yy, H = (u/u_m) × Jacobian."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len

from ductref.errors import InputError
from ductref.problems.duct import Duct
from ductref.reference.duct_series.chart import CUT_ERROR, Chart
from ductref.reference.duct_series.lanczos import decays
from ductref.reference.duct_series.parts import costly_series
from ductref.reference.fourier.axes import Axis, gauss_for
from ductref.reference.fourier.insulated import WallHeat, through_fluid, wall_to_wall
from ductref.reference.series import Inexact
from ductref.results.fields import Array
from ductref.results.result import Solution

MOST_TERMS = 512  # each way, when the user sets them
_MOST_ALONG = 2048
_MOST_PRODUCTS = 2**17
_MOST_STEPS = 1024
_TERMS_A_WIDTH = 10


@dataclass(frozen=True)
class Transform:
    """The kernels on the chart, or on the part that its symmetry leaves, and the flow's share in them."""

    x: Axis
    y: Axis
    inlet: Array  # the bulk mean of each product of kernels
    cosines: Array  # the same for cosines, twice as many each way
    copies: int  # of this part in the chart

    @classmethod
    def of(cls, chart: Chart, counts: tuple[int, int]) -> "Transform":
        """`counts` include the kernels that vanish by symmetry."""
        axes, rules, kept, copies = [], [], [], 1
        lengths, helds = (chart.length, chart.width), (chart.heated_ends, chart.heated_sides)
        for length, held, count, folds in zip(lengths, helds, counts, _folds(chart), strict=True):
            axes.append(Axis(length / folds, (held[0], held[1] and folds == 1)))
            kept.append(-(-count // folds))
            rules.append(gauss_for(length / folds, kept[-1], chart.layer))
            copies *= folds
        (x, along), (y, across) = rules
        jacobian = np.exp(2 * chart.growth * (x - chart.length))
        flow = chart.velocity(x, y, 256 + 8 * min(counts)) * np.outer(along * jacobian, across)
        flow /= flow.sum()
        inlet = axes[0].at(x, kept[0]) @ flow @ axes[1].at(y, kept[1]).T
        first, second = (_level(axis) for axis in axes)
        cosines = first.at(x, 2 * kept[0] + 1) @ flow @ second.at(y, 2 * kept[1] + 1).T
        return cls(axes[0], axes[1], inlet, cosines, copies)

    @property
    def one(self) -> Array:
        return np.outer(self.x.moments(len(self.inlet)), self.y.moments(self.inlet.shape[1]))

    @property
    def rates(self) -> Array:
        return self.x.waves(len(self.inlet))[:, None] ** 2 + self.y.waves(self.inlet.shape[1]) ** 2


@dataclass(frozen=True)
class Truncations:
    """Left to itself, the series takes more terms along the longer side."""

    stretches: tuple[float, float]
    first: int
    most: int
    round_off: float
    resolves: float  # as in sum_series

    @classmethod
    def of(cls, case: Duct, chart: Chart) -> "Truncations":
        unit, sides = min(chart.length, chart.width, 2), (chart.length, chart.width)
        along, across = (
            min(side / unit, 64 * folds) for side, folds in zip(sides, _folds(chart), strict=True)
        )
        kept = np.divide((along, across), _folds(chart))
        most = 4 * int(min(_MOST_ALONG / kept.max(), math.sqrt(_MOST_PRODUCTS / kept.prod())) / 4)
        first = 8 if case.stations and min(case.stations) < 1e-3 else 4
        # A narrow sector's heat is exchanged within a few widths of its outer wall.
        resolves = _TERMS_A_WIDTH * chart.length / unit / along if chart.growth else 0.0
        resolves = max(resolves, chart.resolving / across)
        return cls((along, across), first, most, CUT_ERROR + 1e-13 * max(sides) / unit, resolves)

    def counts(self, terms: int) -> tuple[int, int]:
        return math.ceil(terms * self.stretches[0]), math.ceil(terms * self.stretches[1])


def heat_transfer(case: Duct, chart: Chart, without: Collection[str] = ()) -> Solution:
    if (case.terms or 0) > MOST_TERMS:
        raise InputError(f"terms = {case.terms}: a double series takes {MOST_TERMS} each way at most")
    plan = Truncations.of(case, chart)

    def wanted(found: dict[str, Inexact]) -> dict[str, Inexact]:
        return {name: value for name, value in found.items() if name not in without}

    def evaluate(terms: int) -> dict[str, Inexact]:
        return wanted(_values(case, chart, plan.counts(terms), plain_inlet=False))

    def truncated(terms: int) -> dict[str, Inexact]:
        return wanted(as_published(case, chart, terms))

    return costly_series(case, evaluate, plan.first, plan.most, plan.round_off, truncated, plan.resolves)


def as_published(case: Duct, chart: Chart, terms: int) -> dict[str, Inexact]:
    """The paper's truncation, M = N = `terms`, with its inlet condition."""
    return _values(case, chart, (terms, terms), plain_inlet=True)


def _values(case: Duct, chart: Chart, counts: tuple[int, int], *, plain_inlet: bool) -> dict[str, Inexact]:
    transform = Transform.of(chart, counts)
    return flux_heating(chart, transform) | _decay(case, chart, transform, plain_inlet=plain_inlet)


def _folds(chart: Chart) -> tuple[int, int]:
    return 1 + (not chart.growth and len(set(chart.heated_ends)) == 1), 1 + (
        len(set(chart.heated_sides)) == 1
    )


def _level(axis: Axis) -> Axis:
    return Axis(axis.length, (False, False))


def heated_walls(chart: Chart, transform: Transform) -> tuple[Axis, Axis, WallHeat]:
    """The part's level kernels, and a unit of heat that enters it evenly."""
    perimeter = chart.heated_perimeter / transform.copies
    x, y = _level(transform.x), _level(transform.y)
    ends, sides = np.multiply(transform.x.held, chart.end_scales), np.array(transform.y.held)
    return (
        x,
        y,
        WallHeat(tuple(ends / perimeter), tuple(sides / perimeter), lambda n: x.moments(n, chart.growth)),
    )


def flux_heating(chart: Chart, transform: Transform) -> dict[str, Inexact]:
    """Under a unit of heat into the part, T_w − T_b is the Green's function between the source and itself."""
    perimeter = chart.heated_perimeter / transform.copies
    x, y, wall = heated_walls(chart, transform)
    direct = wall_to_wall(x, y, (wall, wall))
    h2 = direct.value + through_fluid(x, y, (wall, wall), (transform.cosines, transform.cosines))
    h1 = np.sum(transform.inlet**2 / transform.rates)
    scale = chart.diameter / perimeter
    return {"nu_H1": Inexact.of(scale / h1), "nu_H2": Inexact.of(scale / h2, scale * direct.error / h2**2)}


class EnergyEquation:
    """capacity(v′) + v = 0, where v is θ's coefficients times `root`."""

    def __init__(self, chart: Chart, transform: Transform) -> None:
        self.transform = transform
        x, y = transform.x, transform.y
        # A product of two kernels sees only the first cosines of H, and midpoints integrate those exactly.
        cells = [next_fast_len(count, real=True) for count in transform.cosines.shape]
        self.density = _level(x).to_cells(_level(y).to_cells(transform.cosines, cells[1], 1), cells[0], 0)
        self.density *= math.sqrt(self.density.size / (x.length * y.length))
        self.root = np.sqrt(transform.rates * chart.diameter**2 * transform.copies / chart.area)

    def at_cells(self, vector: Array) -> Array:
        x, y, cells = self.transform.x, self.transform.y, self.density.shape
        return x.to_cells(y.to_cells(vector / self.root, cells[1], 1), cells[0], 0)

    def capacity(self, vector: Array) -> Array:
        x, y, (rows, columns) = self.transform.x, self.transform.y, vector.shape
        return (
            y.from_cells(x.from_cells(self.density * self.at_cells(vector), rows, 0), columns, 1) / self.root
        )


def _decay(case: Duct, chart: Chart, transform: Transform, *, plain_inlet: bool) -> dict[str, Inexact]:
    """The paper transforms the inlet's θ = 1 as it stands. Weighted by the flow, it converges faster."""
    equation = EnergyEquation(chart, transform)
    capacity, root = equation.capacity, equation.root
    start = root * transform.one if plain_inlet else None
    share = chart.heated_perimeter / chart.perimeter()
    sums = (decay.values(case, share) for decay in decays(capacity, transform.inlet / root, start))
    values, steps = next(sums), 16
    while True:
        before, values, steps = values, next(sums), 2 * steps
        # Among crowded modes a doubling only halves the error, so one change would barely cover it.
        found = {name: Inexact.of(value, 2 * np.abs(value - before[name])) for name, value in values.items()}
        rough = any(np.any(~(v.error <= case.tolerance / 50 * np.abs(v.value))) for v in found.values())
        if not rough or steps >= _MOST_STEPS:
            return found
