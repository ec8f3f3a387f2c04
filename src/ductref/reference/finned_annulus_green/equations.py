"""The velocity and the two heating cases.

The unknown on y = 0 is linear in each interval, and Galerkin's method finds its rises. (The thesis
takes it constant in equal intervals, and meets the equation at their middles.)
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ductref.problems.finned_annulus import FinnedAnnulus
from ductref.reference.finned_annulus_green.intervals import fin_nodes, gap_nodes
from ductref.reference.finned_annulus_green.kernel import Line, kernel
from ductref.reference.finned_annulus_green.sector import Sector
from ductref.reference.fourier.insulated import WallHeat, through_fluid, wall_to_wall
from ductref.reference.series import Inexact
from ductref.results.fields import Array


@dataclass(frozen=True)
class Equation:
    """An integral equation on a line of intervals, ready for any source."""

    line: Line
    ramps: Array  # (sines, intervals)
    factor: tuple[Array, bool]
    outer: Array  # the integral along the outer tube of what each ramp spreads

    def rises(self, load: Array) -> Array:
        """`load` holds the sine coefficients of the flow through y = 0, were that held at zero."""
        return linalg.cho_solve(self.factor, load @ self.ramps[: len(load)])


def equations(case: FinnedAnnulus, sector: Sector, intervals: int) -> tuple[Equation | None, Equation | None]:
    """For the velocity and for the isothermal wall; None where nothing on y = 0 is unknown."""
    scale = min(length for length in (sector.tip, sector.gap, sector.width, 1) if length > 0)
    gap = gap_nodes(sector.gap, scale, intervals) if sector.gap else np.zeros(1)
    root = case.fin_conductance / case.radius_ratio
    fin = fin_nodes(sector.tip, scale, root, intervals) if sector.tip else np.zeros(1)
    whole, velocity = Line(sector.tip, np.concatenate([fin[:-1], gap])), None
    if sector.gap:
        line, axis = Line(sector.tip, gap), sector.velocity.axis
        # The rises add up to zero, so a constant changes nothing but keeps the matrix definite.
        matrix = kernel(axis, sector.width, line, line) + 1
        ramps = line.ramps(axis, sector.velocity.terms)
        velocity = Equation(line, ramps, linalg.cho_factor(matrix), np.zeros(0))

    conducting = sector.tip > 0 and math.isfinite(case.fin_conductance)
    if not (conducting or sector.gap):
        return velocity, None
    line, series = whole if conducting else Line(sector.tip, gap), sector.isothermal[0]
    matrix = kernel(series.axis, sector.width, line, whole)
    outer, matrix = matrix @ whole.widths, matrix[:, -len(matrix) :]
    if conducting:  # the half-sector has one face of the fin, so half of its conductance
        on_fin, widths = np.arange(len(fin) - 1), np.diff(fin)
        radii = np.exp(fin[:-1] - sector.gap)
        matrix[on_fin, on_fin] -= (
            min(case.fin_conductance, 1e100) / 2 * np.expm1(-widths) / (radii * widths**2)
        )
    return velocity, Equation(line, line.ramps(series.axis, series.terms), linalg.cho_factor(matrix), outer)


def velocity_rises(sector: Sector, equation: Equation) -> Array:
    waves, source = sector.velocity.waves, sector.velocity.axis.moments(sector.velocity.terms, 2)
    rises = equation.rises(source / waves * np.tanh(waves * sector.width))
    level = linalg.cho_solve(equation.factor, np.ones_like(rises))
    return rises - level * rises.sum() / level.sum()


def flow(sector: Sector, equation: Equation | None) -> tuple[Array, float]:
    """The velocity at the sector's nodes, and the flow rate."""
    series = sector.velocity
    waves, source = series.waves, series.axis.moments(series.terms, 2)
    bare, tanh = source / waves**2, np.tanh(waves * sector.width)  # `bare` is the annulus without fins
    on_line = np.zeros(series.terms)
    if equation:
        on_line = equation.ramps[: series.terms] @ velocity_rises(sector, equation)
    velocity = series.table.T @ (bare[:, None] + (on_line - bare)[:, None] * sector.velocity_spread)
    return velocity, float(source @ (bare * sector.width + (on_line - bare) * tanh / waves))


def isothermal(case: FinnedAnnulus, sector: Sector, equation: Equation | None, share: Array) -> float:
    """T_w − T_b for Q′ = 2π r_i, by way of ψ: the temperature under the source `share`."""
    radial, angular = sector.isothermal
    rows = radial.table @ share
    source = rows @ angular.table.T
    psi = source / (radial.waves[:, None] ** 2 + angular.waves**2)
    bulk = np.sum(source * psi)
    at_outer = radial.axis.at(np.array([sector.length]), radial.terms)[:, 0]
    outer = at_outer @ psi @ angular.axis.moments(angular.terms)
    if equation:
        load = np.sum(rows * sector.isothermal_spread, axis=1)
        rises = equation.rises(load)
        bulk += load @ equation.ramps[: radial.terms] @ rises
        outer += equation.outer @ rises
    ratio = case.outer_heat_ratio
    return case.radius_ratio * float((1 + ratio) * sector.width * bulk - ratio * outer)


def flux_sources(
    case: FinnedAnnulus, sector: Sector, share: Array
) -> tuple[tuple[WallHeat, WallHeat], Array, Array]:
    """The walls' heat and a mean over the finned wall; the series of the sink, and of the flow's share."""
    radial, angular = sector.flux
    x, y = radial.axis, angular.axis
    inner, tip = case.radius_ratio, math.log1p(case.fin_length / case.radius_ratio)
    tube = 1 / (1 + case.fins * case.fin_flux_ratio * case.fin_length / (math.pi * inner))
    perimeter = inner * sector.width + case.fin_length

    def fin(count: int) -> Array:
        return x.moments(count, 1, tip)

    walls = (
        WallHeat((tube * inner, inner * case.outer_heat_ratio), (case.fin_flux_ratio * tube, 0), fin),
        WallHeat((inner / perimeter, 0), (1 / perimeter, 0), fin),
    )
    area = sector.width * (1 - inner**2) / 2
    heat = inner * sector.width * (1 + case.outer_heat_ratio) + case.generation * area
    carried = radial.table @ share @ angular.table.T
    generated = case.generation * np.outer(x.moments(radial.terms, 2), y.moments(angular.terms))
    return walls, heat * carried - generated, carried


def uniform_flux(case: FinnedAnnulus, sector: Sector, velocity: Array, share: Array) -> Inexact:
    """T_f − T_b: the Neumann Green's function between the heat, and a mean over the finned wall."""
    x, y = (series.axis for series in sector.flux)
    walls, sink, carried = flux_sources(case, sector, share)
    direct = wall_to_wall(x, y, walls)
    rest = through_fluid(x, y, walls, (sink, carried))
    # |∇u|² = ∇²(u²/2) + u, and the flow carries the second part away: dissipation adds −C u²/2.
    warming = case.dissipation / 2 * np.sum(share * velocity**2)
    return Inexact.of(direct.value + rest + warming, direct.error + 1e-12 * abs(rest))
