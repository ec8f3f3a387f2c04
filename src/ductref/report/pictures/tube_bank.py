"""Both streams' temperatures through the bank."""

import re

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ductref.results.result import Result

_TITLES = {
    "outer_temperature": "outer stream",
    "column_outlet_temperature": "inner stream, leaving each column",
    "inner_temperature": "inner stream, mixed (grey: columns)",
}
_MOST_DOTS = 60


def draw(result: Result, figure: Figure) -> None:
    figure.set_size_inches(12, 3.8)
    for axes, (name, title) in zip(figure.subplots(1, 3, sharey=True), _TITLES.items(), strict=True):
        profile = result.profiles[name]
        style = "o-" if len(profile.position) <= _MOST_DOTS else "-"
        if name == "inner_temperature" and "bulk_temperature" in result.profiles:
            _draw_tubes(axes, result)
            style = "o"
        axes.plot(profile.position, profile.value, style, ms=4, color="C0" if "outer" in name else "C3")
        axes.set(title=title, xlabel=profile.coordinate)
        axes.grid(alpha=0.3)
        if "column" in profile.coordinate:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.axes[0].set_ylabel("temperature, K")


def _draw_tubes(axes: Axes, result: Result) -> None:
    for name, profile in result.profiles.items():
        if re.fullmatch(r"column_\d+_temperature|bulk_temperature", name):
            colour, width = ("C3", 1.5) if name == "bulk_temperature" else ("0.6", 0.7)
            values = np.array(profile.value, dtype=float)
            axes.plot(profile.position, values, color=colour, lw=width, zorder=1 + width)
