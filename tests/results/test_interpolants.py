"""The interpolants on made-up fields, with no solver."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ductref.results.charts import Layers
from ductref.results.curved_triangles import CurvedTriangles
from ductref.results.fields import grid_fields
from ductref.results.grid_interpolant import GridInterpolant
from ductref.results.lattice_nodes import node_shares, steps
from ductref.results.sampling import folded, sample
from ductref.results.triangle_interpolant import TriangleInterpolant, graded
from ductref.solvers.accuracy.field_limits import extrapolated

POINTS = np.random.default_rng(0).uniform([-1, 0], [1, 1], (500, 2))
SQUARE, HALVES = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]]), np.array([[0, 1, 2], [0, 2, 3]])


def kinked(x, y):
    return np.abs(x) * np.cos(x + y) + np.exp(y)


def level(m, field=kinked, error=0.0):
    """Graded as the cube of the index toward a seam. The `error` spares the edges, as a scheme's does."""
    x, y = np.linspace(-1, 1, 6 * m + 1) ** 3, np.sinh(np.linspace(0, 1, 3 * m + 1)) / np.sinh(1)
    values = field(x[:, None], y)
    values[1:-1, 1:-1] += (error * np.cos(x[:, None] - y) / m**2)[1:-1, 1:-1]
    return grid_fields(x, y, {"f": values.ravel()}, seams=([0.0], []))


def limit(*multipliers, **options):
    return extrapolated([lambda m=m: level(m, **options) for m in multipliers], 1 / np.array(multipliers), 2)


def test_a_grid_interpolates_in_sixth_order_up_to_its_seams():
    found = [GridInterpolant.of(level(m)).at(POINTS, ["f"], True, 1e-9)["f"] for m in (8, 16)]
    coarse, fine = (np.abs(each.value - kinked(*POINTS.T)).max() for each in found)
    assert np.log2(coarse / fine) > 5.3 and fine < 2e-7
    slope = [(kinked(*(POINTS + d).T) - kinked(*(POINTS - d).T)) / 2e-7 for d in 1e-7 * np.eye(2)]
    assert np.abs(found[1].gradient - np.transpose(slope)).max() < 1e-4


def test_extrapolation_removes_a_second_order_error_that_spares_the_edges():
    value, bar, _ = sample(limit(6, 8, 12, 16, error=1.0), POINTS)["f"]
    # The last level itself errs by 4e-3.
    assert (np.abs(value - kinked(*POINTS.T)) <= bar).all() and bar.max() < 3e-4


@pytest.mark.parametrize("power", [0.0, 0.25, 0.5])
def test_a_grids_bar_holds_beside_a_jump_or_a_root(power):
    def field(x, y):
        return np.hypot(x, y) ** power * np.cos(np.arctan2(y, x) / 2)

    near = POINTS * 10.0 ** np.linspace(-8, 0, len(POINTS))[:, None]
    value, bar, _ = sample(limit(3, 4, 6, 8, field=field), near)["f"]
    assert (np.abs(value - field(*near.T)) <= bar).all()


def test_a_sheared_grid_leaves_out_its_absent_blocks_but_not_their_edges():
    x = y = np.linspace(0, 1, 17)
    values = np.where((x[:, None] > 0.5) & (y > 0.5), np.nan, 3 - y * (1 + x[:, None]))
    grid = GridInterpolant.of(grid_fields(x, y, {"r": values.ravel()}, seams=([0.5], [0.5])))
    sheared = replace(grid, chart=Layers(3.0, (0.0, 1.0), (-1.0, -2.0)))
    found = sheared.at(np.array([[0.2, 2.1], [0.5, 1.8], [0.8, 2.1], [0.8, 1.5]]), ["r"], True, 1e-9)["r"]
    assert found.value == pytest.approx([2.1, 1.8, 2.1, np.nan], abs=1e-6, nan_ok=True)
    assert found.gradient[:3] == pytest.approx(np.tile([0, 1], (3, 1)), abs=1e-6)


@pytest.mark.parametrize("degree", [4, 9, 16])
def test_curved_triangles_keep_a_field_and_its_gradient_in_any_degree(degree):
    places = node_shares(degree) @ SQUARE[HALVES]
    places[0, :, 1] -= 0.2 * node_shares(degree)[:, 0] * node_shares(degree)[:, 1]
    own = TriangleInterpolant(CurvedTriangles.through(SQUARE, HALVES, places, degree), degree, {})
    nodal = np.zeros(own.nodes.max() + 1)
    nodal[own.nodes] = places[..., 0] * places[..., 1]
    points = np.vstack([np.abs(POINTS), [0.5, -0.0499], [0.5, -0.06]])
    value, _, slope = replace(own, values={"f": nodal}).at(points, ["f"], True, 1e-9)["f"]
    assert np.isnan(value[-1]) and np.abs(value - points.prod(axis=1))[:-1].max() < 1e-12
    assert np.abs(slope - points[:, ::-1])[:-1].max() < 1e-9


def test_graded_pieces_follow_a_root():
    powers, points = np.array([2.0, 1, 1, 1]), np.abs(POINTS) ** 4
    own = TriangleInterpolant(CurvedTriangles(SQUARE, HALVES), 3, {}, splits=4, powers=powers)
    nodal = np.zeros(own.nodes.max() + 1)
    nodal[own.nodes] = np.sqrt((graded(steps(12) / 12, powers[HALVES]) @ SQUARE[HALVES]).max(axis=2))
    value, _, slope = replace(own, values={"f": nodal}).at(points, ["f"], True, 1e-9)["f"]
    assert value == pytest.approx(np.sqrt(points.max(axis=1)), abs=1e-10)
    assert slope.max(axis=1) == pytest.approx(0.5 / value, rel=1e-6)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(-50, 50), st.floats(-50, 50), st.sampled_from([4, 6]))
def test_a_lattice_folds_each_point_to_its_nearest_centre(x, y, mirrors):
    k = np.arange(-50, 51)
    centres = 2.5 * (k[:, None] + k * np.exp(2j * np.pi / mirrors))
    image = folded(np.array([[x, y]]), mirrors, 2.5)[0][0]
    assert np.hypot(*image) == pytest.approx(np.abs(centres - complex(x, y)).min(), abs=1e-9)
    assert -1e-9 <= image[1] <= image[0] * np.tan(np.pi / mirrors) + 1e-9
