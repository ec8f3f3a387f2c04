"""Engine `exact` against independent values, limits, and textbook forms."""

import math

import numpy as np
import pytest
from scipy import optimize, special
from support.accuracy import assert_agree, assert_holds, assert_matches, independent_cases

import ductref

ROWS = [
    row
    for row in independent_cases("duct")
    if row["case"]["shape"] in ("circle", "rectangle", "ellipse", "isosceles-triangle", "annulus")
    and "eccentricity" not in row["case"]
]


def exact(shape, **parameters):
    return ductref.solve({"problem": "duct", "shape": shape} | parameters, "exact")


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["case"]["shape"])
def test_independent_values(row):
    assert_matches(ductref.solve(row["case"], "exact"), row)


def test_one_term_of_graetz_is_the_first_root_of_kummers_function():
    root = optimize.brentq(lambda x: special.hyp1f1(0.5 - x / 4, 1, x), 2, 3, xtol=1e-14)
    one, whole = (exact("circle", stations=[0.01], **terms) for terms in ({"terms": 1}, {}))
    assert_holds(whole.quantities["nu_T"], root**2 / 2)
    assert one.quantities["nu_local"].value == pytest.approx([root**2 / 2], rel=1e-10)
    assert_holds(one.quantities["nu_local"], whole.quantities["nu_local"].value)
    assert one.quantities["entry_length"].value is None and not one.converged


def test_the_annulus_has_its_textbook_friction():
    r = 0.1
    friction = 16 * (1 - r) ** 2 / (1 + r**2 + (1 - r**2) / math.log(r))
    assert_holds(exact("annulus", radius_ratio=r).quantities["fRe"], friction)


@pytest.mark.parametrize(("ring", "plate", "offset"), [(None, None, 1e-8), ("inner", "bottom", 1e-4)])
def test_a_narrow_annulus_is_two_plates(ring, plate, offset):
    narrow = exact("annulus", radius_ratio=0.9999, heated=ring, stations=[1e-4])
    for name, quantity in exact("parallel-plates", heated=plate, stations=[1e-4]).quantities.items():
        assert narrow.quantities[name].value == pytest.approx(quantity.value, rel=offset)


def test_an_eccentric_annulus_has_friction_alone():
    (row,) = (row for row in independent_cases("duct") if "eccentricity" in row["case"])
    result = ductref.solve(row["case"] | {"stations": [0.01, 0.1]}, "exact")
    assert_holds(result.quantities["fRe"], *row["quantities"]["fRe"].values())
    assert result.converged and result.quantities["nu_local"].value == [None, None]
    assert result.quantities["nu_T"].value is None and "no closed form" in result.quantities["nu_T"].reason


@pytest.mark.parametrize("eccentricity", [1e-9, 0.5, 0.9999])
def test_a_narrow_eccentric_gap_follows_lubrication_theory(eccentricity):
    result = exact("annulus", radius_ratio=0.9999, eccentricity=eccentricity)
    assert result.quantities["fRe"].value == pytest.approx(24 / (1 + 1.5 * eccentricity**2), rel=1e-8)


def test_a_nearly_round_ellipse_enters_as_a_circle():
    ellipse = exact("ellipse", aspect_ratio=1 - 1e-7, stations=[1e-4, 0.01])
    for name, quantity in exact("circle", stations=[1e-4, 0.01]).quantities.items():
        assert_holds(ellipse.quantities[name], quantity.value, 1e-9 * np.array(quantity.value))


def test_the_rectangles_series_falls_as_the_fourth_power_of_its_terms():
    found = [exact("rectangle", aspect_ratio=1.0, terms=n).quantities["fRe"] for n in (4, 8)]
    errors = [abs(quantity.value - 14.227076885) for quantity in found]
    assert math.log2(errors[0] / errors[1]) == pytest.approx(4, abs=0.1)
    assert all(error <= q.uncertainty <= 2 * error for error, q in zip(errors, found, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        {"shape": "rectangle", "aspect_ratio": 0.4, "heated": ["top", "left"]},
        {"shape": "regular-polygon", "sides": 4, "heated": ["side1", "side3"]},
        {"shape": "regular-polygon", "sides": 3},
        {"shape": "ellipse", "aspect_ratio": 0.2},
        {"shape": "annulus", "radius_ratio": 0.02, "heated": ["inner"]},
        {"shape": "parallel-plates", "heated": ["top"]},
    ],
    ids=lambda case: case["shape"],
)
def test_entry_and_partial_heating_agree_with_finite_elements(case):
    pytest.importorskip("ngsolve")
    result = exact(**case, stations=[1e-3, 0.1])
    assert_agree(result, ductref.solve(result.case | {"tolerance": 1e-6}, "fe"))


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ({"shape": "regular-polygon", "sides": 6}, "it has series for"),
        ({"shape": "ellipse", "aspect_ratio": 0.5, "terms": 5000}, "1024 at most"),
        ({"shape": "rectangle", "aspect_ratio": 0.5, "terms": 5000}, "512 each way"),
    ],
)
def test_refusals(cli, case_file, case, cause):
    assert cli("solve", case_file({"problem": "duct"} | case), "--engine", "exact").refused(cause)
