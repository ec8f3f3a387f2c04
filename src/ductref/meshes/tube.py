"""Half of the tube's axial section, in X and the depth below the wetted face, 1 − ζ."""

import math
from collections.abc import Mapping

from ductref.meshes.entrance import Entrance
from ductref.meshes.orthogonal.blocks import Blocks, Side
from ductref.meshes.orthogonal.grading import Axis, Focus
from ductref.problems.tube import Tube

# The temperature jumps at the inlet's corner. Its finer layers, left unresolved, then cost only h³.
_AXIAL_POWER = 3.0
_WALL_POWER = 2.0
# Where a condition changes along a straight wall, the flux jumps, or beside a set temperature is unbounded.
_EDGE_POWER = {False: 3.0, True: 4.0}
_KEEN_POWER = 5.0
# The coarsest mesh's cells: for each factor of e in the distance, and their size far from either.
_AXIAL_WEIGHT = 2.2
_PAIRED_WEIGHT = 2.0  # at each end of a heated length
_WALL_WEIGHT = 0.7
_EDGE_WEIGHT = 1.0  # where heat spreads every way from such a change, or from the inlet's corner
_CORE = 0.3
_CONDUCTED = 12.0  # x Pe, in Dh
_NEAREST = 1e-5  # Dh
DECAY = 14.0  # in lengths over which θ falls by e


def _radiation_layer(case: Tube) -> float:
    """The distance from a boundary, in Dh, over which G and Θ⁴ can differ."""
    hottest = max(1.0, 1 + case.excess)
    return 1 / math.sqrt(4 * hottest**3 * case.absorption + case.extinction + 1)


def _keen(case: Tube) -> bool:
    """Whether the first cells count by the root of their size: in a mean from X = 0, or in a uniform flow."""
    return bool(case.reynolds) or (case.wants("nu_mean") and not case.axial_conduction)


def entrance_of(case: Tube) -> Entrance | None:
    if case.reynolds is None:
        return None
    # The heat feels the flow at the inlet's corner down to the distance at which conduction takes over.
    felt = max(_CONDUCTED / case.peclet, _NEAREST)
    return Entrance(case.round, case.reynolds, min([felt, *(x * case.peclet for x in case.stations)]))


def radial_axis(case: Tube, first: float) -> Axis:
    """For stations as near as `first` to a change of the wall's condition. A solid lies at depths below 0."""
    unit = case.half_width
    thermal = math.sqrt(first) / unit
    if case.velocity != "slug":
        leveque = (first / unit**2 / (2 + case.round + 1 / case.flow_index)) ** (1 / 3)
        thermal = min(thermal, leveque) if case.reynolds else leveque
    corner = first * case.peclet / unit  # the station's own distance from the change
    layer = min(thermal, corner, _radiation_layer(case) / unit, 0.5)
    changes = case.upstream != "none" or math.isfinite(case.heated_length)
    solid = case.wall_thickness / unit
    sharp = (changes and not case.conjugate) or _keen(case)
    spreads = changes or corner < 2 * thermal
    weight = _EDGE_WEIGHT if spreads and case.axial_conduction and not solid else _WALL_WEIGHT
    held = case.upstream == "isothermal" or (case.heating == "temperature" and case.biot > 100)
    power = _EDGE_POWER[held and changes and bool(case.axial_conduction)]
    foci = [Focus(0, layer, power if sharp else _WALL_POWER, weight)]
    if case.conjugate:
        foci.append(Focus(-solid, min(solid, 1.0), power, _WALL_WEIGHT))
    if (entrance := entrance_of(case)) and case.field_tolerance:
        foci += entrance.foci[1]
    if solid > 1:  # the core's spacing would be wasted on so thick a wall
        return Axis((-solid, 0.0, 1.0), (*foci, Focus(1, 1.0, 1, 1 / _CORE)))
    return Axis((-solid, 0.0, 1.0) if solid else (0.0, 1.0), tuple(foci), spacing=_CORE)


def mode_axis(count: int) -> Axis:
    """Nearly even rings for the waves of so many modes, finer at the wall, where their weights are set."""
    return Axis((0.0, 1.0), (Focus(0, 0.3 / count, _WALL_POWER, _WALL_WEIGHT),), spacing=1 / (3 + count))


def steady_cells(at: float, length: float, count: float) -> tuple[Focus, ...]:
    """About `count` more cells within `length` of a place, and few beyond."""
    return Focus(at, length, 1, 1.5 * count), Focus(at, 2 * length, 1, -1.5 * count)


def thinned_beyond(length: float) -> Focus:
    """Takes away half of the cells far past this X."""
    return Focus(0, length, 1, -_AXIAL_WEIGHT / 2)


def axial_section(
    case: Tube,
    breaks: tuple[float, ...],
    entries: Mapping[float, float],
    across: Axis,
    foci: tuple[Focus, ...],
    spacing: float,
) -> Blocks:
    """`entries` gives, for each change of the wall's condition, the shortest length that matters there."""
    power = _KEEN_POWER if _keen(case) else _AXIAL_POWER
    weight = _AXIAL_WEIGHT if len(entries) == 1 else _PAIRED_WEIGHT
    own = [Focus(at, entry, _AXIAL_POWER if at else power, weight) for at, entry in entries.items()]
    if length := max(entries):  # from afar, the two changes are one
        own.append(Focus(length / 2, length, 1, -weight))
    if (entrance := entrance_of(case)) and case.field_tolerance:
        own += [Focus(0, f.scale / case.peclet, f.power, f.weight / 2) for f in entrance.foci[0]]
    walls = {"inlet": Side("left"), "outlet": Side("right"), "wall": Side("bottom")}
    return Blocks((Axis(breaks, (*own, *foci), spacing), across), walls)
