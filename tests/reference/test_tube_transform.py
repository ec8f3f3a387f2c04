"""The tube's `gitt` for plates, a flux and an upstream part, against closed forms and other methods."""

import numpy as np
import pytest
from scipy import special
from support.accuracy import assert_holds

import ductref

PLATES = {"shape": "parallel-plates"}


def gitt(**parameters):
    result = ductref.solve({"problem": "tube"} | parameters, "gitt")
    assert result.converged
    return result.quantities


@pytest.mark.parametrize(("shape", "nusselt", "friction"), [({}, 48 / 11, 16), (PLATES, 140 / 17, 24)])
def test_developed_flux(shape, nusselt, friction):
    found = gitt(**shape, heating="flux", stations=[2.0], quantities=["nu_developed", "nu_local", "fRe"])
    assert_holds(found["nu_developed"], nusselt)
    assert_holds(found["nu_local"], nusselt)
    assert_holds(found["fRe"], friction)


def test_viscous_heating_far_downstream():
    assert_holds(gitt(brinkman=0.1, quantities=["nu_developed"])["nu_developed"], 48 / 5)
    flux = gitt(heating="flux", brinkman=0.1, quantities=["nu_developed"])
    assert_holds(flux["nu_developed"], 48 / (11 + 4.8))


@pytest.mark.parametrize(("shape", "limit"), [({}, 4.1807), (PLATES, 8.1174)])
def test_the_developed_nusselt_number_as_the_peclet_number_falls(shape, limit):
    found = [gitt(**shape, peclet=pe, quantities=["nu_developed"]) for pe in (0.1, 0.2, 0.3)]
    assert np.dot([3, -3, 1], [q["nu_developed"].value for q in found]) == pytest.approx(limit, abs=1e-4)


@pytest.mark.parametrize("peclet", [0.1, 5, 1e4])
def test_the_heat_that_goes_upstream_comes_back(peclet):
    far = 1 + 10 / peclet
    found = gitt(peclet=peclet, heating="flux", upstream="insulated", stations=[far])
    assert_holds(found["bulk_temperature"], 4 * far + 4 / peclet**2)


def test_a_step_of_wall_temperature_in_slug_flow_is_bessels_series_on_both_sides():
    peclet, x, roots = 4.0, np.array([-0.2, -0.02, 0.02, 0.3]), special.jn_zeros(0, 2000)
    down, up = (peclet**2 / 2 * (sign * np.sqrt(1 + 16 * roots**2 / peclet**2) - 1) for sign in (1, -1))
    after, before = (np.exp(-np.outer(np.abs(x), np.abs(rates))) for rates in (down, up))
    weights = 4 / roots**2 / (down - up)
    truth = np.where(x > 0, after @ (-up * weights), 1 - before @ (down * weights))
    assert_holds(
        gitt(velocity="slug", peclet=peclet, upstream="isothermal", stations=x)["bulk_temperature"], truth
    )


def test_past_a_heated_length_the_heat_stays_and_nu_is_zero():
    found = gitt(heating="flux", heated_length=0.05, stations=[0.05, 0.07])
    assert_holds(found["bulk_temperature"], 0.2)
    assert found["wall_flux"].value == pytest.approx([1, 0]) and found["nu_local"].value[1] == 0


def test_on_a_change_of_condition_the_flux_is_null():
    found = gitt(peclet=5, upstream="isothermal", stations=[0, 0.1])
    assert [found[name].value[0] for name in ("wall_flux", "wall_temperature", "nu_local")] == [None] * 3
    assert 0 < found["bulk_temperature"].value[0] < 1


def test_plates_and_modes_against_the_ducts_own_series():
    names = ["nu_local", "nu_mean", "bulk_temperature", "decay_rates", "mode_weights", "fRe"]
    case = PLATES | {"flow_index": 0.5, "stations": [1e-4, 0.1], "modes": 8, "quantities": names}
    found = gitt(**case)
    for name, truth in ductref.solve(case | {"problem": "duct"}, "exact").quantities.items():
        assert_holds(found[name], truth.value, np.array(truth.uncertainty))


def test_the_error_at_the_end_of_a_held_wall_falls_at_least_as_the_square_of_the_degree():
    case = {"problem": "tube", "peclet": 3, "upstream": "insulated", "stations": [0.05], "tolerance": 1e-9}
    steps = np.abs(
        np.diff([row["values"]["bulk_temperature"][0] for row in ductref.solve(case, "gitt").history])
    )
    assert np.log2(steps[1] / steps[3]) / 2 > 1.8


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        {"peclet": 8, "upstream": "isothermal", "heating": "flux", "heated_length": 0.1, "brinkman": 0.01},
        PLATES | {"peclet": 3, "upstream": "insulated", "biot": 4, "flow_index": 2},
        PLATES
        | {"optical_thickness": 2, "conduction_radiation": 0.2, "temperature_ratio": 0.6, "peclet": 20},
    ],
)
def test_against_finite_volumes(case):
    case = case | {"stations": [-0.05] * ("upstream" in case) + [0.02, 0.2]}
    found = gitt(**case)
    for name, truth in ductref.solve(case | {"problem": "tube"}, "fv").quantities.items():
        assert_holds(found[name], truth.value, np.array(truth.uncertainty))


@pytest.mark.parametrize(
    ("engine", "given", "cause"),
    [
        ("gitt", {"wall_thickness": 0.1, "wall_conductivity": 2}, "wall_thickness"),
        ("gitt", {"reynolds": 10, "peclet": 10}, "reynolds"),
        ("gitt", {"heating": "flux", "terms": 5}, "heating"),
        ("bessel", PLATES | {"velocity": "slug"}, "shape"),
        ("diagonal", {"upstream": "insulated"}, "upstream"),
        ("diagonal", {"field_tolerance": 1e-3}, "field_tolerance"),
    ],
)
def test_refusals(engine, given, cause):
    with pytest.raises(ductref.InputError, match=cause):
        ductref.solve({"problem": "tube", "stations": [0.1]} | given, engine)
