"""The half-sector between a fin (θ = 0) and the line of symmetry halfway to the next."""

import math

from ductref.cases.finned_annulus import FinnedAnnulus
from ductref.meshes.blocks import Blocks, Side
from ductref.meshes.grading import Axis, Focus

# The solution goes as √distance at the tip. Power 2 would leave an error of h², with a logarithm.
TIP_POWER = 3.0
# The flow is smooth at the root, but the fin's flux has a layer there that is as wide as the sector.
CORNER_POWER = 1.0


def log_lengths(case: FinnedAnnulus) -> tuple[float, float]:
    """The fin's length, and the gap from its tip to the outer wall, in ln r."""
    fin = math.log1p(case.fin_length / case.radius_ratio)
    return fin, -math.log1p(-(1 - case.fin_height) * (1 - case.radius_ratio))


def half_sector(case: FinnedAnnulus) -> Blocks:
    """Blocks in (ln r, θ), with the origin at the fin's tip."""
    fin, gap = log_lengths(case)
    width = math.pi / case.fins
    bulk = min(fin + gap, width)
    walls = {"inner": Side("left"), "outer": Side("right")}
    if fin == 0:
        radial = Axis((0.0, gap), (Focus(0, gap / 2), Focus(gap, min(gap, 1) / 2)), spacing=gap)
        return Blocks((radial, Axis((0.0, width))), walls, -gap, case.fins)

    tip = min(bulk, fin, gap or bulk)
    power = TIP_POWER if gap else 1.5
    radial = Axis(
        (-fin, 0.0, gap) if gap else (-fin, 0.0),
        (
            Focus(0, tip / 2, power, 0.5),
            Focus(-fin, bulk / 2, CORNER_POWER, 0.5),
            Focus(gap, min(bulk, 1) / 2, CORNER_POWER, 0.5),
        ),
        spacing=fin + gap,
    )
    angular = Axis((0.0, width), (Focus(0, tip / 2, power, 0.5),), spacing=width)
    return Blocks((radial, angular), walls | {"fin": Side("bottom", 0)}, -gap, case.fins)
