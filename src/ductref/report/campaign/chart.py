"""A campaign's quantities against a swept parameter, with a line for each value of another."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ductref.errors import InputError, unknown
from ductref.report.campaign import values
from ductref.report.campaign.values import BAR, QUANTITY, VALUE, Roles, is_scale, words
from ductref.report.pictures.figures import ROUND, Picture, literal, plain_log_ticks
from ductref.store.summary import Summary

_MOST_PANELS = 12
_MOST_COLOURS = 10  # more numbers get a colour bar
_MOST_DOTS = 40  # on a line
_STYLES = list(zip("os^DvPX", cycle(["-", "--", ":", "-."])))
Key = dict[str, dict[str, Any]]  # the style of each entry of a legend


def chart(
    found: Summary,
    quantities: str | Sequence[str] | None = None,
    x: str | None = None,
    by: str | None = None,
    select: Mapping[str, Any] | None = None,
) -> Figure:
    panels, notes = _panels(found, quantities, x, by, select or {})
    columns = len(panels) if len(panels) <= 3 else 2 if len(panels) == 4 else 3
    rows = -(-len(panels) // columns)
    figure = Picture(*((8, 5) if len(panels) == 1 else (1.2 + 3.8 * columns, 0.4 + 3 * rows)))
    key: Key = {}
    colours = _Colours(panels)
    for place, (table, roles) in enumerate(panels, 1):
        _draw(figure.add_subplot(rows, columns, place), table, roles, colours, key)
    for name, scale in colours.bars.items():
        own = [axes for axes, (_, roles) in zip(figure.axes, panels, strict=False) if roles.colour == name]
        figure.colorbar(scale, ax=own, label=literal(name), aspect=20 * rows)
    if key:
        handles = [Line2D([], [], label=label, ms=4, **style) for label, style in list(key.items())[:24]]
        figure.legend(handles=handles, loc="outside right upper", frameon=False, fontsize=9)
    if notes:
        figure.supxlabel(" ".join(notes), fontsize=9, color="0.3")
    return figure


def _panels(
    found: Summary,
    quantities: str | Sequence[str] | None,
    x: str | None,
    by: str | None,
    select: Mapping[str, Any],
) -> tuple[list[tuple[pd.DataFrame, Roles]], list[str]]:
    statuses, known = Counter(found.arrays["status"][1]), values.quantity_names(found)
    states = {"failed": "failed", "pending": "pending", "unconverged": "short of the tolerance"}
    lacking = ", ".join(f"{statuses[state]} {said}" for state, said in states.items() if statuses[state])
    if not known:
        raise InputError("there is nothing to chart: no case is solved" + f" ({lacking})" * bool(lacking))
    axes = dict.fromkeys(axis for own, _ in found.arrays.values() for axis in own[1:])
    values.check_names([x, by, *select], [*values.parameters(found), *axes])
    if x and x == by:
        raise InputError(f"{x} cannot be both along the axis and a line for each value")
    panels = []
    for names in _groups(quantities, known):
        tables = [values.long_table(found, name) for name in names]
        if len({tuple(table) for table in tables}) > 1:
            raise InputError(
                f"{', '.join(names)} cannot share a panel: they are not at the same stations or modes"
            )
        table = values.selected(pd.concat(tables, ignore_index=True), select)
        roles = values.roles(table, x, by, styles=len(names) == 1) if table[VALUE].notna().any() else None
        if roles:
            panels.append((values.selected(table, roles.held), roles))
    if not panels:
        raise InputError("there is nothing to chart: no quantity has values along a sweep, stations or modes")
    notes = [f"Of {statuses.total()} cases: {lacking}."] * bool(lacking)
    if not quantities and len(panels) > _MOST_PANELS:
        notes.append(f"{len(panels) - _MOST_PANELS} more quantities are drawn if they are named.")
        panels = panels[:_MOST_PANELS]
    return panels, notes


def _groups(quantities: str | Sequence[str] | None, known: Sequence[str]) -> list[list[str]]:
    """The names in each panel. Limits share one, since the least of them counts."""
    if not quantities:
        limits = [name for name in known if name.endswith("_limit")]
        return [limits] * bool(limits) + [[name] for name in known if name not in limits]
    asked = [quantities] if isinstance(quantities, str) else quantities
    groups = [[each] if each in known else [name.strip() for name in each.split(",")] for each in asked]
    for name in (name for names in groups for name in names if name not in known):
        raise unknown("quantity", name, known)
    return groups


class _Colours:
    """A value has the same colour in every panel, and no other entry of the legend has it."""

    def __init__(self, panels: Sequence[tuple[pd.DataFrame, Roles]]) -> None:
        self.bars: dict[str, ScalarMappable] = {}
        self._taken: dict[tuple[str, str], int] = {}
        for table, roles in panels:
            if (
                (name := roles.colour)
                and is_scale(column := table[name])
                and column.nunique() > _MOST_COLOURS
            ):
                norm = (LogNorm if _is_geometric(column) else Normalize)(column.min(), column.max())
                self.bars.setdefault(name, ScalarMappable(norm, "viridis"))

    def __call__(self, name: str, value: Any) -> Any:
        if name in self.bars:
            return self.bars[name].to_rgba(value)
        number = self._taken.setdefault((name, words(value)), len(self._taken))
        return colormaps["tab20"](2 * number % 20 + number // 10 % 2)


def _draw(axes: Axes, table: pd.DataFrame, roles: Roles, colours: _Colours, key: Key) -> None:
    names = list(table[QUANTITY].unique())
    table = table.assign(place=_places(axes, table[roles.x])).sort_values("place", kind="stable")
    style = QUANTITY if len(names) > 1 else roles.style
    for (value, own), (marker, dashes) in zip(_split(table, style), cycle(_STYLES)):
        look: dict[str, Any] = {"marker": marker, "ls": dashes if roles.joined else ""}
        colour = roles.colour
        if style == QUANTITY and _unmoved(own, roles):
            colour, own = None, own.dropna(subset=[VALUE]).drop_duplicates("place")
        look["color"] = "0.3" if roles.colour else f"C{names.index(value) if style == QUANTITY else 0}"
        if style:
            key[literal(value if style == QUANTITY else f"{style} = {words(value)}", 50)] = look
        if colour in colours.bars and not roles.joined:
            axes.vlines(own["place"], own[VALUE] - own[BAR], own[VALUE] + own[BAR], "0.5", lw=0.8)
            axes.scatter(own["place"], own[VALUE], 14, colours(colour, own[colour].to_numpy()), marker=marker)
            continue
        for each, line in _split(own, colour):
            tint = {"color": colours(colour, each)} if colour else {}
            if colour and colour not in colours.bars:
                key[literal(f"{colour} = {words(each)}", 50)] = tint | {"lw": 4}
            size = 4 if len(line) <= _MOST_DOTS or not roles.joined else 0
            drawn = axes.plot(line["place"], line[VALUE], ms=size, lw=1.3, **look | tint)[0]
            axes.vlines(
                line["place"], line[VALUE] - line[BAR], line[VALUE] + line[BAR], [drawn.get_color()], lw=0.8
            )
    positive = table[VALUE][table[VALUE] > 0]
    if table[VALUE].min() >= 0 and positive.max() > 200 * positive.min() and (table[VALUE] == 0).mean() < 0.1:
        axes.set(yscale="log", ylim=(positive.min() / 2, 2 * positive.max()))
    elif (largest := table[VALUE].abs().max()) and table[VALUE].max() - table[VALUE].min() < 1e-6 * largest:
        axes.set_ylim(table[VALUE].mean() + 0.01 * largest * np.array([-1, 1]))  # not round-off, magnified
    plain_log_ticks(axes)
    axes.set(xlabel=literal(roles.x), ylabel=literal(_common_name(names)))
    held = ", ".join(f"{name} = {words(value)}" for name, value in roles.held.items())
    axes.set_title(held and literal(f"at {held}", 90), fontsize=8, wrap=True)
    axes.grid(alpha=0.25)


def _split(table: pd.DataFrame, name: str | None) -> Any:
    return table.groupby(name, dropna=False, sort=name != QUANTITY) if name else [(None, table)]


def _unmoved(table: pd.DataFrame, roles: Roles) -> bool:
    """Whether all its lines coincide."""
    at = table.groupby("place")[VALUE]
    return roles.joined and not ((at.max() - at.min()) > 1e-9 * at.max().abs()).any()


def _places(axes: Axes, column: pd.Series) -> pd.Series:
    if is_scale(column):
        if _is_geometric(column):
            axes.set_xscale("log")
        elif column.dtype.kind == "i":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=ROUND))
        return column
    codes, labels = pd.factorize(column, sort=column.dtype.kind == "f", use_na_sentinel=False)
    ticks = range(0, len(labels), 1 + len(labels) // 20)
    shown = [literal(words(labels[k]), 24) for k in ticks]
    axes.set_xticks(ticks, shown, **({"rotation": 25, "ha": "right"} if len("".join(shown)) > 30 else {}))
    return pd.Series(codes, column.index)


def _is_geometric(column: pd.Series) -> bool:
    """Whether its values are more evenly spread on a logarithmic scale."""
    low, middle, high = np.quantile(column.unique(), [0, 0.5, 1])
    return bool(low > 0 and high > 15 * low and (middle < (low + high) / 3 or high > 500 * low))


def _common_name(names: Sequence[str]) -> str:
    """Such as "limit" for all the limits."""
    parts = [name.split("_") for name in names]
    return "_".join(word for word in parts[0] if all(word in own for own in parts)) or "value"
