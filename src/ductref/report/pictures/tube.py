"""Nusselt numbers, temperatures and friction along the tube, and its fields."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ductref.results.result import Result

_BANDS = 16
_NUSSELTS = {"nu_local": "total", "nu_convective": "convective", "nu_radiative": "radiative"}
_TEMPERATURES = {"bulk_temperature": "bulk", "wall_temperature": "wall"}


@dataclass(frozen=True)
class _Frame:
    """The stretch that every panel shows. It is linear in X if the wall's condition changes along it."""

    result: Result
    ends: tuple[float, float]
    changes: tuple[float, ...]

    def set(self, axes: Axes, label: str) -> None:
        axes.set(xscale="linear" if self.changes else "log", xlim=self.ends, ylabel=label)
        axes.set_xlabel(r"$X = x/(D_h\,\mathrm{Pe})$")
        for change in self.changes:
            axes.axvline(change, color="0.5", lw=0.8, ls=":")


def draw(result: Result, figure: Figure) -> None:
    case, frame = result.case, _frame(result)
    radiates = bool(case["optical_thickness"])
    curves = {
        "Nu": _NUSSELTS if radiates else {"nu_local": "local", "nu_mean": "mean"},
        r"$\theta$": _TEMPERATURES,
        r"$f\,\mathrm{Re}$": {"fRe_local": "local"},
        r"$u/u_m$": {"centreline_velocity": "on the axis"},
    }
    curves = {
        label: names
        for label, names in curves.items()
        if names.keys() & {*result.quantities, *result.profiles}
    }
    fields = _field_styles(result) if result.fields else {}
    rows = math.ceil(len(curves) / 2) + math.ceil(len(fields) / 2)
    figure.set_size_inches(10, 3.2 * max(rows, 1))
    grid, row = figure.add_gridspec(max(rows, 1), 2), 0
    for panels in (curves, fields):
        for k, key in enumerate(panels):
            alone = k == len(panels) - 1 and k % 2 == 0
            axes = figure.add_subplot(grid[row + k // 2, slice(None) if alone else k % 2])
            if panels is curves:
                _along(axes, frame, key, curves[key])
            else:
                _field(axes, frame, key, *fields[key])
        row += math.ceil(len(panels) / 2)


def _frame(result: Result) -> _Frame:
    case = result.case
    stations = case.get("stations") or [0.01, 0.1]
    first, last = min(stations) / 3, 1.5 * max(stations)
    if profile := result.profiles.get("bulk_temperature"):
        first, last = profile.position[0], profile.position[-1]
    changes = [0.0] * (case.get("upstream", "none") != "none")
    if (length := float(case.get("heated_length", math.inf))) < last:
        changes.append(length)
    if changes:
        span = max(0, *stations) - min(0, *stations) or 0.1
        first = min(0, *stations) - 0.15 * span if changes[0] == 0 else 0.0
        last = max(0, *stations) + 0.15 * span
    if result.fields and result.fields.grid:
        x = result.fields.grid[0]
        first, last = max(first, x[0]), min(last, x[-1])
    return _Frame(result, (first, last), tuple(changes))


def _field_styles(result: Result) -> dict[str, tuple[str, str]]:
    """Each field's label and colours. Hot is bright."""
    assert result.fields
    # A wall of set temperature counts as the hot one, and θ is 0 there.
    styles = {
        "temperature": (r"$\theta$", "inferno" if result.case.get("heating") == "flux" else "inferno_r")
    }
    if result.case["optical_thickness"]:
        styles = {
            "temperature_over_wall": (r"$T/T_w$", "inferno"),
            "incident_radiation": (r"$G/(4\sigma T_w^4)$", "inferno"),
        }
    styles |= {
        "axial_velocity": (r"$u/u_m$", "viridis"),
        "radial_velocity": (r"$v/u_m$", "viridis"),
        "pressure": (r"$p/(\rho u_m^2)$", "viridis"),
    }
    return {name: style for name, style in styles.items() if name in result.fields.values}


def _along(axes: Axes, frame: _Frame, label: str, names: dict[str, str]) -> None:
    """A line for the profile, where the engine gives one, and a dot at each station."""
    result, lines, dots = frame.result, [], []
    for colour, (name, legend) in enumerate(names.items()):
        if profile := result.profiles.get(name):
            x, values = np.array(profile.position), np.array(profile.value, dtype=float)
            lines += values[(x >= frame.ends[0]) & (x <= frame.ends[1])].tolist()
            cuts = np.searchsorted(x, frame.changes)  # a value may jump there
            axes.plot(
                np.insert(x, cuts, np.nan), np.insert(values, cuts, np.nan), color=f"C{colour}", label=legend
            )
        if quantity := result.quantities.get(name):
            dots += (values := np.array(quantity.value, dtype=float)).tolist()
            axes.plot(
                result.case["stations"],
                values,
                "o",
                color=f"C{colour}",
                ms=4,
                label=None if profile else legend,
            )
    drawn = np.array([value for value in lines + dots if math.isfinite(value)] or [0.0])
    low, high = drawn.min(), drawn.max()
    if label == "Nu" and frame.changes:  # Nu is unbounded beside a change or a pole
        usual = 3 * max(np.median(np.abs(drawn[drawn != 0])) if drawn.any() else 0.0, 1.0)
        low, high = np.nanmin([max(low, -usual), *dots]), np.nanmax([min(high, usual), *dots])
    if not frame.changes and low > 0 and high > 30 * low:
        axes.set(yscale="log", ylim=(low / 1.5, high * 1.5))
    elif high > low:
        axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
    frame.set(axes, label)
    axes.grid(alpha=0.3)
    axes.legend()


def _field(axes: Axes, frame: _Frame, name: str, label: str, colours: str) -> None:
    case, fields = frame.result.case, frame.result.fields
    assert fields and fields.grid
    x, zeta = fields.grid
    first, last = np.searchsorted(x, frame.ends)
    shown = slice(max(0 if frame.changes else 1, first - 1), last + 1)
    values = fields.values[name].reshape(len(x), -1)[shown]
    low, high = np.nanmin(values), np.nanmax(values)
    slack = 1e-3 * (high - low)  # so that a value a hair past a round one adds no band
    levels = MaxNLocator(_BANDS, steps=[1, 2, 5, 10]).tick_values(low + slack, high - slack)
    filled = axes.contourf(x[shown], zeta, values.clip(levels[0], levels[-1]).T, levels, cmap=colours)
    axes.figure.colorbar(filled, ax=axes, label=label, ticks=MaxNLocator(6, steps=[1, 2, 5, 10]))
    if zeta[-1] > 1:
        axes.axhline(1, color="w", lw=0.8)
    frame.set(axes, r"$\zeta = r/R$" if case.get("shape", "circle") == "circle" else r"$\zeta = y/b$")
