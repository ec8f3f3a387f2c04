"""The fields of both heat-pipe problems reach `field_tolerance`, and their bars hold at every point."""

import numpy as np
import pytest
from peers import wick_series
from support.accuracy import assert_holds

import ductref
from ductref.problems.heat_pipe.device import Device
from ductref.problems.registry import parse_case

SHORT = {"evaporator": 0.04, "adiabatic": 0.02, "condenser": 0.03, "wall_conductivity": 15.0}
HEATED = {"quantities": ["conductance"], "power": 10}


def assert_reaches(result, name, points, truth, accuracy=0.0, offset=0.0):
    value, bar = result.sample(name, points)
    held = ~result.fields.in_singular(points[:, None])
    assert result.converged and not np.isnan(bar[held]).any()
    assert not np.any(np.abs(value - offset - truth) > bar + accuracy)
    if tolerance := result.case.get("field_tolerance"):
        assert bar[held].max() <= tolerance * np.abs(result.fields.values[name] - offset).max()


@pytest.mark.parametrize("tolerance", [None, 1e-3])
def test_an_even_wick_meets_its_series_fresh_and_from_a_store(pipe, tolerance, tmp_path):
    case = pipe | SHORT | HEATED | {"field_tolerance": tolerance}
    device, radii = Device.of(parse_case(case)), [0.01206, 0.0123, 0.0127, 0.0135, 0.01419]
    x = np.append(np.linspace(0, 0.09, 41), 0.04 + np.geomspace(1e-6, 1e-3, 10))
    truth = 10 * np.concatenate([wick_series.temperature(device, x, r, 2**15) for r in radii])
    points = np.array([[place, r] for r in radii for place in x])
    for _ in range(2):
        assert_reaches(ductref.solve(case, store=tmp_path), "temperature", points, truth, 1e-9, 373.15)


@pytest.mark.slow
@pytest.mark.parametrize("tolerance", [None, 1e-3])
@pytest.mark.parametrize(
    "wick",
    [
        {"adiabatic_wick_thickness": 0.003},
        {"wick_profile": [(0, 0.0005), (0.04, 0.002), (0.09, 0.0016)]},
    ],
)
def test_steps_and_tapers_meet_finite_elements(pipe, wick, tolerance):
    ng = pytest.importorskip("ngsolve")
    from peers import ngsolve_wick

    case = pipe | SHORT | HEATED | wick | {"field_tolerance": tolerance}
    truths = []
    for order in (4, 6):
        field, _ = ngsolve_wick.heating(Device.of(parse_case(case)), order)
        places = field.space.mesh.MapToAllElements(ng.IntegrationRule([(0.3, 0.8)], [0]), ng.VOL)
        *points, truth = ng.CF((ng.x, ng.y, 10 * field))(places).T
        truths.append(truth)
    result, accuracy = ductref.solve(case), 2 * np.abs(truths[1] - truths[0]) + 1e-7
    assert_reaches(result, "temperature", np.transpose(points), truth, accuracy, 373.15)
    assert np.isnan(result.sample("temperature", [[0.001, 0.011]])[0])


def test_the_pressures_along_the_pipe_hold_against_the_series(pipe):
    case = pipe | {"quantities": ["capillary_limit"], "power": 100, "transition_reynolds": 1}
    liquid = ductref.solve(case).profiles["liquid_pressure"]
    x, _, pressure = wick_series.surface(Device.of(parse_case(case)), 2**16)
    truth = 100 * np.interp(liquid.position, x, pressure)
    assert_holds(liquid, truth - truth[-1] + liquid.value[-1], liquid.uncertainty[-1])


@pytest.mark.slow
def test_the_vapour_meets_taylor_hood_elements():
    from peers import ngsolve_vapour

    case = {
        "problem": "heat-pipe-vapour",
        "radial_reynolds": 4,
        "evaporator": 4,
        "adiabatic": 0,
        "condenser": 4,
    }
    points = np.random.default_rng(1).uniform(0, [8, 1], (3000, 2))
    rough, fine = (
        np.array(flow.at(*points.T)) / [[1], [1], [4]] for flow in ngsolve_vapour.flows(case, (4, 6))
    )
    for tolerance in (None, 1e-3):
        result = ductref.solve(case | {"field_tolerance": tolerance})
        for name, truth, other in zip(
            ("axial_velocity", "radial_velocity", "pressure"), fine, rough, strict=True
        ):
            assert_reaches(result, name, points, truth, np.abs(truth - other) + 1e-4 * np.abs(truth).max())


def test_no_error_is_claimed_for_the_pressure_where_it_is_unbounded(tmp_path):
    for _ in range(2):
        result = ductref.solve({"problem": "heat-pipe-vapour", "radial_reynolds": 1}, store=tmp_path)
        bars = result.sample("pressure", [[15 + 1e-6, 1], [14, 1]])[1]
        assert np.isnan(bars[0]) and np.isfinite(bars[1])
        assert result.fields.in_singular(np.array([[[15.05, 0.95]]]))


def test_the_wall_holds_beside_a_jump_where_a_wicks_step_draws_the_nodes_together(pipe):
    lengths = {"evaporator": 0.002, "adiabatic": 0.002, "condenser": 0.004, "inner_diameter": 0.002}
    thin = {"wall_thickness": 6e-4, "wick_thickness": 1.2e-5, "adiabatic_wick_thickness": 4e-6}
    case = pipe | lengths | thin | HEATED | {"wall_conductivity": 340.0, "tolerance": 1e-5}
    profile = ductref.solve(case).profiles["wall_temperature"]
    x, value, bar = (np.array(own) for own in (profile.position, profile.value, profile.uncertainty))
    # Odd about the jump, the wall goes as flux/(π k) · s ln s. So its slope rises by that for each e-fold.
    nearest = np.searchsorted(x, 0.004)
    before, after = nearest - np.array([1, 4]), nearest + np.array([0, 3])
    widths = x[after] - x[before]
    slopes, doubts = (value[before] - value[after]) / widths, (bar[before] + bar[after]) / widths
    rise = 10 / (np.pi * 0.0032 * 0.004) / (np.pi * 340) * np.log(widths[1] / widths[0])
    assert abs(slopes[0] - slopes[1] - rise) <= doubts.sum() and bar.max() < 0.01 * np.ptp(value)
