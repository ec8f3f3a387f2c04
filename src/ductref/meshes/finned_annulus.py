"""The half-sector between a fin (θ = 0) and the line of symmetry halfway to the next."""

import math
from dataclasses import replace

import numpy as np

from ductref.meshes.drawings import Drawing, block_drawing
from ductref.meshes.orthogonal.blocks import Blocks, Side
from ductref.meshes.orthogonal.grading import Axis, Focus
from ductref.meshes.triangles.triangulation import Triangulation, from_blocks
from ductref.problems.finned_annulus import FinnedAnnulus
from ductref.results.fields import boxes_around

# The solution goes as √distance at the tip. Power 2 would leave an error of h², with a logarithm.
TIP_POWER = 3.0


def _log_lengths(case: FinnedAnnulus) -> tuple[float, float]:
    """The fin's length, and the gap from its tip to the outer wall, in ln r."""
    fin = math.log1p(case.fin_length / case.radius_ratio)
    return fin, -math.log1p(-(1 - case.fin_height) * (1 - case.radius_ratio))


def half_sector(case: FinnedAnnulus) -> Blocks:
    """Blocks in (ln r, θ), with the origin at the fin's tip, graded for a second-order scheme."""
    blocks = _blocks(case, TIP_POWER if case.fin_height < 1 else 1.5, 0.5)
    tips = np.array([[case.radius_ratio + case.fin_length, 0.0]])[: int(0 < case.fin_height < 1)]
    return replace(blocks, singular=tuple(boxes_around(tips, case.hydraulic_diameter)))


def half_sector_triangles(case: FinnedAnnulus) -> Triangulation:
    """Coarse triangles for high orders, which grade the tip themselves. Fields are shown on graded blocks."""
    return replace(from_blocks(_blocks(case, 1.0, 0.6)), blocks=half_sector(case))


def drawing(case: FinnedAnnulus, multiplier: int) -> Drawing:
    return block_drawing(half_sector(case), multiplier)


def _thermal_layers(case: FinnedAnnulus, fin: float, weight: float) -> tuple[tuple[Focus, ...], ...]:
    """How far the heat has gone from the tube and from the fin, at the first station."""
    if not case.stations:
        return (), ()
    layer = case.hydraulic_diameter * min(*case.stations, 0.005) ** (1 / 3)
    tube, tip = case.radius_ratio, case.radius_ratio + case.fin_length
    return (Focus(-fin, layer / tube, 1, weight),), (Focus(0, layer / tip, 1, weight),)


def _blocks(case: FinnedAnnulus, tip_power: float, weight: float) -> Blocks:
    fin, gap = _log_lengths(case)
    width = math.pi / case.fins
    bulk = min(fin + gap, width)
    walls = {"inner": Side("left"), "outer": Side("right")}
    at_tube, at_fin = _thermal_layers(case, fin, weight)
    if fin == 0:
        radial = Axis((0.0, gap), (Focus(0, gap / 2), Focus(gap, min(gap, 1) / 2), *at_tube), spacing=gap)
        return Blocks((radial, Axis((0.0, width))), walls, -gap, case.fins)

    tip = Focus(0, min(bulk, fin, gap or bulk) / 2, tip_power, weight)
    # The root and the outer wall disturb the flow over a distance as wide as the sector.
    ends = (Focus(-fin, bulk / 2, 1, weight), Focus(gap, min(bulk, 1) / 2, 1, weight))
    radial = Axis((-fin, 0.0, gap) if gap else (-fin, 0.0), (tip, *ends, *at_tube), spacing=fin + gap)
    angular = Axis((0.0, width), (tip, *at_fin), spacing=width)
    return Blocks((radial, angular), walls | {"fin": Side("bottom", 0)}, -gap, case.fins)
