"""The rectangle of coordinates on which a series is written, and its place in the user's coordinates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ductref.results.fields import Array

Map = Callable[[Array, Array], tuple[Array, Array]]

_PROBES = np.array([0.0, 0.23, 0.5, 0.81])  # of each cell; uneven, so that no wave hides between them
_CLOSER = 0.5 ** np.arange(1.0, 40, 1.5)


def _same(a: Array, b: Array) -> tuple[Array, Array]:
    return a, b


def _from_polar(radius: Array, angle: Array) -> tuple[Array, Array]:
    return radius * np.cos(angle), radius * np.sin(angle)


def _to_polar(x: Array, y: Array) -> tuple[Array, Array]:
    return np.hypot(x, y), np.arctan2(y, x)


@dataclass(frozen=True)
class Patch:
    axes: tuple[Array, Array]  # the lines of the viewer's mesh; a bar is constant in each of its cells
    place: Map = _same  # to the user's coordinates; it takes complex numbers too, and keeps their winding
    locate: Map = _same  # and back
    coordinates: tuple[str, str] = ("x", "y")
    mirrors: int = 0
    sharp: Sequence[float] = ()  # places inside the first axis where a field may be singular
    singular: Sequence[tuple[float, float, float, float]] = ()  # as in Fields
    endless: tuple[bool, bool] = (False, False)  # the fields go on past that end of the first axis

    @classmethod
    def polar(cls, radii: Array, angles: Array) -> "Patch":
        return cls((radii, angles), _from_polar, _to_polar)

    @property
    def is_polar(self) -> bool:
        return self.place is _from_polar

    @property
    def is_grid(self) -> bool:
        return self.is_polar or self.place is _same

    @property
    def nodes(self) -> Array:
        """(first axis, second axis, 2), in the user's coordinates."""
        return np.stack(self.place(*np.meshgrid(*self.axes, indexing="ij")), axis=-1)

    def nearest(self, a: Array, b: Array, inset: float = 0.0) -> tuple[Array, Array]:
        """Within the patch, by `inset` of the cells at its edges."""
        (low, high), across = (
            (x[0] + inset * (x[1] - x[0]), x[-1] - inset * (x[-1] - x[-2])) for x in self.axes
        )
        low, high = -np.inf if self.endless[0] else low, np.inf if self.endless[1] else high
        return np.clip(a, low, high), np.clip(b, *across)

    def cells(self, a: Array, b: Array) -> tuple[np.ndarray, np.ndarray]:
        first, second = (
            np.searchsorted(axis[1:-1], x, "right") for axis, x in zip(self.axes, (a, b), strict=True)
        )
        return first, second

    def probes(self) -> tuple[Array, Array]:
        """Points in every cell. They crowd at edges and sharp places, where a series errs in a layer."""
        return _probes(self.axes[0], self.sharp), _probes(self.axes[1], ())


def crowded(low: float, high: float, cells: int = 32) -> Array:
    """An axis whose cells shrink toward both ends."""
    return np.append(low + (high - low) * np.sin(np.arange(cells) * np.pi / (2 * cells)) ** 2, high)


def _probes(axis: Array, sharp: Sequence[float]) -> Array:
    found = [axis[-1:], (axis[:-1, None] + np.outer(np.diff(axis), _PROBES)).ravel()]
    for place in (axis[0], axis[-1], *sharp):
        found += [
            place + (end - place) * _CLOSER for end in (*axis[axis < place][-1:], *axis[axis > place][:1])
        ]
    return np.unique(np.concatenate(found))
