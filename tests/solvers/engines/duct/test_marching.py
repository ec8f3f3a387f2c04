"""Flow that develops: its limits at either end, and the full equations as Re grows."""

import math

import numpy as np
import pytest
from support.accuracy import assert_agree, assert_holds

import ductref

ENGINES = ["fv", "fe"]
PLATES = {"problem": "duct", "shape": "parallel-plates", "tolerance": 1e-2}


@pytest.mark.parametrize("engine", ENGINES)
def test_far_along_it_is_developed_and_the_balances_close(engine):
    names = ["fRe_local", "nu_local", "incremental_drop"]
    result = ductref.solve(PLATES | {"prandtl": 0.7, "stations": [2.0], "quantities": names}, engine)
    assert result.converged and result.diagnostics["energy_balance"] < 1e-4
    assert_holds(result.quantities["fRe_local"], [24])
    assert_holds(result.quantities["nu_local"], [7.54070087])
    assert_holds(result.quantities["incremental_drop"], 0.669, 5e-4)
    assert {"mesh", "steps", "start"} <= result.quantities["incremental_drop"].budget.keys()


@pytest.mark.parametrize("engine", ENGINES)
def test_the_heat_and_the_momentum_that_enter_are_found_far_along(engine):
    """The drop less the friction is what the profile gains: 6/5 − 1, over Pr."""
    root = np.linspace(0, math.sqrt(0.4), 41)[1:]
    case = PLATES | {"prandtl": 1, "stations": (root**2).tolist(), "walls": {"all": {"flux": 1}}}
    found = ductref.solve(case | {"inlet_temperature": 0}, engine).quantities
    assert_holds(found["bulk_temperature"], 4 * root**2)
    shear = 2 * root * found["fRe_local"].value
    friction = np.trapezoid([2 * shear[0] - shear[1], *shear], [0, *root])
    assert 2 * (0.4 * found["fRe_apparent"].value[-1] - friction) == pytest.approx(0.2, abs=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
def test_near_the_inlet_the_friction_is_blasius(engine):
    case = PLATES | {"prandtl": 1, "stations": [1e-6], "quantities": ["fRe_local"]}
    # The core has by then gained 0.7%, which raises the shear by three times that.
    assert ductref.solve(case, engine).quantities["fRe_local"].value[0] == pytest.approx(
        664.1 * 1.02, rel=0.012
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_a_coupled_flow_tends_to_its_developed_state(engine):
    walls = {"bottom": {"temperature": 0}, "top": {"temperature": 1}}
    case = PLATES | {
        "walls": walls,
        "buoyancy": 100,
        "viscosity_law": "exp(-theta)",
        "inlet_temperature": 0.5,
    }
    marched, developed = (ductref.solve(case | own, engine).quantities for own in ({"stations": [1.5]}, {}))
    for name in ("bulk_temperature", "wall_nu_top"):
        assert_holds(marched[name], developed[name].value, developed[name].uncertainty)


def test_past_a_reversal_values_are_null():
    walls = {"bottom": {"temperature": 0}, "top": {"temperature": 1}}
    case = PLATES | {"walls": walls, "buoyancy": 400, "inlet_temperature": 0, "stations": [1e-3, 0.5]}
    bulk = ductref.solve(case).quantities["bulk_temperature"]
    assert bulk.value[0] > 0 and bulk.value[1] is None and "reversed" in bulk.reason


@pytest.mark.slow
def test_the_full_equations_tend_to_it_as_the_reynolds_number_grows():
    shared = {"shape": "circle", "stations": [0.01], "quantities": ["fRe_local", "bulk_temperature"]}
    marched = ductref.solve({"problem": "duct", "prandtl": 1} | shared).quantities
    misses = []
    for reynolds in (125, 500, 2000):
        full = ductref.solve(
            {"problem": "tube", "reynolds": reynolds, "peclet": reynolds} | shared
        ).quantities
        misses.append([abs(full[name].value[0] / own.value[0] - 1) for name, own in marched.items()])
    assert (np.diff(misses, axis=0) < 0).all() and max(misses[-1]) < 0.01, misses


@pytest.mark.slow
def test_a_square_tends_to_its_developed_state():
    names = ["fRe_local", "nu_local", "incremental_drop"]
    case = {"problem": "duct", "shape": "rectangle", "aspect_ratio": 1, "prandtl": 1, "stations": [1.0]}
    found = ductref.solve(case | {"quantities": names}).quantities
    for name, truth in zip(names, (14.22708, 2.97752, 1.436), strict=True):
        assert_holds(found[name], truth, 1e-3)


def test_a_reversal_that_comes_before_the_first_cells_can_show_it():
    case = PLATES | {
        "walls": {"top": {"flux": -1}},
        "buoyancy": 1e6,
        "inlet_temperature": 0,
        "stations": [0.1],
    }
    bulk = ductref.solve(case, "fe").quantities["bulk_temperature"]
    assert bulk.value == [None] and "reversed" in bulk.reason


def test_a_good_solid_does_not_make_the_march_start_sooner_than_its_cells_allow():
    solid = {"solid": [[0, -0.5], [2, -0.5], [2, 1.5], [0, 1.5]], "solid_conductivity": 1e4}
    case = PLATES | {"prandtl": 2, "stations": [0.05], "quantities": ["fRe_apparent"]}
    bare, covered = (ductref.solve(own, "fe").quantities["fRe_apparent"] for own in (case, case | solid))
    assert_holds(covered, bare.value, bare.uncertainty)


def test_an_inflow_that_is_reversed_already():
    case = PLATES | {"symmetry": ["top"], "surface_shear": {"top": -30}, "prandtl": 5, "inflow": "developed"}
    found = ductref.solve(case | {"stations": [0.02]}, "fe").quantities
    assert found["fRe_local"].value == [None] and found["fRe"].value == pytest.approx(24 * (1 + 30 / 8))


@pytest.mark.slow
def test_a_curved_free_surface_in_two_coordinates_is_that_in_one():
    case = PLATES | {"shape": "annulus", "radius_ratio": 0.5, "symmetry": ["inner"], "prandtl": 1}
    case |= {"stations": [0.02], "quantities": ["fRe_apparent", "nu_mean"]}
    sector = case | {"shape": "annular-sector", "angle": 40, "symmetry": ["inner", "start", "end"]}
    assert_agree(ductref.solve(sector), ductref.solve(case | {"tolerance": 1e-3}))


def test_a_field_holds_ahead_of_its_layer_where_the_error_is_that_of_the_steps():
    case = {"problem": "duct", "shape": "circle", "stations": [0.001823, 0.009568], "inlet_temperature": 0}
    case["viscosity_law"] = "(1 + (0.1*shear)^2)^(-0.147)*exp(2.3*theta)"
    case["walls"] = {"wall": {"flux": 0.6465}}
    value, bar = ductref.solve(case, "fv").sample("temperature", [[0.0, 0.0], [0.09376, 0.0]])
    finer = [1.757e-5, 4.041e-5]  # at a tolerance of 1e-5, good to 2e-7
    assert (np.abs(value[1] - finer) <= bar[1]).all() and bar.max() < 1e-4
