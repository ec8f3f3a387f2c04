"""Maps that lay a domain straight, as a rectangle, and sampling through them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ON_CUT = 4e-15  # radians of round-off, within which a point on a slit belongs to its first face
_CENTRE = 1e-7  # nearer a pole than this, a gradient would be round-off over the radius


class Sampled(NamedTuple):
    """One field at n points. Each array has a first axis more if the field has a row a station or mode."""

    value: Array  # (n,); NaN outside the domain
    error: Array  # absolute, and it holds at every point; NaN where none is claimed
    gradient: Array | None = None  # (n, 2)

    def only(self, inside: np.ndarray) -> "Sampled":
        slope = None if self.gradient is None else np.where(inside[:, None], self.gradient, np.nan)
        return Sampled(np.where(inside, self.value, np.nan), np.where(inside, self.error, np.nan), slope)


@dataclass(frozen=True)
class Conformal:
    """x + iy ↦ (ζ + offset)/(1 + offset ζ), with ζ = exp(x + log_radius + iy).

    Without an offset these are polar coordinates; with one, the circles inside the unit one are eccentric.
    """

    log_radius: float
    offset: float = 0.0

    def to_plane(self, points: Array) -> Array:
        zeta = np.exp(points[..., 0] + self.log_radius + 1j * points[..., 1])
        z = (zeta + self.offset) / (1 + self.offset * zeta)
        return np.stack([z.real, z.imag], axis=-1)

    def from_plane(self, points: Array) -> Array:
        z = points[..., 0] + 1j * points[..., 1]
        zeta = (z - self.offset) / (1 - self.offset * z)
        return np.stack([np.log(np.maximum(np.abs(zeta), 1e-100)) - self.log_radius, np.angle(zeta)], axis=-1)

    def slopes(self, points: Array) -> Array:
        """At points of the chart, (n, 2, 2): the gradients in the plane of its two coordinates."""
        zeta = np.exp(points[:, 0] + self.log_radius + 1j * points[:, 1])
        w = (1 + self.offset * zeta) ** 2 / ((1 - self.offset**2) * zeta)
        return np.array([[w.real, -w.imag], [w.imag, w.real]]).transpose(2, 0, 1)


@dataclass(frozen=True)
class Layers:
    """(x, y) ↦ (x, base + y × thickness).

    Where y ≥ 0 the thickness is linear between `scales` at the `breaks` in x; where y < 0 it is `below`.
    """

    base: float
    breaks: tuple[float, ...]
    scales: tuple[float, ...]
    below: float = 0.0

    def _thickness(self, x: Array, under: np.ndarray) -> Array:
        return np.where(under & (self.below != 0), self.below, np.interp(x, self.breaks, self.scales))

    def to_plane(self, points: Array) -> Array:
        x, y = points[..., 0], points[..., 1]
        return np.stack([x, self.base + y * self._thickness(x, y < 0)], axis=-1)

    def from_plane(self, points: Array) -> Array:
        x, depth = points[..., 0], points[..., 1] - self.base
        return np.stack([x, depth / self._thickness(x, depth * self.scales[0] < 0)], axis=-1)

    def slopes(self, points: Array) -> Array:
        x, y = points.T
        stretch = np.searchsorted(self.breaks[1:-1], x, side="right")
        taper = np.where(y < 0, 0.0, (np.diff(self.scales) / np.diff(self.breaks))[stretch])
        across = 1 / self._thickness(x, y < 0)
        return np.array([[1 + 0 * x, 0 * x], [-y * taper * across, across]]).transpose(2, 0, 1)


Chart = Conformal | Layers


def through(
    chart: Chart | None,
    bounds: Array,
    evaluate: Callable[[Array], dict[str, Sampled]],
    points: Array,
    slack: float,
) -> dict[str, Sampled]:
    """Sample at points of the plane what `evaluate` gives in the chart, from `bounds[0]` to `bounds[1]`."""
    if chart is None:
        nearest = np.clip(points, *bounds)
        inside = (np.abs(points - nearest) <= slack * np.abs(bounds).max(axis=0)).all(axis=1)
        return {name: found.only(inside) for name, found in evaluate(nearest).items()}

    with np.errstate(all="ignore"):
        charted = np.nan_to_num(chart.from_plane(points))
    size = np.abs(chart.to_plane(bounds)).max(axis=0)
    if isinstance(chart, Conformal):
        cut = bounds[:, 1].mean() - np.pi - ON_CUT  # opposite the middle of the angles
        charted[:, 1], size = (charted[:, 1] - cut) % (2 * np.pi) + cut, size.max()
    nearest = np.clip(charted, *bounds)
    inside = (np.abs(chart.to_plane(nearest) - points) <= slack * size).all(axis=1)
    found = evaluate(nearest)
    if any(each.gradient is not None for each in found.values()):
        found = _with_plane_gradients(chart, evaluate, nearest, found)
    return {name: each.only(inside) for name, each in found.items()}


def _with_plane_gradients(
    chart: Chart, evaluate: Callable[[Array], dict[str, Sampled]], points: Array, found: dict[str, Sampled]
) -> dict[str, Sampled]:
    least = np.log(_CENTRE) - chart.log_radius if isinstance(chart, Conformal) else -np.inf
    central, moved = points[:, 0] < least, np.maximum(points, [least, -np.inf])
    beside, slopes = evaluate(moved[central]) if central.any() else {}, chart.slopes(moved)
    turned = {}
    for name, (value, error, slope) in found.items():
        assert slope is not None
        if beside:
            slope[..., central, :] = beside[name].gradient
        turned[name] = Sampled(value, error, slope[..., :1] * slopes[:, 0] + slope[..., 1:] * slopes[:, 1])
    return turned
