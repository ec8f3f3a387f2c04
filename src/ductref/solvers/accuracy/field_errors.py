"""An estimate of a field's own error, from the same field on the mesh before."""

from dataclasses import replace

import numpy as np

from ductref.results.fields import Array, Fields
from ductref.results.sampling import interpolation


def with_errors(fine: Fields, coarse: Fields, ratio: float, order: float | None) -> Fields:
    """The difference holds the coarse mesh's error of interpolation, so it covers sampling too."""
    weights, _ = interpolation(coarse, fine.points)
    # First order is assumed, as that is what remains beside a singular point.
    factor = 1.0 if order is None else 1 / (ratio - 1)
    errors = {
        name: factor * largest_nearby(fine, np.abs(values - (weights @ coarse.values[name].T).T))
        for name, values in fine.values.items()
    }
    return replace(fine, errors=errors)


def largest_nearby(fields: Fields, nodal: Array) -> Array:
    """Each node's largest value in the cells around it: two fields cross, but their errors do not vanish."""
    corners = np.where(fields.cells < 0, fields.cells[:, :1], fields.cells).T
    widened = np.array(nodal, ndmin=2)
    for row in widened:
        by_cell = row[corners].max(axis=0)
        for nodes in corners:
            np.maximum.at(row, nodes, by_cell)
    return widened.reshape(nodal.shape)
