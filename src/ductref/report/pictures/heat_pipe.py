"""Streamlines in the vapour core, and the limits, pressures and temperatures of a whole heat pipe."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ductref.errors import InputError
from ductref.report.pictures.contours import paint
from ductref.results.result import Profile, Result

_STREAMLINES = 16


def draw_vapour(result: Result, figure: Figure) -> None:
    if (fields := result.fields) is None or fields.grid is None:
        raise InputError(f"engine {result.engine!r} gives no fields to draw")
    figure.set_size_inches(10, 7.5)
    flow, pressure, shear = figure.subplots(3, sharex=True, height_ratios=(2, 1, 1))
    x, r = fields.grid
    stream, speed = (
        fields.values[name].reshape(len(x), -1).T for name in ("stream_function", "axial_velocity")
    )
    filled = flow.contourf(x, r, speed, 16, cmap="RdBu_r", vmin=-speed.max(), vmax=speed.max())
    figure.colorbar(filled, ax=flow, label="u/V", format="%.3g")
    levels = stream.max() * np.linspace(0, 1, _STREAMLINES + 2)[1:-1] ** 1.5
    flow.contour(x, r, stream, levels, colors="k", linewidths=0.6)
    flow.set(ylabel="r/R", title=f"Streamlines at Re = {result.case['radial_reynolds']:g}")
    if isinstance(reversal := result.quantities["reversal"].value, float):
        backward = np.where(x >= result.case["evaporator"], speed, 0)
        flow.contourf(x, r, backward, [-np.inf, -1e-9 * speed.max()], colors="none", hatches=["////"])
        flow.set_title(f"{flow.get_title()}; the flow is reversed (hatched) from x = {reversal:.4g}")
        shear.plot(reversal, 0, "ko")
    _plot(pressure, result.profiles["axis_pressure"])
    _plot(shear, result.profiles["wall_shear"])
    shear.axhline(0, color="k", lw=0.5)
    pressure.set(ylabel="p/(ρV²) on the axis")
    shear.set(ylabel="wall shear/(ρV²)", xlabel="x/R")
    _mark_zones([pressure, shear], result.case)


def draw_device(result: Result, figure: Figure) -> None:
    if (fields := result.fields) is None:
        figure.set_size_inches(8, 3)
        _draw_limits(figure.subplots(), result)
        return
    figure.set_size_inches(9, 10.5)
    limits, pressure, wall, solid = figure.subplots(4, height_ratios=(2, 3, 3, 3))
    _draw_limits(limits, result)
    for phase in ("vapour", "liquid"):
        _plot(pressure, result.profiles[f"{phase}_pressure"], phase)
    where = "" if "power" in result.case else ", the capillary limit"
    pressure.set(ylabel="pressure, Pa", title=f"At {result.diagnostics['profile_power']:.4g} W{where}")
    pressure.legend()
    _plot(wall, result.profiles["wall_temperature"])
    wall.set(ylabel="outer wall, K")
    paint(solid, fields, fields.values["temperature"], "wall and wick, K", "inferno")
    solid.set(xlabel="x, m", ylabel="r, m")
    _mark_zones([pressure, wall], result.case)


def _draw_limits(axes: Axes, result: Result) -> None:
    watts = {
        name.removesuffix("_limit"): quantity.value
        for name, quantity in result.quantities.items()
        if name.endswith("_limit") and isinstance(quantity.value, float)
    }
    binding = result.diagnostics["binding_limit"]
    least = min((value for value in watts.values() if value), default=1.0) / 10
    colours = ["C3" if name == binding else "0.7" for name in watts]
    bars = axes.barh(list(watts), [max(value, least) for value in watts.values()], color=colours, log=True)
    axes.bar_label(bars, [f" {value:.4g} W" for value in watts.values()])
    axes.set(title=f"The {binding} limit binds", xlim=(least, 30 * max(least, *watts.values())))
    axes.invert_yaxis()


def _plot(axes: Axes, profile: Profile, label: str | None = None) -> None:
    axes.plot(profile.position, np.array(profile.value, dtype=float), label=label)


def _mark_zones(panels: list[Axes], case: Mapping[str, Any]) -> None:
    *inner, length = np.cumsum([case["evaporator"], case["adiabatic"], case["condenser"]])
    for axes in panels:
        axes.set_xlim(0, length)
        for x in inner:
            axes.axvline(x, color="0.7", lw=0.8, ls=":")
