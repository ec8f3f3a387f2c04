"""Engine `exact` for the circle, plates and annulus with other fluids and walls, against closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special
from support.accuracy import assert_holds

import ductref
from ductref.problems.duct import Duct
from ductref.problems.duct_series import given_beyond

FLOW = ["momentum_factor", "energy_factor", "peak_velocity", "dispersion"]


def exact(shape, **parameters):
    result = ductref.solve({"problem": "duct", "shape": shape} | parameters, "exact")
    assert result.converged
    return result.quantities


@pytest.mark.parametrize("m", [0.2, 1, 3])
def test_a_power_law_in_a_circle(m):
    found = exact("circle", flow_index=m, quantities=["fRe", "nu_H1", "peak_velocity", "momentum_factor"])
    assert_holds(found["fRe"], 2 ** (m + 1) * (3 + 1 / m) ** m)
    assert_holds(found["nu_H1"], 8 * (5 * m + 1) * (3 * m + 1) / (31 * m**2 + 12 * m + 1))
    assert_holds(found["peak_velocity"], (3 * m + 1) / (m + 1))
    assert_holds(found["momentum_factor"], (3 * m + 1) / (2 * m + 1))


def test_a_power_law_in_an_annulus_against_adaptive_quadrature():
    m, inner = 1.6, 0.15 / 0.7
    outer = inner + 0.5

    def both_sides(crest, weight):
        def integrand(r):
            return np.sign(crest - r) * abs((crest**2 / r - r) / 2) ** (1 / m) * weight(r)

        return sum(
            integrate.quad(integrand, *ends, epsabs=0, epsrel=1e-12)[0]
            for ends in ((inner, crest), (crest, outer))
        )

    crest = optimize.brentq(both_sides, inner + 0.1, outer - 0.1, (lambda r: 1,), xtol=1e-15)
    mean = both_sides(crest, lambda r: crest**2 - r**2) / (outer**2 - inner**2)
    assert_holds(exact("annulus", radius_ratio=0.3, flow_index=m)["fRe"], 1 / (2 * mean**m), 1e-9)


@pytest.mark.parametrize(
    ("shape", "truths"),
    [("circle", [4 / 3, 2, 2, 1 / 192]), ("parallel-plates", [6 / 5, 54 / 35, 3 / 2, 1 / 840])],
)
def test_the_factors_of_the_flow(shape, truths):
    found = exact(shape, quantities=FLOW)
    for name, truth in zip(FLOW, truths, strict=True):
        assert_holds(found[name], truth)


def test_slip_and_jump():
    knudsen, jump = 0.1, 2.0
    found, slip = exact("circle", knudsen=knudsen, jump_ratio=jump), 1 / (1 + 1 / (8 * knudsen))
    assert_holds(found["fRe"], 16 / (1 + 8 * knudsen))
    assert_holds(found["nu_H2"], 48 / (11 - 6 * slip + slip**2 + 48 * jump * knudsen))


@pytest.mark.parametrize("darcy", [1e-6, 0.1])
def test_a_porous_gap(darcy):
    x = 0.25 / math.sqrt(darcy)
    assert_holds(exact("parallel-plates", darcy=darcy)["fRe"], 1 / (2 * darcy * (1 - math.tanh(x) / x)))


def test_viscous_heating_and_its_pole():
    assert_holds(exact("circle", brinkman=0.3)["nu_H1"], 48 / (11 + 48 * 0.3))
    assert_holds(exact("circle", generation=2)["nu_H2"], 48 / (11 + 0.75 * 2))
    at_pole = exact("circle", brinkman=-11 / 48)
    assert at_pole["nu_H1"].value is None and "equal" in at_pole["nu_H1"].reason


def test_fifty_modes_of_slug_flow_are_bessels():
    found, roots = exact("circle", velocity="slug", modes=50), special.jn_zeros(0, 50)
    assert_holds(found["decay_rates"], 4 * roots**2)
    assert_holds(found["mode_weights"], 4 / roots**2)
    assert found["fRe"].value is None


def test_modes_without_weight_do_not_count():
    odd = (2 * np.arange(4) + 1) * np.pi
    assert_holds(exact("parallel-plates", velocity="slug", modes=4)["decay_rates"], 4 * odd**2)
    insulated = exact("circle", velocity="slug", knudsen=0.2, jump_ratio=100, modes=20)["mode_weights"]
    assert insulated.value[0] > 0.99 and insulated.value[-1] is None


def test_a_ramp_of_wall_temperature_by_duhamels_integral():
    z, end, rates = np.array([1e-3, 0.05, 0.0501, 0.2]), 0.05, 4 * special.jn_zeros(0, 4000) ** 2
    walls = {"all": {"temperature": [[0, 0], [end, 1]]}}
    found = exact("circle", velocity="slug", walls=walls, inlet_temperature=0, stations=z)
    lag = np.exp(-np.outer(np.maximum(z - end, 0), rates)) - np.exp(-np.outer(z, rates))
    assert_holds(found["bulk_temperature"], np.minimum(z / end, 1) - lag @ (16 / rates**2) / end, 1e-11)


def test_far_downstream_each_wall_condition_is_a_developed_one():
    ring = {"radius_ratio": 0.2, "knudsen": 0.05, "stations": [3.0]}
    developed = exact("annulus", **ring)
    for condition, name in (("mean_flux", "nu_H1"), ("flux", "nu_H2"), ("temperature", "nu_T")):
        found = exact("annulus", **ring, walls={"all": {condition: 2.0}})
        assert_holds(found["wall_nu_all"], developed[name].value, developed[name].uncertainty)


def test_the_heat_of_walls_and_sources_warms_the_bulk():
    found = exact("parallel-plates", walls={"top": {"flux": [[0, 0], [1, 2]]}}, generation=3, stations=[0.5])
    assert_holds(found["bulk_temperature"], 1 + 2 * 0.5**2 + 3 * 0.5)
    assert found["peak_wall_temperature"].value == found["wall_temperature_top"].value


@pytest.mark.parametrize("engine", ["exact", "gitt"])
@pytest.mark.parametrize(
    "given",
    [{"flow_index": 2}, {"knudsen": 0.1}, {"darcy": 1}, {"generation": 1}, {"modes": 2}, {"symmetry": "end"}],
    ids=lambda given: next(iter(given)),
)
def test_what_a_series_does_not_read_is_refused(engine, given):
    sector = {"problem": "duct", "shape": "annular-sector", "radius_ratio": 0.5, "angle": 90}
    with pytest.raises(ductref.InputError, match=next(iter(given))):
        ductref.solve(sector | given, engine)


def test_a_parameter_that_is_added_later_is_refused_too():
    class Later(Duct):
        swirl: float = 0.0

    case = Later.parse({"problem": "duct", "shape": "circle", "swirl": 1})
    assert given_beyond(case, set(Duct.model_fields)) == ["swirl"] and "swirl" in case.refusal("exact")


def test_what_is_not_asked_for_does_not_decide_convergence():
    case = {"problem": "duct", "shape": "rectangle", "aspect_ratio": 0.5, "terms": 30, "tolerance": 1e-6}
    assert not ductref.solve(case, "exact").converged
    assert ductref.solve(case | {"quantities": ["fRe"]}, "exact").converged
