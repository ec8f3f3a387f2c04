"""The figures of a comparison's report."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ductref.comparison.outcome import Comparison, by_quantity, place, shown
from ductref.comparison.verdicts import Row

_MARKS = {"agrees": ("#1a7f5a", "o"), "undecided": ("#b07800", "s"), "differs": ("#c4302b", "x")}
_MOST_PANELS = 6
_HUGE = 1e100  # matplotlib's scales overflow on larger spans
_DEVIATION = "deviation from the reference, %"


def deviation_figures(found: Comparison) -> Iterator[tuple[str, Figure]]:
    """Each figure with its caption."""
    rows = [
        row
        for row in found.rows
        if row.deviation is not None and max(abs(row.deviation), abs(row.theirs or 0)) < _HUGE
    ]
    if not rows:
        return
    figure, (left, right) = _panels(2)
    _parity(left, rows)
    _by_name(right, rows, [row.quantity for row in rows])
    yield "Their values against the reference, and the deviation of each quantity.", figure
    if names := found.varied[:_MOST_PANELS]:
        figure, panels = _panels(len(names))
        for axes, name in zip(panels, names, strict=True):
            _along(axes, [row for row in rows if name in row.settings], name)
        yield "The deviation along each parameter that varies.", figure
    if maps := list(_layers(rows).items())[:_MOST_PANELS]:
        figure, panels = _panels(len(maps))
        for axes, (title, points) in zip(panels, maps, strict=True):
            _map(axes, points, title)
        yield "Their field less the reference, at the table's points.", figure


def convergence_figures(found: Comparison) -> Iterator[tuple[str, Figure]]:
    if studies := [finding for finding in found.findings if finding.kind == "study"][:_MOST_PANELS]:
        figure, panels = _panels(len(studies))
        for axes, finding in zip(panels, studies, strict=True):
            study = finding.details
            _approach(
                axes, study["counts"], study["values"], study["reference"], study["uncertainty"], "theirs"
            )
            _label(axes, f"{finding.quantity}\n{study['where']}", study["parameter"])
        yield "The distance of their values from the reference, as the truncation grows.", figure
    if found.convergence:
        figure, panels = _panels(len(found.convergence))
        for axes, history in zip(panels, found.convergence, strict=True):
            row = found.rows[history["row"]]
            if row.deviation and abs(row.deviation) < _HUGE:
                axes.axhline(abs(row.deviation), color=_MARKS[row.verdict][0], ls="--", label="theirs")
            _approach(
                axes, history["counts"], history["values"], row.value, row.uncertainty, "each refinement"
            )
            _label(axes, f"{row.quantity}\n{place(row, found.varied)}", history["unit"])
        yield "The refinements from which the reference is extrapolated, for the worst values.", figure


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = 3 if count == 3 or count > 4 else 2
    rows = -(-count // columns)
    figure = Figure(figsize=(10, (3.1 if columns == 3 else 3.7) * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def _label(axes: Axes, title: str, across: str) -> None:
    """A user's dollar signs are no mathematics."""
    axes.set_title(title.strip()[:90], fontsize=9, parse_math=False)
    axes.set_xlabel(shown(across), parse_math=False)


def _scatter(axes: Axes, rows: Sequence[Row], x: Any, y: Any) -> None:
    x, y, size = np.asarray(x), np.asarray(y), 28 if len(rows) < 200 else 8
    for verdict, (colour, marker) in _MARKS.items():
        if any(own := [row.verdict == verdict for row in rows]):
            axes.scatter(x[own], y[own], size, colour, marker=marker, lw=0.9, alpha=0.75, label=verdict)
    if any(flagged := [row.flag == "misprint" for row in rows]):
        axes.scatter(x[flagged], y[flagged], 90, "none", edgecolors="k", label="probable misprint")
    axes.grid(alpha=0.25)


def _parity(axes: Axes, rows: Sequence[Row]) -> None:
    pairs = np.array([(row.value, row.theirs) for row in rows], dtype=float)
    axes.plot(*[[pairs[:, 0].min(), pairs[:, 0].max()]] * 2, color="0.6", lw=0.8, zorder=0)
    _scatter(axes, rows, *pairs.T)
    if _spans_decades(pairs):
        axes.set(xscale="log", yscale="log")
    axes.set(xlabel="reference", ylabel="theirs")
    axes.legend(fontsize=8, loc="upper left")


def _deviations(axes: Axes, rows: Sequence[Row], x: Any) -> None:
    """Linear about zero and logarithmic beyond, so that one misprint does not flatten the rest."""
    percent = np.array([100 * (row.deviation or 0) for row in rows])
    usual, largest = np.quantile(np.abs(percent), 0.75), np.abs(percent).max()
    if largest > 20 * usual and largest > 1e-14:
        axes.set_yscale("symlog", linthresh=10 ** np.round(np.log10(max(usual, largest * 1e-4))))
        axes.yaxis.set_major_formatter("{x:g}")
    axes.axhline(0, color="0.6", lw=0.8, zorder=0)
    _scatter(axes, rows, x, percent)
    axes.set_ylabel(_DEVIATION)


def _by_name(axes: Axes, rows: Sequence[Row], names: Sequence[str]) -> None:
    places = {name: k for k, name in enumerate(dict.fromkeys(names))}
    spread = np.linspace(-0.3, 0.3, 41)[(17 * np.arange(len(rows))) % 41] * (len(rows) > len(places))
    _deviations(axes, rows, [places[name] for name in names] + spread)
    labelled = list(places)[:: 1 + len(places) // 20]
    ticks = [places[name] for name in labelled]
    axes.set_xticks(ticks, [name[:24] for name in labelled], rotation=25, ha="right", parse_math=False)
    axes.set_xlim(-0.6, len(places) - 0.4)


def _along(axes: Axes, rows: Sequence[Row], name: str) -> None:
    values = [row.settings[name] for row in rows]
    if rows and all(isinstance(value, int | float) for value in values):
        _deviations(axes, rows, values)
        axes.set_xscale("log" if _spans_decades(np.array(values)) else "linear")
    elif rows:
        _by_name(axes, rows, [shown(value) for value in values])
    _label(axes, "", name)


def _layers(rows: Sequence[Row]) -> dict[str, list[Row]]:
    layers: dict[str, list[Row]] = {}
    for name, group in by_quantity(row for row in rows if row.point).items():
        for row in group:
            layers.setdefault(name if row.station is None else f"{name} at {row.station:g}", []).append(row)
    return layers


def _map(axes: Axes, rows: Sequence[Row], title: str) -> None:
    points = np.array([row.point for row in rows])
    difference = np.array([(row.theirs or 0) - (row.value or 0) for row in rows])
    limit, size = np.abs(difference).max() or 1.0, np.clip(20_000 / len(rows), 2, 60)
    dots = axes.scatter(
        points[:, 0], points[:, 1], size, difference, cmap="coolwarm", vmin=-limit, vmax=limit, lw=0
    )
    axes.figure.colorbar(dots, ax=axes, label="difference", format="%.2g")
    width, height = np.ptp(points, axis=0)
    if width / 4 < height < 4 * width:
        axes.set_aspect("equal")
    _label(axes, title, "")


def _approach(axes: Axes, counts: Any, values: Any, limit: Any, bar: float | None, label: str) -> None:
    scale = abs(limit) or 1.0
    distance = np.clip(np.abs(np.array(values) - limit) / scale, 1e-16, _HUGE)
    axes.loglog(counts, distance, "o-", color="#27538c", ms=4, label=label)
    if bar:
        axes.axhline(bar / scale, color="0.4", ls=":", label="the reference's uncertainty")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_ylabel("relative distance")
    axes.grid(alpha=0.25)
    axes.legend(fontsize=8)


def _spans_decades(values: np.ndarray) -> bool:
    return bool(values.min() > 0 and values.max() > 50 * values.min())
