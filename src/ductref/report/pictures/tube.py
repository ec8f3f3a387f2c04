"""Nusselt numbers and bulk temperature along the tube, and its fields."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ductref.results.result import Result

_BANDS = 16


def draw(result: Result, figure: Figure) -> None:
    radiates = bool(result.case["optical_thickness"])
    rows = 2 if result.fields else 1
    figure.set_size_inches(10, 3.7 * rows)
    grid = figure.add_gridspec(rows, 2)
    nusselts = ["nu_local", "nu_convective", "nu_radiative"] if radiates else ["nu_local"]
    _along(figure.add_subplot(grid[0, 0], ylabel="Nu"), result, nusselts)
    _along(figure.add_subplot(grid[0, 1], ylabel="θ_b"), result, ["bulk_temperature"])
    if result.fields and radiates:
        _field(figure.add_subplot(grid[1, 0], title="Θ = T/T_w"), result, "temperature_over_wall")
        _field(figure.add_subplot(grid[1, 1], title="G, over 4σT_w⁴"), result, "incident_radiation")
    elif result.fields:
        _field(figure.add_subplot(grid[1, :], title="θ"), result, "temperature")


def _along(axes: Axes, result: Result, names: list[str]) -> None:
    """A line for the profile, where the engine gives one, and a dot at each station."""
    drawn: list[float] = []
    for colour, name in enumerate(names):
        values = np.array(result.quantities[name].value, dtype=float)
        axes.plot(result.case["stations"], values, "o", color=f"C{colour}", ms=4, label=name)
        drawn += values.tolist()
        if profile := result.profiles.get(name):
            values = np.array(profile.value, dtype=float)
            axes.plot(profile.position, values, color=f"C{colour}")
            drawn += values.tolist()
    positive = [value for value in drawn if value > 0]
    axes.set(xscale="log", xlabel="X = x/(D Pe)")
    if positive and max(positive) > 30 * min(positive):
        axes.set_yscale("log")
    axes.grid(alpha=0.3)
    axes.legend()


def _field(axes: Axes, result: Result, name: str) -> None:
    """Over the stretch that the profiles cover: the mesh goes on far beyond it."""
    assert result.fields and result.fields.grid
    x, radius = result.fields.grid
    ends = result.profiles["bulk_temperature"].position
    shown = slice(max(1, int(np.searchsorted(x, ends[0])) - 1), int(np.searchsorted(x, ends[-1])) + 1)
    values = result.fields.values[name].reshape(len(x), -1)[shown]
    filled = axes.contourf(x[shown], radius, values.T, _BANDS, cmap="inferno")
    axes.figure.colorbar(filled, ax=axes, format="%.3g")
    axes.set(xscale="log", xlim=(ends[0], ends[-1]), xlabel="X = x/(D Pe)", ylabel="ζ = r/R")
