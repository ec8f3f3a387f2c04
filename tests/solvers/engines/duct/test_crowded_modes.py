"""Sections whose slowest rates of decay nearly coincide."""

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal
from support.accuracy import assert_holds
from trust_cases.duct_crowded import lobes

import ductref

PLATES = 7.540700874069437  # nu_T, from the Graetz problem's first eigenvalue, 1.6815953222
# nu_T by hp finite elements at two resolutions, computed outside this project.
LOBES, NARROW = 2.435259598, 7.540444864


def duct(engine, **case):
    return ductref.solve({"problem": "duct", **case}, engine)


def assert_field_holds(result, points, truth, accuracy=0.0):
    value, bar = result.sample("temperature_T", points)
    assert np.all(np.abs(value - truth) <= bar + accuracy), (value, bar, truth)
    return bar


@pytest.mark.parametrize("engine", ["fv", "fe"])
def test_a_slender_rectangles_mode_is_a_cosine_along_it(engine):
    result = duct(engine, shape="rectangle", aspect_ratio=1e-4, field_tolerance=0.01)
    centre = duct("exact", shape="parallel-plates").sample("temperature_T", [[1, 0.5]])[0]
    x = np.array([0, 0.5, 0.9])
    truth = centre * np.pi / 2 * np.cos(np.pi * x / 2)
    assert truth[0] == pytest.approx(2.072, abs=1e-3)
    assert assert_field_holds(result, np.column_stack([x, 0 * x]), truth, 1e-3).max() < 0.05


def hill(ratio, eccentricity, count=4000):
    """θ/θ_b around a narrow annulus, over that of plates: the local rate goes as the gap to the −4."""
    angle = (np.arange(count) + 0.5) * np.pi / count
    rate, step = 4 * PLATES / (2 * (1 - ratio)) ** 2, (1 + ratio) / 2 * np.pi / count
    # Conduction around the gap acts on the mean of θ², and the flow on the mean of U θ².
    y = (np.arange(400) + 0.5) / 400
    across = duct("exact", shape="parallel-plates").sample("temperature_T", np.column_stack([y, y]))[0]
    along = np.mean(across**2) / np.mean(6 * y * (1 - y) * across**2) / step**2
    diagonal = 2 * along + rate * 4 * eccentricity * np.cos(angle)
    diagonal[[0, -1]] -= along
    mode = eigh_tridiagonal(diagonal, np.full(count - 1, -along), select="i", select_range=(0, 0))[1][:, 0]
    return angle, across[199:201].mean() * mode / mode.mean()


@pytest.mark.parametrize("engine", ["fv", "fe"])
def test_a_barely_eccentric_narrow_annulus(engine):
    result = duct(engine, shape="annulus", radius_ratio=0.995, eccentricity=1e-5)
    assert_holds(result.quantities["nu_T"], NARROW, 1e-8)
    angle, truth = (part[100::400] for part in hill(0.995, 1e-5))
    points = 0.9975 * np.column_stack([np.cos(angle), np.sin(angle)])
    assert_field_holds(result, points, truth, 2e-3 * truth.max())


@pytest.mark.parametrize("engine", ["fv", "fe"])
def test_equal_lobes_have_equal_fields_or_the_bar_says_otherwise(engine):
    whole = duct(engine, shape="polygon", vertices=lobes([1, 1], 0.05, 0.5), tolerance=1e-3)
    outline = [
        [0, -0.5],
        [1, -0.5],
        [1, -0.025],
        [1.25, -0.025],
        [1.25, 0.025],
        [1, 0.025],
        [1, 0.5],
        [0, 0.5],
    ]
    half = duct("fe", shape="polygon", vertices=outline, symmetry=["side4"], tolerance=1e-6)
    assert_holds(whole.quantities["nu_T"], half.quantities["nu_T"].value, half.quantities["nu_T"].uncertainty)
    assert_field_holds(whole, [[0.5, 0], [2, 0]], *half.sample("temperature_T", [[0.5, 0]]))


@pytest.mark.parametrize("engine", ["fv", "fe"])
def test_the_larger_of_two_nearly_equal_lobes_decides(engine):
    result = duct(engine, shape="polygon", vertices=lobes([1, 1.00006], 0.05, 0.5))
    assert result.converged
    assert_holds(result.quantities["nu_T"], LOBES, 1e-7)
    assert_field_holds(result, [[0.5, 0]], 0.0, 1e-6)


def test_far_along_the_slowest_rate_is_the_local_one():
    result = duct(
        "fe", shape="annulus", radius_ratio=0.995, eccentricity=1e-5, stations=[1e9], tolerance=1e-6
    )
    assert_holds(result.quantities["nu_local"], NARROW, 1e-8)


@pytest.mark.parametrize(("engine", "ratio"), [("fe", 0.995261), ("fv", 0.999)])
def test_neighbours_are_converged_after_round_off_stops_the_slowest_mode(engine, ratio):
    case = {"shape": "annulus", "radius_ratio": ratio, "tolerance": 1e-5}
    result, truth = duct(engine, **case), duct("exact", **case | {"tolerance": 1e-11}).quantities["nu_T"]
    assert result.converged
    assert_holds(result.quantities["nu_T"], truth.value, truth.uncertainty)


@pytest.mark.slow
def test_rates_that_only_the_coarse_meshes_join_are_not_one_term():
    """The fifth and sixth lie 1.12 tolerances apart, and under one on each of seven grids."""
    case = {"problem": "duct", "shape": "rectangle", "aspect_ratio": 0.789, "darcy": 0.001125, "modes": 6}
    case["solid"] = [[-1.09075, -0.809], [1.6277, -0.809], [1.6277, 1.789], [-1.09075, 1.789]]
    case |= {"solid_conductivity": 484, "tolerance": 1e-3}
    ours, theirs = (ductref.solve(case, engine).quantities["mode_weights"] for engine in ("fv", "fe"))
    assert theirs.value[4:] == pytest.approx([4.87e-4, 0.069088], rel=1e-3) and None not in ours.value[:4]
    for (value, bar), true in zip(ours.entries(), theirs.value, strict=True):
        assert value is None or abs(value - true) <= bar + 1e-7


@pytest.mark.slow
def test_a_mode_that_is_not_resolved_has_no_shape():
    below = [
        [0.0, -0.5],
        [1.0, -0.5],
        [1.0, -0.020815],
        [1.05, -0.020815],
        [1.05, -0.3071],
        [1.6642, -0.3071],
    ]
    rooms = [*below, *([x, -y] for x, y in below[::-1])]
    case = {"problem": "duct", "shape": "polygon", "vertices": rooms, "modes": 6, "tolerance": 1e-3}
    volumes, elements = (ductref.solve(case, engine) for engine in ("fv", "fe"))
    points = np.random.default_rng(0).uniform([0, -0.5], [1, 0.5], (500, 2))
    (value, bar), (expected, known) = (result.sample("mode_shape", points) for result in (volumes, elements))
    is_null = np.array([rate is None for rate in volumes.quantities["decay_rates"].value])
    assert is_null.any() and not is_null[0] and np.isnan(value[is_null]).all()
    assert (np.abs(value - expected) <= bar + known)[~is_null].all()
