"""Values at the edge of what a mesh or a double can tell, and the budgets of bars."""

import math

import numpy as np
import pytest
from support.accuracy import assert_holds
from support.sample_cases import CASES

import ductref
from ductref.problems.goal import Effort
from ductref.problems.jobs import Job
from ductref.problems.registry import parse_case
from ductref.solvers.accuracy.uncertainty import Estimate
from ductref.solvers.engines.duct.decay_series import DecaySeries

ENGINES = ["fv", "fe"]
SLIPPING = {"problem": "duct", "shape": "circle", "knudsen": 0.2, "stations": [0.1]}


@pytest.mark.parametrize("engine", ["exact", *ENGINES])
def test_an_entry_length_very_near_the_inlet_or_none(engine):
    assert_holds(
        ductref.solve(SLIPPING | {"jump_ratio": 15.8}, engine).quantities["entry_length"], 8.392e-6, 5e-10
    )
    none = ductref.solve(SLIPPING | {"jump_ratio": 17}, engine).quantities["entry_length"]
    assert none.value is None and none.reason


@pytest.mark.parametrize("engine", ENGINES)
def test_a_corners_bump_behind_a_thin_film(engine):
    walls = {"left": {"temperature": 1, "biot": 1e7}, "bottom": {"flux": 0.6}}
    case = {"problem": "duct", "shape": "rectangle", "aspect_ratio": 1, "stations": [0.02], "walls": walls}
    found = ductref.solve(case | {"inlet_temperature": 0}, engine).quantities["peak_wall_temperature"]
    assert_holds(found, [1.0000517], 1e-7)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_decay_slower_than_round_off(engine):
    vertices = [[0, 0], [0.0005, 0], [1, 0], [1, 1], [0, 1]]
    case = {"problem": "duct", "shape": "polygon", "vertices": vertices, "walls": {"side1": {"biot": 1e-9}}}
    result = ductref.solve(case | {"stations": [1e12], "quantities": ["bulk_temperature"]}, engine)
    assert result.converged
    assert_holds(result.quantities["bulk_temperature"], [math.exp(-0.5)], 1e-10)


@pytest.mark.parametrize("problem", CASES)
def test_every_budget_adds_up(problem):
    result = ductref.solve(CASES[problem])
    for name, quantity in result.quantities.items():
        bar = np.array(quantity.uncertainty, dtype=float)
        parts = sum(np.array(part, dtype=float) for part in quantity.budget.values())
        assert not (np.abs(parts - bar) > 1e-9 * bar).any(), name
        assert quantity.to_dict().get("budget", {}) == quantity.budget
    again = type(result).from_dict(result.to_dict())
    assert [q.budget for q in again.quantities.values()] == [q.budget for q in result.quantities.values()]


def test_a_missed_tolerance_names_the_largest_part():
    case = {"problem": "duct", "shape": "annulus", "radius_ratio": 0.9999, "tolerance": 1e-12}
    result = ductref.solve(case | {"quantities": ["fRe"]}, "fe")
    budget = result.quantities["fRe"].budget
    assert not result.converged and max(budget, key=budget.get) in " ".join(result.notes)


def test_a_peak_near_zero_gets_tighter_iterations():
    case = {"problem": "duct", "shape": "rectangle", "aspect_ratio": 0.08, "symmetry": ["left"]}
    case |= {"stations": [0.05], "walls": {"right": {"temperature": -2}}, "inlet_temperature": 0}
    result = ductref.solve(case)
    assert result.converged
    assert_holds(result.quantities["peak_wall_temperature"], [0.0], 1e-12)


def test_two_orders_are_enough_once_the_time_is_up():
    job = Job.of(parse_case({"problem": "duct", "shape": "rectangle", "aspect_ratio": 1}), "fe")
    result = job.solve(Effort(seconds=1e-9))
    assert len(result.history) == 2 and not result.converged
    assert_holds(result.quantities["fRe"], 14.22707688)


@pytest.mark.parametrize("engine", ["fv", "fe"])
def test_heat_that_a_solid_conducts_far_upstream_keeps_its_digits(engine):
    """Far along, θ = slope · (Z + what is conducted over what is carried), less a few units in 1e8."""
    case = {"problem": "duct", "shape": "rectangle", "aspect_ratio": 0.5, "peclet": 0.1, "stations": [2000]}
    case |= {"solid": [[-2, -1], [1.5, -1], [1.5, 1], [-2, 1]], "solid_conductivity": 1e5}
    case |= {"walls": {"all": {"flux": 1}}, "inlet_temperature": 0, "upstream": "danckwerts"}
    result = ductref.solve(case | {"quantities": ["bulk_temperature"]}, engine)
    found, expected = result.quantities["bulk_temperature"], 4 * 11 / 6 * (2000 + (2 + 5e5) / 2 / 0.1**2)
    assert result.converged and result.diagnostics["energy_balance"] < 1e-5
    assert abs(found.value[0] - expected) <= found.uncertainty[0] + 10


@pytest.mark.parametrize(("fourth", "bars"), [(0.1, [0, 2, np.inf]), (2e-8, [0, np.inf, np.inf])])
def test_a_term_may_be_any_later_one_while_only_the_mesh_may_excite_those_between(fourth, bars):
    weights = np.array([0.5, 2e-8, 2e-8, fourth, 2e-8])
    found = {
        "decay_rates": Estimate.of([1.0, 2.0, 3.0, 4.0, 5.0], 1e-9),
        "mode_weights": Estimate.of(weights, 2e-8),
        "mode_ends": Estimate.of(np.ones((2, 5))),
        "mode_amplitudes": Estimate.of(np.sqrt(weights), 1e-4),
    }
    series = DecaySeries(parse_case({"problem": "duct", "shape": "circle", "modes": 3}), 3)
    rates = series.quantities(found)["decay_rates"]
    assert rates.uncertainty == pytest.approx(bars, abs=1e-8) and rates.reason is None


def test_a_field_counts_the_round_off_of_a_gap_that_all_but_closes():
    case = {"problem": "duct", "shape": "annulus", "radius_ratio": 0.9996516, "eccentricity": 0.9999}
    points = ductref.solve(case | {"tolerance": 1e-2}, "fe").fields.points[::50]
    (ours, bar), (theirs, other) = (
        ductref.solve(case | {"tolerance": 1e-2}, engine).sample("temperature_H2", points)
        for engine in ("fe", "fv")
    )
    assert np.isfinite(ours - theirs).any() and not (np.abs(ours - theirs) > bar + other).any()


def test_a_round_walls_peak_is_not_the_ripple_of_the_mesh():
    case = {"problem": "duct", "shape": "circle", "inlet_temperature": 0, "stations": [0.002436, 0.06659]}
    case |= {"walls": {"all": {"flux": "1 + 30*exp(-((Z - 0.001457)/1.081e-05)^2)"}}, "tolerance": 1e-3}
    exact = ductref.solve(case, "exact").quantities["peak_wall_temperature"].value
    assert_holds(ductref.solve(case, "fe").quantities["peak_wall_temperature"], exact, 1e-10)


@pytest.mark.slow
def test_orders_that_agree_on_a_locked_plug_claim_no_more_than_the_meshes_show():
    case = {"problem": "duct", "shape": "annulus", "radius_ratio": 0.7974, "quantities": ["fRe"]}
    case["viscosity_law"] = "1 + 33.59*(1 - exp(-940.5*shear))/shear"
    true = ductref.solve(case | {"tolerance": 1e-6}, "fv").quantities["fRe"]
    sharp = Job.of(parse_case(case | {"tolerance": 3e-6}), "fe").solve(Effort(orders=range(4, 8)))
    usual = ductref.solve(case, "fe")
    assert usual.converged and not sharp.converged
    for result in (usual, sharp):
        assert_holds(result.quantities["fRe"], true.value, true.uncertainty)
