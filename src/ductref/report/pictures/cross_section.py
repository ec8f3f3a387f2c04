"""Velocity and temperatures over a whole cross-section, and what changes along the duct."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch

from ductref.errors import InputError
from ductref.meshes.plans import Plan, plan_around, plan_of
from ductref.problems.registry import parse_case
from ductref.report.numbers import with_bar
from ductref.report.pictures import contours
from ductref.report.pictures.along import charts
from ductref.report.pictures.channel import mark_heated
from ductref.report.pictures.contours import FLOW, HOT, HOT_AT_ZERO, LAG, SIGNED, VISCOUS, Image
from ductref.report.pictures.figures import has_offset
from ductref.report.pictures.sketch import SOLID, draw_plan, frame, proportion, region
from ductref.results.fields import Fields, if_known
from ductref.results.result import Result

_MOST_ROWS = 3  # of one field: stations or modes
_POINTS, _MOST_VALUES = 40_000, 3_000_000  # sampled inside the section
_LEAST_SHARE = 0.05  # of its frame that a section must fill, to be drawn whole
_REVERSED = 0.02  # of the largest velocity: a flow backward that shows
_GAPS = 4  # across a detail
_AREA, _WIDTH = 9.0, 13.0  # of a section and of the figure, in inches
_WHY_NONE = {"temperature_lag": "none: too little\namplitude", "mode_shape": "not resolved"}
_BELOW_WALL = r"$(T - T_w)/(T_b - T_w)$"
# Each field's title and colours. The heated wall is the hot place, and so is bright.
_STYLES = {
    "velocity": ("$u/u_m$", FLOW),
    "velocity_at_stations": ("$u/u_m$", FLOW),
    "velocity_amplitude": ("$u/u_m$: amplitude", FLOW),
    "velocity_lag": ("$u$: lag, rad", LAG),
    "viscosity": (r"viscosity $\mu$", VISCOUS),
    "induced_field": ("induced field $b$", SIGNED),
    "temperature_T": (f"T: {_BELOW_WALL}", HOT_AT_ZERO),
    "temperature_H1": (f"H1: {_BELOW_WALL}", HOT_AT_ZERO),
    "temperature_H2": (r"H2: $(T - T_b)/(\bar T_w - T_b)$", HOT),
    "temperature_isothermal": ("isothermal fins: $T - T_w$", HOT),
    "temperature_flux": ("uniform flux: $T - T_b$", HOT),
    "temperature": (r"$\theta$", HOT_AT_ZERO),
    "temperature_amplitude": (r"$\theta$: amplitude", HOT),
    "temperature_lag": (r"$\theta$: lag, rad", LAG),
    "mode_shape": ("mode", SIGNED),
}
_DEVELOPED = (
    "temperature_T",
    "temperature_H1",
    "temperature_H2",
    "temperature_isothermal",
    "temperature_flux",
)
_OF_THE_FLUID = ("velocity", "viscosity", "induced_field")  # how their names begin
_LINES: dict[str, dict[str, Any]] = {
    "symmetry": {"color": "0.5", "linestyle": "--"},
    "interface": {"color": "0.6"},
    "heated": {"color": "k"},
    "insulated": {"color": "k"},
}
_OWN_STYLES = {
    "finned-annulus": {"velocity": ("velocity $u$", FLOW)},
    "channel": {"velocity": ("velocity, m/s", FLOW), "temperature": ("at the outlet, K", HOT)},
}


class _Panel(NamedTuple):
    name: str
    row: int
    title: str
    colours: str


def draw(result: Result, figure: Figure) -> None:
    plan, panels, along = _plan(result), list(_panels(result)), charts(result)
    if result.fields:
        plan = _legible(plan, result.fields)
    shape = proportion(plan)
    width = min(math.sqrt(_AREA * shape), 7.0, 4.2 * shape)
    count = max(len(panels), 1)
    rows = math.ceil(count / max(1, int(_WIDTH // (width + 1.3))))
    columns = math.ceil(count / rows)
    sizes = np.array([columns * (max(width, 1.2) + 1.5), rows * (width / shape + 0.85)])
    top: Any = figure
    bottom: Any = figure
    if along and rows == 1 and sizes[0] + 4.2 * len(along) <= _WIDTH + 1 and sizes[1] >= 2.8:
        figure.set_size_inches(sizes[0] + 4.2 * len(along), sizes[1])
        top, bottom = figure.subfigures(1, 2, squeeze=False, width_ratios=[sizes[0], 4.2 * len(along)]).flat
    elif along:
        figure.set_size_inches(max(sizes[0], 3.4 * len(along)), sizes[1] + 3.1)
        top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=[sizes[1], 3.1]).flat
    else:
        figure.set_size_inches(*sizes)
    if panels and result.fields:
        for place, (panel, image) in enumerate(
            zip(panels, _images(result.fields, plan, panels), strict=True), 1
        ):
            _paint(axes := top.add_subplot(rows, columns, place), result.fields, plan, panel, image, width)
            if plan.metres and panel.name == "temperature":
                mark_heated(axes, plan, result)
    else:
        draw_plan(axes := top.add_subplot(), plan)
        single = ((k, q) for k, q in result.quantities.items() if not isinstance(q.value, list))
        axes.set_title("\n".join(f"{k} = {with_bar(*next(q.entries()))}" for k, q in single), fontsize=9)
    for place, chart in enumerate(along, 1):
        chart(bottom.add_subplot(1, len(along), place))


def _plan(result: Result) -> Plan:
    try:
        plan = plan_of(parse_case(result.case))
    except InputError:
        if result.fields is None:
            raise
        plan = None
    if result.fields and (plan is None or _moved(plan, result)):
        return plan_around(result.fields, metres=result.case["problem"] == "channel")
    assert plan
    return plan


def _legible(plan: Plan, fields: Fields) -> Plan:
    """Of a curved gap that would be a mere line, a detail around the fastest place."""
    if plan.area > _LEAST_SHARE * np.prod(np.ptp(plan.bounds, axis=0)):
        return plan
    gap = 2 * plan.area / sum(np.hypot(*np.diff(side.points, axis=0).T).sum() for side in plan.sides)
    speeds = (
        np.abs(np.atleast_2d(own)).max(axis=0) for name, own in fields.values.items() if "velocity" in name
    )
    fastest = fields.points[np.argmax(next(speeds, 0))]
    return replace(plan, window=fastest + _GAPS * gap / 2 * np.array([[-1], [1]]))


def _moved(plan: Plan, result: Result) -> bool:
    """Whether a mesh file has plainly been changed since it was solved."""
    assert result.fields
    points = result.fields.points
    shift = np.abs([points.min(axis=0), points.max(axis=0)] - plan.bounds) / np.ptp(plan.bounds, axis=0)
    return "file" in result.case and bool(shift.max() > 0.02)


def _panels(result: Result) -> Iterator[_Panel]:
    """The fields at stations, the modes and the walls' own state take the place of the developed ones."""
    styles = _STYLES | _OWN_STYLES.get(result.case["problem"], {})
    fields = result.fields.values if result.fields else {}
    listed = [name for name, values in fields.items() if values.ndim > 1]
    replaced = [*_DEVELOPED] * bool(listed or ("walls" in result.case and "temperature" in fields))
    replaced += ["velocity", "viscosity"] * bool({"velocity_at_stations", "temperature_lag"} & {*fields})
    for name in [name for name in styles if name in fields and name not in replaced]:
        values = fields[name]
        title, colours = styles[name]
        nusselt = result.quantities.get(name.replace("temperature", "nu")) if "_H" in name else None
        if name == "temperature" and "walls" in result.case:
            colours = HOT
        elif colours == FLOW and np.nanmin(values) < -_REVERSED * np.nanmax(values):
            colours = SIGNED
        elif nusselt and isinstance(nusselt.value, float) and nusselt.value < 0:  # the bulk is the hotter
            colours = HOT if colours == HOT_AT_ZERO else HOT_AT_ZERO
        axis, places = result.along(name)
        if values.ndim == 1:
            yield _Panel(name, 0, title, colours)
        elif axis == "mode":
            yield from (
                _Panel(name, k, f"{title} {k + 1}", colours)
                for k in range(len(values))[: _MOST_ROWS + 1 - len(listed)]
            )
        else:
            letter = "t" if axis == "time" else "Z"
            order = np.argsort(places)
            at_rest = axis == "time" and "womersley" not in result.case and min(places) == 0 < max(places)
            order = order[int(at_rest) :]
            for k in order[np.linspace(0, len(order) - 1, min(len(order), _MOST_ROWS)).astype(int)]:
                yield _Panel(name, k, f"{title} at ${letter}$ = {places[k]:.3g}", colours)


def _images(fields: Fields, plan: Plan, panels: list[_Panel]) -> list[Image]:
    """With more pixels where the section fills little of its frame, as a narrow gap does."""
    rows = {panel.name: [own.row for own in panels if own.name == panel.name] for panel in panels}
    (low, high), shape = plan.bounds, proportion(plan)
    share = plan.area / np.prod(high - low) if plan.window is None else 1 / _GAPS
    depth = sum(len(np.atleast_2d(values)) for values in fields.values.values())
    pixels = min(_POINTS, _MOST_VALUES / depth) / max(share, 0.15)
    counts = (round(math.sqrt(pixels * shape)), round(math.sqrt(pixels / shape)))
    edge = 1e-6 * (high - low)
    x, y = (np.linspace(*ends) for ends in zip(low + edge, high - edge, counts, strict=True))
    return [image for own in contours.sampled(fields, x, y, rows).values() for image in own]


def _paint(axes: Axes, fields: Fields, plan: Plan, panel: _Panel, image: Image, width: float) -> None:
    nodal = fields.values[panel.name]
    nodal = np.atleast_2d(if_known(nodal, fields.errors.get(panel.name, 0 * nodal)))[panel.row]
    if np.isnan(nodal).all():
        axes.add_patch(PathPatch(region(plan, solid=True), facecolor="0.94", lw=0))
        words = _WHY_NONE.get(panel.name, "none: the flow\nhas reversed")
        axes.text(0.5, 0.5, words, ha="center", va="center", color="0.3", transform=axes.transAxes)
    else:
        levels = contours.bands(np.append(nodal if plan.window is None else [], image.values), panel.colours)
        filled = contours.paint(axes, contours.continued(image), levels, panel.colours)
        in_fluid = panel.name.startswith(_OF_THE_FLUID)
        if in_fluid and any(side.dry for side in plan.sides):
            axes.add_patch(PathPatch(region(plan, solid=True), facecolor=SOLID, lw=0, zorder=0))
        filled.set_clip_path(region(plan, solid=not in_fluid), axes.transData)
        contours.add_scale(axes, filled, width=width)
    thin = 0.3 if sum(side.name == "fin" for side in plan.sides) > 64 else 1.0
    for role, style in _LINES.items():
        lines = [side.points for side in plan.sides if side.role == role]
        axes.add_collection(LineCollection(lines, lw=thin, capstyle="round", **style))
    frame(axes, plan, margin=0.015)
    axes.spines[["top", "right"]].set_visible(False)
    if not axes.get_subplotspec().is_first_col():  # type: ignore[union-attr]
        axes.set_ylabel("")  # or it would seem to belong to the colour bar beside it
    title = panel.title + ", detail" * (plan.window is not None)
    # Placing a title is slow, and only an offset or a power of ten above an axis can be in its way.
    axes.set_title(title, fontsize=11, y=None if has_offset(axes) else 1.0)
