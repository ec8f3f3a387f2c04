"""The fields of a circle, plates or a concentric annulus."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ductref.problems.duct import Duct
from ductref.reference.across.flow import Flow
from ductref.reference.duct_series.gaps.along import periodic_values
from ductref.reference.duct_series.gaps.heated import Heated
from ductref.reference.duct_series.gaps.in_time import InTime
from ductref.reference.duct_series.gaps.section import Section
from ductref.reference.duct_series.gaps.walled import Walled
from ductref.reference.patches import Patch, crowded
from ductref.reference.series_fields import Expansion, Function, Rough, Series, Sums
from ductref.results.fields import UNKNOWN, Array


def expansion(case: Duct) -> Expansion:
    """A doubling of the truncation adds 8 to the degree, or 6 at a finite Pe."""
    section = Section(case)
    if case.is_plates:
        patch = Patch((np.linspace(0, 2, 3), crowded(0, 1, 48)))
    else:
        patch = Patch.polar(crowded(case.radius_ratio or 0.0, 1, 48), np.linspace(-np.pi, np.pi, 65))

    def sums(count: int, terms: int | None = None) -> Sums:
        return _sums(section, 4 + (8 if case.peclet == math.inf else 6) * count.bit_length(), terms)

    round_off = 2e-11 + (0 if case.is_plates else 1e-14 * section.gap.inner)
    own = partial(sums, 4, case.terms) if case.terms else None
    return Expansion(patch, [Series(sums, 1, 8, round_off, own)])


def _function(section: Section, flow: Flow, unknowns: Array) -> Function:
    return lambda a, b: flow.equations.pieces.at(unknowns, section.across(a, b))


def _sums(section: Section, degree: int, terms: int | None) -> Sums:
    if section.case.is_unsteady:
        return _in_time(section, degree)
    found = {} if section.case.buoyancy else _of_heated(section, degree, terms)
    return found | _of_walls(section, degree, terms) if section.case.walls else found


def _of_flow(section: Section, flow: Flow) -> dict[str, Function | Rough]:
    found: dict[str, Function | Rough] = {"velocity": _function(section, flow, flow.velocity)}
    if section.case.hartmann:  # b′ is Ha times a small difference
        found["induced_field"] = Rough(
            _function(section, flow, flow.induced_field), 1e-14 * section.case.hartmann
        )
    return found


def _in_time(section: Section, degree: int) -> Sums:
    moving = InTime(section, degree)
    function = partial(_function, section, moving.flow)
    if section.case.times:
        return {"velocity": Rough(function(moving.velocity), moving.noise)}
    lag = -np.angle(moving.flow.equations.load(1.0) @ moving.wave)
    return dict(zip(("velocity_amplitude", "velocity_lag"), _polar(function, moving.wave, lag), strict=True))


def _of_heated(section: Section, degree: int, terms: int | None) -> dict[str, Function | Rough]:
    heated = Heated(section, degree)
    case, equations, function = heated.case, heated.flow.equations, partial(_function, section, heated.flow)
    found = _of_flow(section, heated.flow)
    for name, sign, level in (("temperature_H1", -1, 1.0), ("temperature_H2", 1, 0.0)):
        excess, drive = heated.under_flux(tied=sign < 0)
        if abs(drive.value) > 1e3 * drive.error:  # at a pole of Nu the field has no scale
            unknowns = sign * excess / drive.value
            error = np.abs(equations.nodal @ unknowns).max() * drive.error / abs(drive.value)
            found[name] = Rough(function(unknowns + level * equations.one), error)
        elif np.isfinite(drive.value):
            found[name] = function(excess * np.nan)
    if heated.flow.reverses:
        return found
    found["temperature_T"] = function(heated.shapes[0] / heated.means[0])
    if case.stations:
        amplitudes = heated.means * np.exp(-np.outer(case.stations, heated.rates))
        found["temperature"] = function(amplitudes[:, :terms] @ heated.shapes[:terms])
    if case.modes:
        shapes = [
            heated.means[group] @ heated.shapes[group] / (sum(heated.means[group] ** 2) or np.nan)
            for group in heated.groups
        ]
        found["mode_shape"] = function(np.array(shapes))
    return found


def _of_walls(section: Section, degree: int, terms: int | None) -> dict[str, Function | Rough]:
    walled, case = Walled(section, degree), section.case
    if walled.entry and case.stations and not walled.entry.stretches:
        return {}
    readings, function = walled.temperature(terms), partial(_function, section, walled.flow)
    unknowns = readings.unknowns.T + np.outer(readings.level, walled.flow.equations.one)
    if walled.entry and case.frequency:
        lags = periodic_values(walled.entry)["bulk_lag"].value
        amplitude, lag = _polar(function, unknowns, np.nan_to_num(lags))
        return {
            "temperature_amplitude": Rough(amplitude, readings.noise),
            "temperature_lag": Rough(lag, UNKNOWN * np.isnan(lags)),
        }
    rows = slice(None) if case.stations else 0
    found = _of_flow(section, walled.flow) if case.buoyancy else {}
    return found | {"temperature": Rough(function(unknowns[rows]), readings.noise[rows])}


def _polar(function: Callable[[Array], Function], unknowns: Array, lags: Array) -> tuple[Function, Function]:
    """The amplitude, and the lag within π of each row's mean's. Both keep a complex step."""
    turned = (unknowns.T * np.exp(1j * lags)).T
    real, imaginary = function(turned.real), function(turned.imag)

    def lag(a: Array, b: Array) -> Array:
        x, y = real(a, b), imaginary(a, b)
        angle = np.arctan2(y.real, x.real)
        if np.iscomplexobj(x):
            angle = angle + 1j * (x.real * y.imag - y.real * x.imag) / (x.real**2 + y.real**2)
        return (lags - angle.T).T

    return lambda a, b: np.sqrt(real(a, b) ** 2 + imaginary(a, b) ** 2), lag
