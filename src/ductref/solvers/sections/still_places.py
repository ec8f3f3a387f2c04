"""High-order meshes refined where a power law's shear vanishes: at peaks, saddles and ridges of the flow."""

from collections.abc import Callable

import numpy as np

from ductref.meshes import duct_demands as demands
from ductref.meshes.duct import duct_corners
from ductref.meshes.triangles.bisection import refined
from ductref.meshes.triangles.corners import split_corners
from ductref.meshes.triangles.triangulation import Triangulation, doubled_areas
from ductref.problems.duct import Duct
from ductref.results.fields import Array
from ductref.solvers.fe.element_section import ElementSection
from ductref.solvers.sections.flow import duct_flow
from ductref.solvers.sections.walls import wall_length

_ORDER = 3  # of the trial solutions
_NEAR = 0.22  # a triangle whose least stress is below this share of its largest holds such a place, or nearly
_MOST_ADDED = 900  # triangles
_LEFT = 0.02  # an integral's error at order p, over the share of the shear there, times p^exponent
_AT_PEAK = 10.0  # the same for the peak, over that


def with_still_places(case: Duct, mesh: Triangulation) -> tuple[Triangulation, Callable[[int, str], float]]:
    """The mesh, and the relative error that it leaves in a quantity at an order.

    Such a place lies inside a cell, where raising the order gains too slowly and unevenly to show it.
    """
    exponent = demands.still_exponent(case)
    if exponent is None:
        return mesh, lambda order, name: 0.0
    # The shear vanishes or peaks in corners too. They have their own grading, inside one ring.
    corners = duct_corners(case, mesh)
    graded = np.isin(np.arange(len(mesh.points)), corners.nodes[corners.strength > 0.05])
    mesh = split_corners(mesh, graded.astype(np.int64), 0.4)
    trial = case.model_copy(update={"quantities": ("fRe",), "brinkman": 0.0, "tolerance": 1e-3})
    allowed, most = demands.still_share(case), len(mesh.triangles) + _MOST_ADDED
    for rounds in range(24, -1, -1):
        shares, drops = _measure(trial, mesh, np.flatnonzero(graded))
        chosen = _largest(shares, allowed)
        if case.wants("peak_velocity") or case.field_tolerance:
            chosen |= drops > allowed / _AT_PEAK
        if not (rounds and chosen.any()) or len(mesh.triangles) + 5 * chosen.sum() > most:
            break
        mesh = refined(mesh, chosen)

    def error(order: int, name: str) -> float:
        share = shares.sum() + _AT_PEAK * drops.max() * (name == "peak_velocity")
        return float(_LEFT * demands.roughness(case) * share * order**-exponent)

    return mesh, error


def _measure(case: Duct, mesh: Triangulation, corners: np.ndarray) -> tuple[Array, Array]:
    """For each triangle at such a place, its share of all shear, and the velocity's drop across it."""
    section = ElementSection(mesh, _ORDER)
    diameter = 4 * float(section.load @ section.one) / wall_length(section, section.wetted)
    velocity = duct_flow(case, section, diameter).velocity
    fluid = mesh.triangles[~mesh.in_solid]
    shear = np.hypot(*section.gradients.of(velocity)).reshape(len(fluid), -1)
    weights = section.gradients.weights.reshape(shear.shape)
    still = shear.min(axis=1) < _NEAR ** (1 / case.flow_index) * shear.max(axis=1)
    still &= ~np.isin(fluid, corners).any(axis=1)
    own = (weights * shear).sum(axis=1)
    speeds = velocity[fluid] / velocity[: len(mesh.points)].max()
    shares, drops = np.zeros((2, len(mesh.triangles)))
    shares[~mesh.in_solid] = still * own / own.sum()
    ends = mesh.points[fluid] - np.roll(mesh.points[fluid], 1, axis=1)
    width = 2 * np.sqrt(
        weights.sum(axis=1) * doubled_areas(mesh.points, fluid) / (ends**2).sum(axis=2).max(axis=1)
    )
    fall = width * shear.max(axis=1) / velocity[: len(mesh.points)].max()
    drops[~mesh.in_solid] = still * fall * (speeds.max(axis=1) + fall > 1)
    return shares, drops


def _largest(shares: Array, allowed: float) -> np.ndarray:
    """Those that must go for the rest to sum to half of what is `allowed`, if they pass it."""
    order = np.argsort(shares)
    chosen = np.zeros(len(shares), dtype=bool)
    chosen[order] = np.cumsum(shares[order]) > allowed / 2
    return chosen & (shares > shares.max() / 10) & (shares.sum() > allowed)
