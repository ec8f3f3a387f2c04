"""A field in colour on a pair of axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.contour import ContourSet
from matplotlib.tri import Triangulation

from ductref.results.fields import Array, Fields, triangles
from ductref.results.sampling import interpolation

_PIXELS = 900
_BANDS = 16


def paint(axes: Axes, fields: Fields, values: Array, label: str, colours: str = "viridis") -> None:
    """Filled contours of nodal values over the whole domain, its mirror images included."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    levels = np.linspace(low, high if high > low else low + 1, _BANDS + 1)
    filled: ContourSet
    if fields.grid is not None and (fields.polar or fields.mirrors):
        # Resampled, since straight-sided cells would cut across a narrow circular gap.
        outline = _outline(fields)
        corners = outline.reshape(-1, 2)
        x, y = np.meshgrid(*np.linspace(corners.min(axis=0), corners.max(axis=0), _PIXELS).T)
        weights, inside = interpolation(fields, np.column_stack([x.ravel(), y.ravel()]))
        image = np.where(inside, weights @ values, np.nan).reshape(x.shape)
        filled = axes.contourf(x, y, image, levels, cmap=colours)
    else:
        for points in mirror_images(fields.points, fields.mirrors):
            mesh = Triangulation(points[:, 0], points[:, 1], triangles(fields.cells))
            filled = axes.tricontourf(mesh, values, levels, cmap=colours)
    axes.figure.colorbar(filled, ax=axes, label=label, shrink=0.8, format="%.3g")
    axes.set(xlabel=fields.coordinates[0], ylabel=fields.coordinates[1])


def draw_walls(axes: Axes, fields: Fields, velocity: Array) -> None:
    """The edges on which the velocity is zero."""
    cells = fields.cells
    cells = np.where(cells < 0, cells[:, :1], cells)
    edges = np.stack([cells, np.roll(cells, -1, axis=1)], axis=-1).reshape(-1, 2)
    edges, uses = np.unique(np.sort(edges[(velocity[edges] == 0).all(axis=1)]), axis=0, return_counts=True)
    lines = _bent(fields, edges[uses == 1])
    width = 0.8 if fields.mirrors <= 64 else 0.2
    axes.add_collection(
        LineCollection(list(np.vstack(mirror_images(lines, fields.mirrors))), color="k", lw=width)
    )
    axes.autoscale_view()


def _bent(fields: Fields, edges: np.ndarray) -> Array:
    """Edges as polylines, which follow circles on a polar grid."""
    if not fields.polar or fields.grid is None:
        return fields.points[edges]
    i, j = np.divmod(edges, len(fields.grid[1]))
    radius, angle = (np.linspace(e[:, 0], e[:, 1], 33).T for e in (fields.grid[0][i], fields.grid[1][j]))
    return np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)


def _outline(fields: Fields) -> Array:
    assert fields.grid is not None
    row, last = len(fields.grid[1]), len(fields.points) - 1
    ends = np.array([[0, row - 1], [last - row + 1, last]])
    return np.vstack(mirror_images(_bent(fields, ends), fields.mirrors))


def mirror_images(points: Array, mirrors: int) -> list[Array]:
    if not mirrors:
        return [points]
    z = points[..., 0] + 1j * points[..., 1]
    turned = [w * np.exp(2j * np.pi * k / mirrors) for k in range(mirrors) for w in (z, z.conj())]
    return [np.stack([w.real, w.imag], axis=-1) for w in turned]
