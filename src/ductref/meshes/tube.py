"""Half of the tube's axial section, in X and the distance from the wall, 1 − ζ."""

import math

from ductref.meshes.orthogonal.blocks import Blocks, Side
from ductref.meshes.orthogonal.grading import Axis, Focus
from ductref.problems.tube import Tube

# The temperature jumps at the inlet's corner. Its finer layers, left unresolved, then cost only h³.
_INLET_POWER = 3.0
_WALL_POWER = 2.0
# The coarsest mesh's cells: for each factor of e in the distance, and their size far from either.
_INLET_WEIGHT = 2.2
_WALL_WEIGHT = 0.7
_CORE = 0.3
DECAY = 14.0  # in lengths over which θ falls by e


def _radiation_layer(case: Tube) -> float:
    """The distance from a boundary, in radii, over which G and Θ⁴ can differ."""
    hottest = max(1.0, 1 + case.excess)
    return 2 / math.sqrt(4 * hottest**3 * case.absorption + case.extinction + 1)


def radial_axis(case: Tube) -> Axis:
    first = min(case.stations)
    if case.velocity == "slug":
        thermal = 2 * math.sqrt(first)
    else:
        thermal = (4 * first / (3 + 1 / case.flow_index)) ** (1 / 3)  # Lévêque's
    corner = 2 * first * case.peclet  # the station's own distance from the inlet
    layer = min(thermal, corner, _radiation_layer(case), 0.5)
    return Axis((0.0, 1.0), (Focus(0, layer, _WALL_POWER, _WALL_WEIGHT),), spacing=_CORE)


def axial_section(case: Tube, entry: float, end: float, decay: float, foci: tuple[Focus, ...] = ()) -> Blocks:
    """`entry` is the shortest length that matters, and `decay` the longest over which θ falls by e."""
    axial = Axis((0.0, end), (Focus(0, entry, _INLET_POWER, _INLET_WEIGHT), *foci), spacing=DECAY * decay)
    walls = {"inlet": Side("left"), "outlet": Side("right"), "wall": Side("bottom")}
    return Blocks((axial, radial_axis(case)), walls)
