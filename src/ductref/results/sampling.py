"""Second-order interpolation of fields at any points."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.spatial import KDTree

from ductref.errors import InputError
from ductref.results.fields import Array, Fields, Indices, triangles

_EDGE = 1e-9  # how far outside a grid, over its largest coordinate, still counts as on it
_CHORD = 0.1  # how far outside a triangle, over its height: curved walls bulge past their chords
_MOST_CANDIDATES = 4096


def sample(
    fields: Fields, points: ArrayLike, slack: float = _EDGE
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Each field, and its estimated error, at (…, 2) points. Outside the domain they are NaN."""
    try:
        pairs = np.array(points, dtype=float, ndmin=2)
    except (TypeError, ValueError) as error:
        raise InputError(f"points must be pairs of numbers: {error}") from None
    if pairs.shape[-1] != 2:
        names = ", ".join(fields.coordinates)
        raise InputError(f"points must be pairs ({names}), in an array of shape (n, 2), not {pairs.shape}")
    weights, inside = interpolation(fields, pairs.reshape(-1, 2), slack)

    def at_points(nodal: Array) -> Array:
        found = np.where(inside, (weights @ nodal.T).T, np.nan)
        return found.reshape(nodal.shape[:-1] + pairs.shape[:-1])

    values = {name: at_points(nodal) for name, nodal in fields.values.items()}
    return values, {name: at_points(nodal) for name, nodal in fields.errors.items()}


def interpolation(fields: Fields, points: Array, slack: float = _EDGE) -> tuple[sparse.csr_array, np.ndarray]:
    """The matrix from nodal values to `points`, and which of these lie in the domain."""
    finite = np.isfinite(points.sum(axis=1))
    points = _folded(np.where(finite[:, None], points, 0.0), fields.mirrors)
    on_grid = fields.grid is not None
    nodes, weights, inside = _on_grid(fields, points, slack) if on_grid else _on_triangles(fields, points)
    starts = np.arange(len(points) + 1) * nodes.shape[1]
    shape = (len(points), len(fields.points))
    return sparse.csr_array((weights.ravel(), nodes.ravel(), starts), shape), inside & finite


def _folded(points: Array, mirrors: int) -> Array:
    if not mirrors:
        return points
    wedge = np.pi / mirrors
    angle = np.abs((np.arctan2(points[:, 1], points[:, 0]) + wedge) % (2 * wedge) - wedge)
    return np.hypot(*points.T)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def _on_grid(fields: Fields, points: Array, slack: float) -> tuple[Indices, Array, np.ndarray]:
    assert fields.grid is not None
    along, margins = list(points.T), [slack * np.abs(axis).max() for axis in fields.grid]
    if fields.polar:
        # The angle's cut lies opposite the middle of the grid.
        cut = (fields.grid[1][0] + fields.grid[1][-1]) / 2 - np.pi - 1e-12
        along = [np.hypot(*points.T), (np.arctan2(points[:, 1], points[:, 0]) - cut) % (2 * np.pi) + cut]
        margins[1] = margins[0] / np.maximum(along[0], 1e-200)
    inside = np.ones(len(points), dtype=bool)
    found = []
    for axis, x, margin in zip(fields.grid, along, margins, strict=True):
        inside &= (x >= axis[0] - margin) & (x <= axis[-1] + margin)
        place = np.interp(x, axis, np.arange(len(axis)))
        cell = np.minimum(place.astype(int), len(axis) - 2)
        found.append((cell, place - cell))
    (i, s), (j, t) = found
    row = len(fields.grid[1])
    nodes = (i * row + j)[:, None] + np.array([0, 1, row, row + 1])
    return nodes, np.column_stack([(1 - s) * (1 - t), (1 - s) * t, s * (1 - t), s * t]), inside


def _on_triangles(fields: Fields, points: Array) -> tuple[Indices, Array, np.ndarray]:
    """Try the triangles with the nearest centroids, more of them for the points not yet placed."""
    cells = triangles(fields.cells)
    corners = fields.points[cells]
    tree = KDTree(corners.mean(axis=1))
    best, weights = np.zeros(len(points), dtype=int), np.full((len(points), 3), -np.inf)
    searching, count = np.arange(len(points)), 4
    while len(searching) and count <= min(_MOST_CANDIDATES, 4 * len(cells)):
        for batch in np.array_split(searching, 1 + len(searching) * count // 500_000):
            near = tree.query(points[batch], min(count, len(cells)))[1].reshape(len(batch), -1)
            shares = barycentric(corners[near], points[batch, None])
            pick = (np.arange(len(batch)), shares.min(axis=2).argmax(axis=1))
            best[batch], weights[batch] = near[pick], shares[pick]
        searching = searching[weights[searching].min(axis=1) < (-_EDGE if count < 64 else -_CHORD)]
        count *= 4
    return cells[best], weights, weights.min(axis=1) >= -_CHORD


def barycentric(corners: Array, points: Array) -> Array:
    spokes = corners - points[..., None, :]
    a, b = np.roll(spokes, -1, axis=-2), np.roll(spokes, -2, axis=-2)
    areas = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.nan_to_num(areas / areas.sum(axis=-1, keepdims=True), nan=-1e9, posinf=1e9, neginf=-1e9)
