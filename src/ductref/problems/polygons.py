"""Whether a polygon and its holes bound one duct, and whether a solid encloses it."""

import numpy as np

from ductref.results.fields import Array

_TOUCHING = 1e-9  # over the polygon's size
_THINNEST, _LARGEST = 1e-5, 1e4  # a solid's thickness and size, over the duct's size


def check_rings(
    vertices: tuple[tuple[float, float], ...],
    holes: tuple[tuple[tuple[float, float], ...], ...],
    name: str = "the polygon",
) -> None:
    """Raises ValueError, naming the sides at fault."""
    names = [name, *(f"hole {k + 1}" for k in range(len(holes)))]
    rings = [np.array(ring, dtype=float).reshape(-1, 2) for ring in (vertices, *holes)]
    for own, ring in zip(names, rings, strict=True):
        if len(ring) < 3:
            raise ValueError(f"{own} needs three distinct vertices or more")
    size = np.ptp(rings[0], axis=0).max()
    if not 1e-150 < size < 1e150:
        raise ValueError(f"{name}'s size is out of range")
    rings = [(ring - rings[0][0]) / size for ring in rings]

    owner = np.concatenate([np.full(len(ring), k) for k, ring in enumerate(rings)])
    side = np.concatenate([np.arange(len(ring)) for ring in rings])
    following = np.arange(len(side)) - side + (side + 1) % np.bincount(owner)[owner]
    if len(pairs := np.argwhere(_meeting(np.vstack(rings), following))):
        a, b = sorted(pairs[0])
        if owner[a] == owner[b]:
            raise ValueError(
                f"{names[owner[a]]} crosses or touches itself: sides {side[a] + 1} and {side[b] + 1}"
            )
        raise ValueError(
            f"{names[owner[b]]} crosses or touches {names[owner[a]]}: it must lie inside the duct"
        )
    for k in range(1, len(rings)):
        if not _inside(rings[k][0], rings[0]):
            raise ValueError(f"{names[k]} lies outside the polygon")
        for other in range(1, len(rings)):
            if other != k and _inside(rings[k][0], rings[other]):
                raise ValueError(f"{names[k]} lies inside {names[other]}")


def check_enclosure(solid: Array, duct: Array) -> None:
    """`duct` holds the complex vertices of its outer wall, many of them if that is curved."""
    size = max(np.ptp(duct.real), np.ptp(duct.imag))
    if not np.abs(solid - [duct[0].real, duct[0].imag]).max() < _LARGEST * size:
        raise ValueError(f"the solid reaches farther than {_LARGEST:g} times the duct's size")
    around, wall = (solid @ np.array([1, 1j]) - duct[0]) / size, (duct - duct[0]) / size

    def seen_from(ring: Array, points: Array) -> tuple[np.ndarray, np.ndarray]:
        """[side, point]: whether the two are too near, and whether the step to the next point straddles."""
        step = (np.roll(ring, -1) - ring)[:, None]
        local = (points - ring[:, None]) / step
        near = np.abs((local - local.real.clip(0, 1)) * step) < 0.999 * _THINNEST
        return near, local.imag * np.roll(local.imag, -1, axis=1) < 0

    (near, straddles), (near_back, straddles_back) = seen_from(around, wall), seen_from(wall, around)
    if len(sides := np.flatnonzero((near | near_back.T | (straddles & straddles_back.T)).any(axis=1))):
        raise ValueError(
            f"the solid must enclose the duct, with {_THINNEST:g} of the duct's size to spare: "
            f"solid{sides[0] + 1} crosses or touches the duct's wall"
        )
    if not _inside(np.array([duct[0].real, duct[0].imag]), solid):
        raise ValueError(
            f"the solid must enclose the duct, which reaches from ({duct.real.min():.4g}, "
            f"{duct.imag.min():.4g}) to ({duct.real.max():.4g}, {duct.imag.max():.4g})"
        )


def _meeting(start: Array, following: np.ndarray) -> np.ndarray:
    """[i, j]: whether side i meets side j other than at a vertex that they share."""
    z = start @ np.array([1, 1j])
    step = z[following] - z
    local = (z[None, :] - z[:, None]) / step[:, None]  # vertex j, with side i from 0 to 1
    touching = np.abs((local - local.real.clip(0, 1)) * step[:, None]) < _TOUCHING
    own = np.arange(len(z))
    touching[own, own] = touching[own, following] = False
    straddles = local.imag * local.imag[:, following] * np.abs(step[:, None]) ** 2 < -1e-24
    straddles[own, own] = straddles[own, following] = straddles[following, own] = False
    return touching | (straddles & straddles.T)


def _inside(point: Array, ring: Array) -> bool:
    z = (ring - point) @ np.array([1, 1j])
    return bool(abs(np.angle(np.roll(z, -1) / z).sum()) > np.pi)
