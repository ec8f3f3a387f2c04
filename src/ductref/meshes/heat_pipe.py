"""A heat pipe's meridian plane: the vapour core, and the wick with or without the wall.

Each is a family of block meshes in (x, y), where y is a distance across the pipe over a continuous
scale. That follows a taper; at a step in the wick, the blocks that lie outside are left out.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ductref.meshes.orthogonal.blocks import Blocks
from ductref.meshes.orthogonal.grading import Axis, Focus
from ductref.meshes.pipe import PipeMesh
from ductref.problems.heat_pipe.shape import Shape
from ductref.results.charts import Layers
from ductref.results.fields import Array, Box, Fields, Indices
from ductref.results.grid_interpolant import GridInterpolant

_SLIGHT_KINK = 0.02
_BOX = 0.1  # how far the box around a singular point reaches, over the least length there
_SLIVER = 2e-3  # core radii
_REENTRANT_POWER = 2.0  # the solution goes as distance^(2/3) or so at a step's corner


@dataclass(frozen=True)
class Layer:
    """A breadth across the pipe, as scale(x) × level: the scale is continuous, and the level steps."""

    breaks: tuple[float, ...]
    scales: tuple[float, ...]  # at the breaks
    levels: tuple[float, ...]  # between them; the highest is 1

    @classmethod
    def of(cls, breaks: tuple[float, ...], breadths: Sequence[tuple[float, float]]) -> "Layer":
        """From the breadth at both ends of each stretch."""
        scales, levels = [breadths[0][0]], list[float]()
        for first, last in breadths:
            level = first / scales[-1]
            levels.append(next((old for old in levels if math.isclose(old, level, rel_tol=1e-8)), level))
            scales.append(last / levels[-1])
        top = max(levels)
        return cls(breaks, tuple(s * top for s in scales), tuple(level / top for level in levels))

    @property
    def even(self) -> bool:
        return math.isclose(min(self.scales), max(self.scales), rel_tol=1e-12)

    @property
    def ledges(self) -> list[float]:
        """The levels below the highest."""
        return sorted(set(self.levels))[:-1]


@dataclass(frozen=True)
class PipeMeshes:
    """From y = −1 to 0 lies the `wall` behind the wick, if it has any thickness."""

    blocks: Blocks
    layer: Layer
    wall: float = 0.0

    def across(self, x: Array, y: Array) -> Array:
        return y * np.where(y < 0, self.wall, np.interp(x, self.layer.breaks, self.layer.scales)[:, None])

    def mesh(self, multiplier: int) -> PipeMesh:
        grid = self.blocks.mesh(multiplier)
        return PipeMesh(grid, self.across(grid.x, grid.y), self._tops(grid.x, grid.y))

    def in_place(self, fields: Fields, radius: float, offset: float) -> Fields:
        """Fields on a wick's (x, y) grid, plus an `offset`, in (x, r) of a container of this `radius`."""
        assert fields.grid is not None and isinstance(fields.interpolant, GridInterpolant)
        (x, y), layer = fields.grid, self.layer
        chart = Layers(radius, layer.breaks, tuple(-scale for scale in layer.scales), -self.wall)
        moved = replace(
            fields.interpolant,
            values={name: nodal + offset for name, nodal in fields.values.items()},
            errors={name: nodal + 1e-14 * offset for name, nodal in fields.errors.items()},
            chart=chart,
        )
        r = radius - self.across(x, y)[:, ::-1]
        inside = np.arange(len(y) - 1)[::-1] < self._tops(x, y)[:, None]
        used, cells = np.unique(fields.cells[inside.ravel()], return_inverse=True)
        values, errors = (
            {name: nodal.reshape(r.shape)[:, ::-1].ravel()[used] for name, nodal in group.items()}
            for group in (moved.values, moved.errors)
        )
        points = np.column_stack([np.repeat(x, len(y)), r.ravel()])[used]
        grid = (x, r[0]) if self.layer.even and inside.all() else None
        corners = chart.to_plane(np.reshape(fields.singular, (-1, 4))[:, [[0, 2], [0, 3], [1, 2], [1, 3]]])
        boxes = np.stack([corners.min(axis=1), corners.max(axis=1)], axis=-1).reshape(-1, 4)
        singular = [tuple(box) for box in boxes.tolist()]
        return Fields(
            points,
            cells.reshape(-1, 4),
            values,
            errors,
            ("x", "r"),
            grid,
            interpolant=moved,
            singular=singular,
        )

    def _tops(self, x: Array, y: Array) -> Indices:
        stretch = np.searchsorted(self.layer.breaks, x[:-1], side="right") - 1
        return np.searchsorted(y, np.array(self.layer.levels)[stretch])


def vapour_core(shape: Shape, reynolds: float, *, for_fields: bool = False) -> PipeMeshes:
    """The distance across is the radius. Lengths are in core radii, and `reynolds` is ṁ/(2πμR).

    `for_fields` grades it toward the jumps in the wall's speed too, which the quantities hardly feel.
    """
    # Cells as short as a sliver between two zones would drown a fourth-order equation in round-off.
    kept = [
        s
        for s in shape.stretches
        if s.length > _SLIVER or s.slope or {s.start, s.end} & {0, shape.length, *shape.steps}
    ]
    radii = [(shape.radius - s.first, shape.radius - s.last) for s in kept]
    layer = Layer.of((0.0, *(s.end for s in kept)), radii)
    evaporator, condenser = shape.evaporator_end, shape.length - shape.condenser_start
    blowing, jet = reynolds / evaporator, reynolds / min(map(min, radii)) ** 2
    # Vapour enters past a layer on one end cap. On the other ends the jet that reversal leaves on the
    # axis, which turns back along the wall and leaves eddies within a few radii of that cap.
    foci = [
        Focus(0, min(1 / (2 + blowing), evaporator / 2), 1, 0.8),
        Focus(shape.length, min(1 / math.sqrt(4 + jet), condenser / 2), 1, 1.2),
        Focus(shape.length, 2, 1, min(3, jet / 300)),
        Focus(shape.evaporator_end, min(1, evaporator) / 2, 1, 0.5),
        Focus(shape.condenser_start, min(1, condenser) / 2, 1, 0.5),
    ]
    corner = 1 / math.sqrt(16 + jet / 2)  # the layer in which the vapour rounds a step
    foci += [Focus(x, corner, 1.5, 0.6) for x in shape.steps]
    inward = [Focus(level, corner, 1.5, 0.5) for level in layer.ledges]
    reach = _BOX * min(1, evaporator, condenser)
    jumps = sorted({0.0, shape.evaporator_end, shape.condenser_start, shape.length})
    if for_fields:
        foci += [Focus(x, reach / 3, 1, 0.7) for x in jumps]
        inward.append(Focus(1, reach / 3, 1, 0.8))
    along = Axis(layer.breaks, tuple(foci), spacing=shape.length / 6)
    inward.append(Focus(1, min(0.15, evaporator / 2, condenser / 2), 1, 1.0))
    across = Axis((0.0, *layer.ledges, 1.0), tuple(inward), spacing=0.4 if reynolds < 300 else 0.3)
    boxes = tuple((x - reach, x + reach, 1 - reach, 1.0) for x in jumps)
    return PipeMeshes(Blocks((along, across), {}, singular=boxes), layer)


def wick_layer(shape: Shape, wall: float = 0.0, *, for_fields: bool = False) -> PipeMeshes:
    """The distance across is from the container's inner face toward the axis, and −`wall` outside.

    `for_fields` grades it toward the jumps in the outer wall's flux too, and toward steps and slighter kinks.
    """
    layer = Layer.of(shape.breaks, [(s.first, s.last) for s in shape.stretches])
    # Where the flux through the surface jumps. The shortest zone sets the scale if it is the least length.
    zones = [shape.evaporator_end, shape.length - shape.condenser_start]
    foci, at_steps = [], 0.9 if for_fields else 0.5
    for x in {shape.evaporator_end, shape.condenser_start}:
        foci.append(Focus(x, min(_thinnest_at(shape, x), wall or math.inf, *zones), 1, 0.7))
        foci += [Focus(x, _BOX * wall / 2, 1, 0.4)] * for_fields
    for a, b in itertools.pairwise(shape.stretches):
        if a.end in shape.steps:
            foci.append(Focus(a.end, min(a.last, b.first) / 2, _REENTRANT_POWER, at_steps))
    for x, thickness, kink in shape.kinks:
        # The liquid is all but at rest beside an end cap.
        if abs(kink) > slight_kink(for_fields) and (wall or 0 < x < shape.length):
            foci.append(Focus(x, thickness, 1 + min(abs(kink), 1), 0.5))
    for s in shape.stretches:
        x, thin = (s.start, s.first) if s.slope > 0 else (s.end, s.last)
        if max(s.first, s.last) > 2 * thin:
            foci.append(Focus(x, thin / abs(s.slope), 1, 1.0))
    along = Axis(shape.breaks, tuple(foci), spacing=shape.length / 6)

    depth = max(layer.scales)
    steep = max(abs(s.slope) for s in shape.stretches) > _SLIGHT_KINK
    inward = [Focus(level, level / 2, _REENTRANT_POWER, at_steps) for level in layer.ledges]
    # Toward a narrow core, whose own radius is the scale there.
    reach = min(1, min(zones) / depth, (shape.radius - shape.thickest) / depth)
    inward.append(Focus(1, reach / 2, _REENTRANT_POWER if steep else 1, 0.7))
    if wall:
        inward.append(Focus(-1, min(1, min(zones) / wall, shape.radius / wall) / 2, 1, 0.7))
    inward += [Focus(-1, _BOX / 2, 1, 0.5)] * for_fields
    across = Axis((*([-1.0] if wall else []), 0.0, *layer.ledges, 1.0), tuple(inward), spacing=1.0)
    boxes = tuple(_singular_in_solid(shape, layer, wall)) if wall else ()
    return PipeMeshes(Blocks((along, across), {}, singular=boxes), layer, wall)


def _singular_in_solid(shape: Shape, layer: Layer, wall: float) -> Iterator[Box]:
    """In (x, y): where the outer wall's flux jumps, and where the wick's surface has a re-entrant corner."""
    for x in sorted({shape.evaporator_end, shape.condenser_start}):
        yield x - _BOX * wall, x + _BOX * wall, -1.0, _BOX - 1
    for x in shape.steps + [x for x, _, kink in shape.kinks if kink > _SLIGHT_KINK]:
        thin = _thinnest_at(shape, x)
        level = thin / float(np.interp(x, layer.breaks, layer.scales))
        yield x - _BOX * thin, x + _BOX * thin, level * (1 - _BOX), level * (1 + _BOX)


def slight_kink(for_fields: bool) -> float:
    """A smaller change of the wick's slope is not graded toward."""
    return 5e-4 if for_fields else _SLIGHT_KINK


def _thinnest_at(shape: Shape, x: float) -> float:
    return min(s.thickness(x) for s in shape.stretches if x in (s.start, s.end))
