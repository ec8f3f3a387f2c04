"""Meshes for rising polynomial orders: each graded deeper toward the corners than the one before."""

import numpy as np
from scipy.special import gamma

from ductref.meshes.triangles.corners import Corners, split_corners
from ductref.meshes.triangles.triangulation import Triangulation
from ductref.results.fields import Array

RING_RATIO = 0.25  # of successive rings; an order more then gains about a digit in each
_POINTWISE_RATIO = 0.4  # with which the slopes at points, too, gain nearly a digit
_SMALLEST = 1e-11  # cell, over the duct's width: coordinates have 16 digits


class HpFamily:
    """Raising the order alone levels off at a corner, and two orders would then agree on a wrong value."""

    def __init__(
        self,
        base: Triangulation,
        corners: Corners,
        ratio: float = RING_RATIO,
        field_tolerance: float | None = None,
    ) -> None:
        self._mesh, self._corners, self._field_tolerance = base, corners, field_tolerance
        self._ratio = _POINTWISE_RATIO if field_tolerance else ratio
        self._layers = np.zeros(len(base.points), dtype=np.int64)

    def mesh(self, order: int) -> tuple[Triangulation, float]:
        """The mesh, and the relative error left at corners that cannot be graded deep enough."""
        corners, ratio = self._corners, self._ratio
        error = self._ungraded_error(order)
        gain = ratio ** (2 * corners.exponent)
        allowed = 10.0 ** -(order + 1) / np.sqrt(max(len(corners.nodes), 1))
        if self._field_tolerance:
            # At a point, the error is the root of an integral's. Only singular corners are excused.
            at_points = max(self._field_tolerance / 10, 10.0 ** (2 - order)) ** 2
            allowed = np.where(corners.exponent < 1, allowed, min(allowed, at_points))
        with np.errstate(divide="ignore"):
            wanted = np.log(np.minimum(allowed / error, 1)) / (2 * corners.exponent * np.log(ratio))
        deepest = np.log(_SMALLEST / corners.reach) // np.log(ratio)
        layers = self._layers.copy()
        np.maximum.at(layers, corners.nodes, np.minimum(np.ceil(wanted), deepest).astype(np.int64))
        self._mesh, self._layers = split_corners(self._mesh, layers - self._layers, ratio), layers
        return self._mesh, float((error * gain ** layers[corners.nodes])[wanted > deepest].sum())

    def _ungraded_error(self, order: int) -> Array:
        """Integrals err as (size/order²)^(2 exponent) in a corner's cells, times about Γ(2 exponent)²."""
        corners = self._corners
        weight = np.minimum(corners.reach, 1) ** np.minimum(2 * corners.exponent, 2)
        weight *= gamma(2 * np.clip(corners.exponent, 1, 3)) ** 2
        return corners.strength * weight * float(order) ** (-4 * np.minimum(corners.exponent, 20))
