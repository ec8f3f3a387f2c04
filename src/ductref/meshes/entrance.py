"""Where a flow develops from a uniform inlet: half of a round tube's axial section, or of a gap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ductref.meshes.orthogonal.blocks import Blocks
from ductref.meshes.orthogonal.grading import Axis, Focus
from ductref.meshes.pipe import PipeMesh

_DECAYS = 22  # to the far cut
# The slowest disturbance of the developed flow falls by e within (a + b Re) Dh. This only sizes the mesh.
_DECAY = {True: (0.112, 1 / 63), False: (0.067, 1 / 300)}
_CORNER = 0.05  # of the radius or half gap


@dataclass(frozen=True)
class Entrance:
    """Lengths along the flow and Re are on Dh. A depth goes from the wall, 0, to the axis, 1."""

    round: bool
    reynolds: float
    nearest: float = np.inf  # the least x at which the flow is wanted

    @property
    def radius(self) -> float:
        """Or the half gap, in Dh."""
        return 0.5 if self.round else 0.25

    @property
    def decay(self) -> float:
        creeping, inertial = _DECAY[self.round]
        return creeping + inertial * self.reynolds

    @property
    def length(self) -> float:
        return _DECAYS * self.decay

    @property
    def corner(self) -> tuple[float, float]:
        """The x and the depth of a box around the inlet's corner, where the stress goes as 1/distance."""
        return _CORNER * self.radius, _CORNER

    @property
    def foci(self) -> tuple[tuple[Focus, ...], tuple[Focus, ...]]:
        """In x and in depth. Cells shrink to the distance from the corner at which the flow creeps."""
        least = min(2 / self.reynolds, self.nearest / 6, self.corner[0])
        along = (Focus(0, least, 1, 0.9), Focus(0, 3 * self.decay, 1, 2.0))
        return along, (Focus(0, least / self.radius, 1, 0.8),)

    @cached_property
    def _blocks(self) -> Blocks:
        along, (wall,) = self.foci
        in_radii = tuple(Focus(0, f.scale / self.radius, f.power, f.weight) for f in along)
        across = Axis((0.0, 1.0), (Focus(1, wall.scale, wall.power, wall.weight),), spacing=0.5)
        return Blocks((Axis((0.0, self.length / self.radius), in_radii), across), {})

    def mesh(self, multiplier: int) -> PipeMesh:
        """In radii or half gaps, from the axis outward."""
        grid = self._blocks.mesh(multiplier)
        return PipeMesh(grid, np.tile(grid.y, (len(grid.x), 1)), np.full(grid.shape[0], grid.shape[1]))
