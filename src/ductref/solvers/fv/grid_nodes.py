"""From a block mesh's cell values to its nodes."""

import numpy as np

from ductref.results.fields import Array


def cells_to_nodes(x: Array, y: Array, padded: Array) -> Array:
    """Interpolate linearly. `padded` is the cells' values inside a frame of the boundary faces' values.

    The frame's corners are not read.
    """
    padded = padded.copy()
    for i, inner_i in ((0, 1), (-1, -2)):
        for j, inner_j in ((0, 1), (-1, -2)):
            padded[i, j] = padded[i, inner_j] + padded[inner_i, j] - padded[inner_i, inner_j]
    for axis in (x, y):
        widths = np.concatenate([[0], np.diff(axis), [0]])[:, None]
        padded = ((padded[:-1] * widths[1:] + padded[1:] * widths[:-1]) / (widths[:-1] + widths[1:])).T
    return padded.ravel()
