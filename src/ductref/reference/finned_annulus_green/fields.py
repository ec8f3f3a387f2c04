"""The velocity and both temperatures, as the Green's functions' series at any points of the half-sector."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import linalg

from ductref.problems.finned_annulus import FinnedAnnulus
from ductref.reference.finned_annulus_green.equations import (
    Equation,
    equations,
    flow,
    flux_sources,
    velocity_rises,
)
from ductref.reference.finned_annulus_green.kernel import Line
from ductref.reference.finned_annulus_green.sector import Sector
from ductref.reference.fourier.axes import Axis, double_series
from ductref.reference.fourier.insulated import temperature
from ductref.reference.patches import Patch, crowded
from ductref.reference.series_fields import Expansion, Function, Rough, Series, Sums, product
from ductref.results.fields import Array

_MOST_INTERVALS = 128
_LINE_TERMS = 32  # for each interval, in the series that spread from y = 0 and converge slowly near it
_TIP = 0.05  # half the side of the box around the tip, over the gap between the tubes


def expansion(case: FinnedAnnulus) -> Expansion:
    inner, width = case.radius_ratio, math.pi / case.fins
    tip, box = inner + case.fin_length, _TIP * (1 - inner)
    steps = box * 1.5 ** np.arange(-6.0, 2)
    radii = np.concatenate([crowded(inner, 1, 40), tip - steps, [tip], tip + steps])
    angles = np.concatenate([crowded(0, width, 24), steps / tip])
    radii, angles = (_distinct(x, *ends) for x, ends in ((radii, (inner, 1.0)), (angles, (0.0, width))))
    boxes = [(tip - 1.001 * box, tip + 1.001 * box, -box, 1.1 * box)] if case.fin_height else []
    nearest = radii[np.argmin(np.abs(radii - tip))]
    patch = replace(Patch.polar(radii, angles), mirrors=case.fins, sharp=[nearest], singular=boxes)
    sums = partial(_sums, case)
    own = partial(sums, _MOST_INTERVALS // 2, case.intervals) if case.intervals else None
    return Expansion(patch, [Series(sums, 4, _MOST_INTERVALS, 1e-10 * max(1, -math.log(inner) / width), own)])


def _distinct(lines: Array, low: float, high: float) -> Array:
    near = 1e-7 * (high - low)
    inside = np.sort(lines[(lines > low + near) & (lines < high - near)])
    return np.concatenate([[low], inside[np.append(True, np.diff(inside) > near)], [high]])


def _sums(case: FinnedAnnulus, count: int, intervals: int | None = None) -> Sums:
    """Every series grows with the intervals, so that one tail holds them all."""
    sector, terms = Sector.of(case, 2 * count, 16 * count), _LINE_TERMS * count
    for_velocity, for_temperature = equations(case, sector, intervals or count)
    speeds, rate = flow(sector, for_velocity)
    share = speeds * sector.areas / rate
    velocity = _velocity(sector, for_velocity, terms)
    isothermal = _isothermal(case, sector, for_temperature, share, terms)
    walls, sink, carried = flux_sources(case, sector, share)
    heated = temperature(sector.flux[0].axis, sector.flux[1].axis, walls[0], sink, carried, terms)
    mean_square = np.sum(share * speeds**2)

    def under_flux(x: Array, y: Array) -> Array:
        warming = (
            case.dissipation / 2 * (mean_square - velocity.function(x, y) ** 2) if case.dissipation else 0.0
        )
        return heated(x, y) + warming

    def of_radius(field: Rough) -> Rough:
        return replace(field, function=lambda r, angle: field.function(np.log(r / case.radius_ratio), angle))

    return {
        "velocity": of_radius(velocity),
        "temperature_isothermal": of_radius(isothermal),
        "temperature_flux": of_radius(Rough(under_flux)),
    }


def _unseen(sector: Sector, line: Line, rises: Array, terms: int) -> float:
    """What varies across a gap that is narrower than the shortest wave: no truncation's step shows it."""
    return float(np.abs(rises[line.middles > 0]).sum()) if terms * sector.gap < sector.length else 0.0


def _from_line(axis: Axis, width: float, level: Array | float, on_line: Array) -> Function:
    """The sines of x, with the coefficients `level` all across and `on_line` more on y = 0."""

    def function(x: Array, y: Array) -> Array:
        across = np.reshape(level, (-1, 1)) + on_line[:, None] * axis.spread(len(on_line), y.ravel(), width)
        return product(axis.at(x.ravel(), len(on_line)), across, x)

    return function


def _velocity(sector: Sector, equation: Equation | None, terms: int) -> Rough:
    axis = sector.velocity.axis
    bare = axis.moments(terms, 2) / axis.waves(terms) ** 2
    if not equation:
        return Rough(_from_line(axis, sector.width, bare, -bare))
    rises = velocity_rises(sector, equation)
    on_line = equation.line.ramps(axis, terms) @ rises
    return Rough(
        _from_line(axis, sector.width, bare, on_line - bare), _unseen(sector, equation.line, rises, terms)
    )


def _isothermal(
    case: FinnedAnnulus, sector: Sector, equation: Equation | None, share: Array, terms: int
) -> Rough:
    """T − T_w: as if y = 0 were held, and then what its true values spread."""
    radial, angular = sector.isothermal
    outer = case.radius_ratio * case.outer_heat_ratio
    rows = -(case.radius_ratio + outer) * sector.width * radial.table @ share
    coefficients = rows @ angular.table.T / (radial.waves[:, None] ** 2 + angular.waves**2)
    on_line = -outer * radial.axis.at(np.array([sector.length]), terms)[:, 0] / radial.axis.waves(terms) ** 2
    unseen = 0.0
    if equation:
        rises = equation.rises(np.sum(rows * sector.isothermal_spread, axis=1))
        rises += outer * linalg.cho_solve(equation.factor, equation.outer)
        on_line += equation.line.ramps(radial.axis, terms) @ rises
        unseen = _unseen(sector, equation.line, rises, terms)
    held, spread = (
        double_series(radial.axis, angular.axis, coefficients),
        _from_line(radial.axis, sector.width, 0.0, on_line),
    )
    return Rough(lambda x, y: held(x, y) + spread(x, y) + outer * x, unseen)
