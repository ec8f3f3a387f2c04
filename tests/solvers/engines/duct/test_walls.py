"""Each wall's own condition in thermal entry, sources, the series' terms, and the fins' entry."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import simpson
from support.accuracy import assert_agree, assert_holds, observed_order

import ductref
from ductref.problems.jobs import Job
from ductref.problems.registry import parse_case

ENGINES = pytest.mark.parametrize("engine", ["fv", "fe"])
RAMP = [[0.004, 0], [0.03, 2], [0.05, -1]]
ANNULUS = {"shape": "annulus", "radius_ratio": 0.4, "stations": [0.002, 0.03, 0.2]}
SQUARE = {"shape": "rectangle", "aspect_ratio": 1, "stations": [0.01, 0.1]}


def duct(engine, **case):
    return ductref.solve({"problem": "duct", **case}, engine)


def assert_same(result, truth):
    assert result.converged
    for name, other in truth.quantities.items():
        for (value, bar), (true, accuracy) in zip(
            result.quantities[name].entries(), other.entries(), strict=True
        ):
            assert true is None or abs(value - true) <= bar + accuracy, name


@ENGINES
@pytest.mark.parametrize(
    "case",
    [
        {"walls": {"inner": {"temperature": RAMP}, "outer": {"biot": 4, "temperature": 2}}, "brinkman": 0.02},
        {"walls": {"inner": {"flux": RAMP}}, "generation": 3, "knudsen": 0.05},
        {"walls": {"inner": {"mean_flux": RAMP}, "outer": {"biot": 1e-6}}, "knudsen": 0.02},
        {"walls": {"inner": {"mean_flux": 1}, "all": {"temperature": 0}}, "velocity": "slug"},
    ],
)
def test_every_kind_of_wall_meets_the_series(engine, case):
    assert_same(duct(engine, **ANNULUS, **case), duct("exact", **ANNULUS, **case, tolerance=1e-7))


def test_finite_volumes_are_of_second_order():
    case = ANNULUS | {"walls": {"inner": {"temperature": RAMP}, "outer": {"flux": 1}}}
    result, truth = duct("fv", **case, tolerance=1e-4), duct("exact", **case, tolerance=1e-8)
    for name in ("wall_flux_inner", "wall_temperature_outer"):
        assert np.median(observed_order(result, name, truth.quantities[name].value)) == pytest.approx(
            2, abs=0.1
        )


@ENGINES
@pytest.mark.parametrize(
    ("condition", "developed"), [({"flux": 1}, "nu_H2"), ({"mean_flux": 1}, "nu_H1"), ({"biot": 1e-9}, None)]
)
def test_far_along_a_flux_gives_the_developed_value(engine, condition, developed):
    found = duct(engine, **SQUARE | {"stations": [5, 1e4]}, walls={"all": condition}).quantities
    if developed:
        assert_holds(found["wall_nu_all"], found[developed].value, found[developed].uncertainty)
    assert_holds(found["bulk_temperature"], [21, 40001] if developed else np.exp([-2e-8, -4e-5]), 1e-12)


@ENGINES
def test_walls_at_zero_are_the_plain_entry_however_far(engine):
    case = SQUARE | {"stations": [0.01, 1.0, 10.0]}
    found = duct(engine, **case, walls={"all": {"temperature": 0}}).quantities["wall_nu_all"]
    plain = duct("exact", **case, tolerance=1e-5).quantities["nu_local"]
    assert np.all(np.abs(np.subtract(found.value, plain.value)) <= found.uncertainty)


@ENGINES
def test_what_the_case_sets_comes_back_exact(engine):
    walls = {"inner": {"flux": -0.7}, "outer": {"temperature": RAMP}}
    found = duct(engine, **ANNULUS, walls=walls, tolerance=1e-2).quantities
    for name, given_values in {"wall_flux_inner": [-0.7] * 3, "wall_temperature_outer": [0, 2, -1]}.items():
        assert found[name].value == pytest.approx(given_values, abs=1e-14)
        assert max(found[name].uncertainty) < 1e-12
    assert min(found["wall_flux_outer"].uncertainty) > 1e-12


@pytest.mark.parametrize("lean", [0, pytest.param(0.1, marks=pytest.mark.slow)])
def test_a_peak_too_near_a_corner_to_be_seen_is_within_the_bar(lean):
    case = {"shape": "polygon", "vertices": [[0, 0], [1, 0], [1, 1], [lean, 1]], "stations": [0.015, 0.026]}
    case |= {"walls": {"side1": {"flux": 0.5}, "side4": {"temperature": 1}}, "inlet_temperature": 0}
    case["quantities"] = ["peak_wall_temperature"]
    truth = duct("fe", **case, tolerance=1e-7)
    assert min(truth.quantities["peak_wall_temperature"].value) > 1 + 2e-6
    assert_same(duct("fe", **case, tolerance=1e-2), truth)


@pytest.mark.slow
def test_round_off_is_counted_where_a_sliver_of_the_wall_is_heated(monkeypatch):
    """A long rectangle heated at one end tends to a strip, in proportion to its aspect ratio."""
    case = {"shape": "rectangle", "heated": ["right"], "stations": [1e-4], "quantities": ["nu_local"]}
    stout = [duct("fe", **case, aspect_ratio=ratio, tolerance=1e-5) for ratio in (2e-3, 1e-3)]
    (first,), (second,) = (result.quantities["nu_local"].value for result in stout)
    monkeypatch.setattr("ductref.solvers.accuracy.refinement.MAX_CELLS", 80_000)
    found = duct("fv", **case, aspect_ratio=1e-4, tolerance=1e-6)
    assert not found.converged and found.quantities["nu_local"].uncertainty[0] < 0.2
    assert_holds(found.quantities["nu_local"], second + 0.9 * (second - first), 5e-5)


def test_a_thin_layer_in_a_triangle_stays_within_its_bar():
    case = {"shape": "isosceles-triangle", "angle": 100.6, "heated": ["right"], "stations": [1e-4]}
    case["quantities"] = ["nu_local"]
    assert_same(duct("fe", **case, tolerance=1e-2), duct("fe", **case, tolerance=1e-6))


def test_touching_walls_at_one_temperature_share_out_their_heat():
    """One side is cut where no mesh is graded; with slug flow each part's flux is a double sine series."""
    vertices = [[0, 0], [0.3, 0], [1, 0], [1, 1], [0, 1]]
    walls = {"side1": {"temperature": 0}, "all": {"temperature": 0}}
    case = {"vertices": vertices, "velocity": "slug", "stations": [0.02], "tolerance": 1e-5}
    k = np.pi * np.arange(1, 200, 2)
    decay = 4 / k * np.exp(-(k**2) * 0.02)
    truth = -(decay @ k) * (decay @ ((1 - np.cos(0.3 * k)) / k)) / 0.3
    assert_holds(duct("fe", shape="polygon", walls=walls, **case).quantities["wall_flux_side1"], truth)


@ENGINES
def test_the_heat_through_the_walls_is_what_the_bulk_gains(engine):
    z = np.linspace(0.07, 0.2, 15)
    walls = {"left": {"flux": RAMP}, "top": {"temperature": 2}, "right": {"biot": 2}}
    result = duct(engine, **SQUARE | {"stations": z}, walls=walls, generation=1.5, tolerance=1e-2)
    found = {name: np.array(quantity.value) for name, quantity in result.quantities.items()}
    gained = simpson(sum(found[f"wall_flux_{name}"] for name in walls) + 1.5, x=z)
    assert np.diff(found["bulk_temperature"][[0, -1]]) == pytest.approx(gained, rel=1e-3)
    assert result.diagnostics["energy_balance"] < 1e-9
    assert_holds(result.quantities["peak_wall_temperature"], 2.0)


@ENGINES
def test_the_peak_is_at_the_corner_of_a_square_with_slug_flow(engine):
    z, k = np.array(SQUARE["stations"]), 2 * np.pi * np.arange(1, 400)
    slab = 2 * z + 1 / 6 - np.exp(-np.outer(z, k**2)) @ (4 / k**2)
    result = duct(engine, **SQUARE, velocity="slug", walls={"all": {"flux": 1}}, inlet_temperature=0)
    assert_holds(result.quantities["peak_wall_temperature"], 2 * slab)


@ENGINES
def test_viscous_heating_has_its_closed_form_and_its_pole(engine):
    assert_holds(duct(engine, shape="circle", brinkman=0.1).quantities["nu_H1"], 48 / (11 + 4.8))
    at_pole = duct("fe", shape="circle", brinkman=-11 / 48, tolerance=1e-2, quantities=["nu_H1", "fRe"])
    assert at_pole.quantities["nu_H1"].value is None and at_pole.converged


@ENGINES
def test_equal_rates_count_once(engine):
    """With slug flow in a square, the modes (1, 7), (7, 1) and (5, 5) have one rate."""
    odd = np.arange(1, 20, 2)
    sums, index = np.unique(np.add.outer(odd**2, odd**2), return_inverse=True)
    weights = np.bincount(index.ravel(), (64 / np.pi**4 / np.outer(odd**2, odd**2)).ravel())
    result = duct(engine, shape="rectangle", aspect_ratio=1, velocity="slug", modes=8, tolerance=1e-3)
    assert result.converged and sums[5] == 50
    assert_holds(result.quantities["decay_rates"], np.pi**2 * sums[:8])
    assert_holds(result.quantities["mode_weights"], weights[:8])
    value, bar = result.sample("mode_shape", [[0, 0]])
    assert np.all(np.abs(value[:3, 0] - np.pi**2 / 4 * np.array([1, -3, 9])) <= bar[:3, 0])


@pytest.mark.slow
def test_a_mode_whose_weight_only_the_mesh_gives_does_not_count():
    """The solid is lopsided, and so is the mesh; but it conducts so well that the modes are a square's."""
    solid = [[-1.02, -1.1092], [1.2182, -1.1092], [1.2182, 1.02], [-1.02, 1.02]]
    case = {"shape": "rectangle", "aspect_ratio": 1, "solid": solid, "solid_conductivity": 1e5, "modes": 4}
    fv, fe = (duct(engine, **case, tolerance=1e-3) for engine in ("fv", "fe"))
    assert {"decay_rates", "mode_weights"} <= set(fe.quantities)
    assert_agree(fv, fe)


@pytest.mark.slow
def test_a_mode_that_only_just_counts_is_not_lost():
    case = {"shape": "ellipse", "aspect_ratio": 0.99998717, "modes": 3, "tolerance": 1e-3}
    fv, fe = (duct(engine, **case, quantities=["decay_rates", "mode_weights"]) for engine in ("fv", "fe"))
    assert 1e-8 < fe.quantities["mode_weights"].value[2] < 1.1e-8
    rates = fe.quantities["decay_rates"]
    assert None not in fv.quantities["decay_rates"].value[:2]
    for (value, bar), (true, accuracy) in zip(
        fv.quantities["decay_rates"].entries(), rates.entries(), strict=True
    ):
        # Its meshes may not tell whether the third counts, but then it must say so.
        assert not fv.converged if value is None else abs(value - true) <= bar + accuracy


@ENGINES
def test_fins_across_the_gap_enter_as_a_sector(engine):
    stations = {"stations": [0.002, 0.05]}
    fins = {"problem": "finned-annulus", "radius_ratio": 0.5, "fin_height": 1, "fins": 6}
    sector = {
        "shape": "annular-sector",
        "radius_ratio": 0.5,
        "angle": 60,
        "heated": ["inner", "start", "end"],
    }
    names = {"quantities": ["nu_T", "bulk_temperature", "nu_local", "nu_mean", "entry_length"]}
    truth = duct("gitt", **sector, **stations, **names, tolerance=1e-4)
    assert_same(ductref.solve(fins | stations, engine), truth)


def test_only_what_is_asked_for_is_solved():
    result = duct("fe", shape="ellipse", aspect_ratio=0.5, quantities="fRe")
    assert list(result.quantities) == ["fRe"] and list(result.fields.values) == ["velocity"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"walls": {"left": {"flux": 1, "temperature": 2}}}, "walls.left"),
        ({"walls": {"left": {"flx": 1}}}, "did you mean 'flux'"),
        ({"walls": {"left": 1}}, "give a table"),
        ({"walls.left.flux": [[0.1, 1], [0.1, 2]]}, "Z must rise"),
        ({"walls.left.biot": [[0, 1]]}, "walls.left.biot"),
        ({"walls.lft.flux": 1}, "did you mean 'left'"),
        ({"walls.left.temperature": 1, "walls.top.temperature": 0}, "infinite"),
        ({"walls.all.flux": "Z", "modes": 2}, "modes"),
        ({"walls.all.flux": "Z", "stations": None}, "stations"),
        ({"brinkman": 1}, "needs walls"),
        ({"quantities": ["wall_nu_left"]}, "has no wall_nu_left"),
        ({"quantities": ["fre"]}, "did you mean 'fRe'"),
        ({"flow_index": 0.5, "darcy": 1}, "cannot be combined"),
        ({"stations": [1e308]}, "no station may lie beyond"),
    ],
)
def test_an_ill_posed_case_gets_one_line(change, words):
    with pytest.raises(ductref.InputError, match=words):
        parse_case({"problem": "duct", **SQUARE, **change})


@given(st.permutations(["left", "top", "all"]), st.floats(-5, 5))
def test_dotted_keys_and_their_order_name_the_same_case(names, flux):
    nested = parse_case({"problem": "duct", **SQUARE, "walls": {n: {"flux": flux} for n in sorted(names)}})
    dotted = parse_case({"problem": "duct", **SQUARE, **{f"walls.{name}.flux": flux for name in names}})
    assert Job.of(nested).id == Job.of(dotted).id == Job.of(parse_case(dotted.to_dict()).replace()).id
