"""Both streams' temperatures through the bank."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ductref.results.result import Result

_TITLES = {
    "outer_temperature": "outer stream",
    "column_outlet_temperature": "inner stream, leaving each column",
    "inner_temperature": "inner stream, mixed, at each baffle",
}
_MOST_DOTS = 60


def draw(result: Result, figure: Figure) -> None:
    figure.set_size_inches(12, 3.8)
    for axes, (name, title) in zip(figure.subplots(1, 3, sharey=True), _TITLES.items(), strict=True):
        profile = result.profiles[name]
        style = "o-" if len(profile.position) <= _MOST_DOTS else "-"
        axes.plot(profile.position, profile.value, style, ms=4, color="C0" if "outer" in name else "C3")
        axes.set(title=title, xlabel=profile.coordinate)
        axes.grid(alpha=0.3)
        if "column" in profile.coordinate:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.axes[0].set_ylabel("K")
