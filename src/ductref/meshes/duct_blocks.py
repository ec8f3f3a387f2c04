"""The ducts that are rectangles, in the plane or in a conformal chart."""

import math

from ductref.meshes.orthogonal.blocks import Blocks, Side
from ductref.meshes.orthogonal.charts import Chart
from ductref.meshes.orthogonal.grading import Axis, Focus
from ductref.problems.duct import Duct

# A centre is cut off, insulated, at r = e⁻⁶⁰. The slowest field there, r^¼, then errs by 1e-13.
_CENTRE = -60.0


def has_blocks(case: Duct) -> bool:
    return case.is_orthogonal or case.shape == "annulus"


def wall_layer(case: Duct) -> float:
    """How far the heat has gone, over Dh, at the first station or well before the entry length."""
    assert case.stations is not None
    return float(min(*case.stations, 0.005) ** (1 / 3))


def duct_blocks(case: Duct, *, whole: bool = False) -> Blocks:
    """One symmetric part, unless `whole` or the heating is not symmetric."""
    heated = case.heated_among(case.wall_names)
    layer = 0.5 if case.stations is None else 2 * wall_layer(case)
    if case.is_plates:
        walls = dict(zip(case.wall_names, (Side("bottom"), Side("top")), strict=True))
        return Blocks((Axis((0.0, 2.0)), _across(0, 1, (True, True), layer)), walls)
    if case.shape == "rectangle":
        return _rectangle(case, layer, whole or len(heated) < 4)
    if case.eccentricity:
        return _eccentric(case, layer, whole)

    inner = math.log(case.radius_ratio) if case.radius_ratio else _CENTRE
    walls = {case.wall_names[-1] if case.shape == "circle" else "outer": Side("right")}
    walls |= {"inner": Side("left")} if case.radius_ratio else {}
    opening = math.radians(case.angle or 360)
    scale = layer * min(-inner, opening, 1.5)
    radial = _across(inner, 0, (bool(case.radius_ratio), True), scale)
    whole = whole or ("start" in heated) != ("end" in heated)
    angular = Axis((-opening / 2 * whole, opening / 2))
    if case.shape == "annular-sector":
        angular = _across(angular.breaks[0], opening / 2, (whole, True), scale)
        walls |= {"end": Side("top")} | ({"start": Side("bottom")} if whole else {})
    return Blocks((radial, angular), walls, 0.0, 0 if whole else 1)


def _across(low: float, high: float, walled: tuple[bool, bool], scale: float) -> Axis:
    """Cells of about `scale` at the ends that are walls, growing away from them."""
    foci = tuple(Focus(end, scale, 1, 1.3) for end, wall in zip((low, high), walled, strict=True) if wall)
    return Axis((low, high), foci, spacing=high - low)


def _rectangle(case: Duct, layer: float, whole: bool) -> Blocks:
    """The long sides have the length 2, and the centre is the origin."""
    assert case.aspect_ratio is not None
    scale = 2 * layer * case.aspect_ratio
    x, y = (_across(-half * whole, half, (whole, True), scale) for half in (1.0, case.aspect_ratio))
    walls = {"right": Side("right"), "top": Side("top")}
    if whole:
        return Blocks((x, y), walls | {"left": Side("left"), "bottom": Side("bottom")})
    return Blocks((x, y), walls, mirrors=2)


def _eccentric(case: Duct, layer: float, whole: bool) -> Blocks:
    """The chart crowds the wide side of the gap into θ ≈ π, as its pole nears the outer wall there."""
    assert case.radius_ratio is not None and case.eccentricity is not None
    chart, inner = Chart.eccentric(case.radius_ratio, case.eccentricity * (1 - case.radius_ratio))
    pole = -math.log(max(chart.offset, 1e-300))
    scale = layer * min(-inner, 1.5)
    foci = (Focus(inner, scale, 1, 1.3), Focus(0, min(scale, layer * pole), 1, 2))
    # In a narrow gap, the slowest mode of temperature lives within about this angle of the widest place.
    mode = min(1.0, math.sqrt(1 - case.radius_ratio) / case.eccentricity**0.25)
    widest = Focus(math.pi, mode * min(pole, 2) / 2, 1, 2)
    angular = Axis((0.0, math.pi * (1 + whole)), (widest,), spacing=1.5)
    walls = {"inner": Side("left"), "outer": Side("right")}
    return Blocks((Axis((inner, 0.0), foci, -inner), angular), walls, 0.0, int(not whole), chart.offset)
