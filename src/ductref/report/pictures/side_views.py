"""Sketches of the problems that are seen from the side. They need no solve."""

import math
from collections.abc import Sequence
from functools import singledispatch
from itertools import accumulate, pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ductref.problems.case import Case
from ductref.problems.heat_pipe.case import HeatPipe
from ductref.problems.heat_pipe.vapour import HeatPipeVapour
from ductref.problems.tube import Tube
from ductref.problems.tube_bank import TubeBank
from ductref.report.pictures.figures import Picture

FLUID, SOLID, HOT = "#dbeaf7", "0.85", "#c4302b"
_COLD, _WICK = "#14599c", "#e6c98f"
_MOST_COLUMNS, _MOST_PASSES = 12, 8


@singledispatch
def side_view(case: Case) -> Figure | None:
    return None


@side_view.register
def _tube(case: Tube) -> Figure:
    ends = [*case.stations, *[case.heated_length] * math.isfinite(case.heated_length)]
    last = 1.15 * max([*ends, -min(ends, default=0)]) or 1.0
    first = 0.0 if case.upstream == "none" else min(1.15 * min(ends, default=0), -0.3 * last)
    figure, axes = _frame("$X$", f"${'r' if case.round else 'y'}/D_h$")
    inner, outer = case.half_width, case.half_width + case.wall_thickness
    _band(axes, [first, last], 0, inner, FLUID, "fluid")
    if case.wall_thickness:
        _band(axes, [first, last], inner, outer, SOLID, "solid wall")
    film = ", through a film" * math.isfinite(case.biot)
    zones = [
        (first, 0.0, f"{case.upstream} wall", "0.2"),
        (0.0, min(case.heated_length, last), f"wall at a set {case.heating}{film}", HOT),
        (case.heated_length, last, "wall past the heating", "0.2"),
    ]
    for start, end, name, colour in zones:
        if start < end:
            axes.hlines([-outer, outer], start, end, colour, lw=2.5, label=name)
    if case.stations:
        axes.vlines(case.stations, -inner, inner, "0.35", ":", lw=1, label="stations")
    _arrow(axes, (first + 0.4 * (last - first), 0), (first + 0.6 * (last - first), 0), "0.2")
    return _keyed(figure)


@side_view.register
def _vapour(case: HeatPipeVapour) -> Figure:
    figure, axes = _frame("$x/R$", "$r/R$")
    _band(axes, [0, case.length], 0, 1, FLUID, "vapour")
    _zones(axes, (case.evaporator, case.adiabatic, case.condenser), 1)
    return _keyed(figure)


@side_view.register
def _heat_pipe(case: HeatPipe) -> Figure:
    figure, axes = _frame("$x$, m", "$r$, mm")
    shape = case.shape()
    x = [end for stretch in shape.stretches for end in (stretch.start, stretch.end)]
    inner, outer = 1e3 * shape.radius, 1e3 * (shape.radius + case.wall_thickness)
    core = inner - 1e3 * np.array([end for s in shape.stretches for end in (s.first, s.last)])
    _band(axes, x, 0, core, FLUID, "vapour")
    _band(axes, x, core, inner, _WICK, "wick")
    _band(axes, x, inner, outer, SOLID, "container")
    _zones(axes, (case.evaporator, case.adiabatic, case.condenser), outer)
    if case.tilt:
        side = "below" if case.tilt > 0 else "above"
        axes.set_title(f"tilted {abs(case.tilt):g}°, with the evaporator {side}", fontsize=10)
    return _keyed(figure)


@side_view.register
def _bank(case: TubeBank) -> Figure:
    figure, axes = _frame("fraction of the tubes' length", "")
    columns, passes = min(case.columns, _MOST_COLUMNS), min(case.passes, _MOST_PASSES)
    rows = (np.arange(columns) + 0.5) / columns
    axes.hlines(rows, 0, 1, HOT, lw=2, label="inner stream")
    for row in rows:
        _arrow(axes, (1, row), (1.06, row), HOT)
    # The outer stream crosses the length at the tubes' outlet first.
    x = np.repeat(1 - (np.arange(passes) + 0.5) / passes, 2)
    y = np.resize([-0.1, 1.1, 1.1, -0.1], len(x))
    axes.plot(x, y, color=_COLD, lw=1.5, label="outer stream")
    for k in range(0, len(x), 2):
        _arrow(axes, (x[k], 0.5), (x[k], 0.5 + 0.9 * (y[k + 1] - 0.5)), _COLD)
    if passes > 1:
        lows = np.resize([-0.2, 0.0], passes - 1)
        axes.vlines(1 - np.arange(1, passes) / passes, lows, lows + 1.2, "0.2", lw=2, label="baffles")
    fewer = " (fewer are drawn)" * ((columns, passes) != (case.columns, case.passes))
    axes.set_title(
        f"columns: {case.columns}, tubes in each: {case.tubes}, passes: {case.passes}{fewer}", size=10
    )
    axes.set(xlim=(-0.03, 1.08), ylim=(-0.2, 1.2), yticks=[])
    return _keyed(figure)


def _frame(x: str, y: str) -> tuple[Figure, Axes]:
    figure = Picture(6.4, 3.0)
    axes = figure.add_subplot(xlabel=x, ylabel=y and f"{y} (not to scale)")
    axes.margins(0.03, 0.12)
    return figure, axes


def _keyed(figure: Figure) -> Figure:
    count = len(figure.axes[0].get_legend_handles_labels()[0])
    figure.legend(loc="outside lower center", ncols=3 if count > 4 else 4, frameon=False, fontsize=9)
    return figure


def _band(
    axes: Axes, x: Sequence[float], low: float | np.ndarray, high: float | np.ndarray, colour: str, name: str
) -> None:
    """On both sides of the axis."""
    axes.fill_between(x, low, high, color=colour, lw=0, label=name)
    axes.fill_between(x, -low, -high, color=colour, lw=0)


def _zones(axes: Axes, lengths: Sequence[float], radius: float) -> None:
    ends = [0.0, *accumulate(lengths)]
    looks = (("evaporator", HOT), ("adiabatic", "0.2"), ("condenser", _COLD))
    for (start, end), (name, colour) in zip(pairwise(ends), looks, strict=True):
        if start < end:
            axes.hlines([-radius, radius], start, end, colour, lw=2.5, label=name)
    axes.vlines([0, ends[-1]], -radius, radius, "0.2", lw=2.5)
    _arrow(axes, (0.4 * ends[-1], 0), (0.6 * ends[-1], 0), "0.2")


def _arrow(axes: Axes, start: tuple[float, float], end: tuple[float, float], colour: str) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=style)
