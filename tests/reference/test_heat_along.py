"""Engine `exact` with conduction along the duct, its ends, periodic heat and formulas."""

import math

import numpy as np
import pytest
from scipy import integrate, special
from support.accuracy import assert_holds

import ductref

CIRCLE, PLATES = {"shape": "circle"}, {"shape": "parallel-plates"}
RING = {"shape": "annulus", "radius_ratio": 0.3}
FLUX, COLD = {"all": {"flux": 1}}, {"all": {"temperature": 0}}
ROOTS = special.jn_zeros(0, 4000)


def solved(case, engine="exact"):
    result = ductref.solve({"problem": "duct"} | case, engine)
    assert result.converged
    return result


def exact(shape, **parameters):
    return solved(shape | parameters).quantities


def test_the_modes_of_a_uniform_flux_are_siegel_sparrow_and_hallmans():
    found = exact(CIRCLE, walls=FLUX, modes=3, inlet_temperature=0)
    # Their eigenvalues are on the radius, and are the roots of a slope of Kummer's function.
    roots = np.sqrt(np.array(found["decay_rates"].value) / 2)
    assert roots**2 == pytest.approx([25.68, 83.86, 174.2], rel=3e-4)
    a = 0.5 - roots / 4
    assert 2 * a * special.hyp1f1(a + 1, 2, roots) == pytest.approx(special.hyp1f1(a, 1, roots), rel=1e-9)
    assert_holds(found["mode_weights"], 0)
    entry = exact(CIRCLE, walls=FLUX, stations=[0.05], inlet_temperature=0)["wall_temperature_all"]
    waning = np.exp(-0.05 * 2 * roots**2) @ found["wall_weights_all"].value
    assert_holds(entry, 0.2 + 11 / 48 + waning, 1e-12)


@pytest.mark.parametrize(("peclet", "frequency"), [(2.0, 0.0), (math.inf, 40.0), (10.0, 40.0)])
def test_slug_flow_is_bessels_series(peclet, frequency):
    z, across = np.array([0.01, 0.4]), 4 * ROOTS**2 + 1j * frequency
    rates = 2 * across / (1 + np.sqrt(1 + 4 * across / peclet**2))
    slowest = np.exp(-np.outer(z, rates - rates[0])) @ (4 / ROOTS**2)
    found = exact(CIRCLE, velocity="slug", walls=COLD, stations=z, peclet=peclet, frequency=frequency)
    size = found["bulk_amplitude" if frequency else "bulk_temperature"]
    assert_holds(size, np.abs(slowest) * np.exp(-rates[0].real * z))
    if frequency:  # more than a turn by the second station
        assert_holds(found["bulk_lag"], rates[0].imag * z - np.angle(slowest))
        assert found["wall_lag_all"].value == [None, None]


@pytest.mark.parametrize("peclet", [5.0, math.inf])
def test_a_negative_amplitude_lags_by_pi_more(peclet):
    case = {"walls": COLD, "stations": [0.01, 0.3], "frequency": 3, "peclet": peclet}
    warm, cold = (exact(CIRCLE, **case, inlet_temperature=sign)["bulk_lag"] for sign in (1, -1))
    assert_holds(cold, np.array(warm.value) + math.pi)


def test_a_danckwerts_inlet_and_an_outlet_give_the_reactors_closed_form():
    peclet, end, z = 2.0, 0.5, np.array([0.0, 0.2, 0.5])
    ends = {"upstream": "danckwerts", "outlet": end, "inlet_temperature": 0}
    found = exact(PLATES, velocity="slug", walls=FLUX, peclet=peclet, stations=z, **ends)
    assert_holds(found["bulk_temperature"], 4 * z - 4 * np.expm1(peclet**2 * (z - end)) / peclet**2)


@pytest.mark.parametrize("peclet", [0.1, 1e5])
def test_all_the_heat_of_a_heated_length_ends_up_downstream(peclet):
    case = {"walls": {"all": {"mean_flux": "30*Z^2"}}, "heated_length": 0.1, "upstream": "insulated"}
    assert_holds(exact(RING, **case, peclet=peclet, stations=[3 + 100 / peclet])["bulk_temperature"], 1.04)


def test_a_peak_that_lies_between_all_first_samples_is_found():
    walls = {"all": {"flux": "exp(-((Z - 0.3137)/1e-5)^2)"}}
    found = exact(CIRCLE, walls=walls, stations=[1.0], inlet_temperature=0)
    assert_holds(found["bulk_temperature"], 4e-5 * math.sqrt(math.pi))


def test_a_formula_along_and_one_across_by_duhamels_integral():
    z, rate = np.array([1e-6, 0.1]), 4 * math.pi**2
    case = {"velocity": "slug", "stations": z, "inlet_temperature": "sin(pi*y)"}
    assert_holds(exact(PLATES, walls=COLD, **case)["wall_flux_all"], -2 * math.pi * np.exp(-rate * z))
    rates, z = 4 * ROOTS**2, np.array([0.003, 0.1])
    found = exact(
        CIRCLE, velocity="slug", walls={"all": {"temperature": "sin(50*Z)"}}, inlet_temperature=0, stations=z
    )
    lagging = ((np.exp(50j * z)[:, None] - np.exp(-np.outer(z, rates))) * 50j / (rates + 50j)).imag
    assert_holds(found["bulk_temperature"], np.sin(50 * z) - lagging @ (4 / ROOTS**2), 1e-11)


def test_the_error_at_the_end_of_a_held_wall_falls_with_the_tolerance_and_within_the_bar():
    case = CIRCLE | {"peclet": 3, "upstream": "insulated", "walls": COLD, "stations": [0.05]}
    *rough, best = (exact(case, tolerance=t)["bulk_temperature"] for t in (1e-3, 1e-4, 1e-6))
    errors = [abs(found.value[0] - best.value[0]) for found in rough]
    assert 7 < errors[0] / errors[1] < 14
    assert_holds(rough[0], best.value)
    tube = ductref.solve({"problem": "tube", "peclet": 3, "upstream": "insulated", "stations": [0.05]}, "fv")
    assert_holds(
        best, tube.quantities["bulk_temperature"].value, tube.quantities["bulk_temperature"].uncertainty
    )


def test_a_flux_is_null_where_it_is_singular():
    found = exact(CIRCLE, peclet=5, upstream="isothermal", walls=COLD, stations=[0, 0.1])
    assert [found[f"wall_{kind}_all"].value[0] for kind in ("temperature", "flux", "nu")] == [None] * 3
    assert 0 < found["bulk_temperature"].value[0] < 1 and "singular" in found["wall_flux_all"].reason


def test_the_three_developed_states():
    rising = exact(PLATES, walls={"top": {"flux": 2}})
    assert_holds(rising["wall_nu_top"], 70 / 13)
    assert_holds(rising["bulk_temperature"], 0)
    still = exact(RING, walls={"inner": {"temperature": 1}, "outer": {"temperature": 0}})
    assert_holds(still["wall_flux_outer"], 2 * 0.7 / math.log(0.3))
    uniform = exact(CIRCLE, velocity="slug", walls={"all": {"temperature": 3}})
    assert_holds(uniform["wall_nu_all"], ROOTS[0] ** 2)
    assert_holds(uniform["peak_wall_temperature"], 3)


def test_the_mean_and_the_entry_length_of_a_wall():
    z = [1e-6, 0.01, 1.0]
    plain = exact(CIRCLE, stations=z)
    found = exact(CIRCLE, walls=COLD, stations=z, quantities=["wall_nu_mean_all", "wall_entry_length_all"])
    for name in ("nu_mean", "entry_length"):
        assert_holds(found[f"wall_{name}_all"], plain[name].value, np.array(plain[name].uncertainty))
    rates = 4 * special.jn_zeros(1, 4000) ** 2

    def local(root):
        return 2 * root / (1 / 8 - (4 / rates) @ np.exp(-rates * root**2))

    # Below the first limit Nu is √(π/4Z) + 3π/4, to the order that matters.
    truth = integrate.quad(local, 1e-3, 0.2, epsabs=1e-10)[0] + math.sqrt(math.pi) * 1e-3 + 0.75e-6 * math.pi
    found = exact(CIRCLE, velocity="slug", walls=FLUX, stations=[0.04], quantities=["wall_nu_mean_all"])
    assert_holds(found["wall_nu_mean_all"], truth / 0.04, 1e-6)


def test_a_side_of_symmetry_halves_the_plates():
    half = exact(PLATES, symmetry=["top"])
    assert_holds(half["fRe"], 24)
    assert_holds(half["nu_H2"], 140 / 17)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"walls": {"all": {"flux": "cos(phi)"}}}, "phi"),
        ({"walls": {"all": {"biot": "1 + Z"}}}, "biot"),
        ({"walls": FLUX, "generation": "Z*r"}, "generation"),
        ({"walls": {"all": {"flux": "sin(1e7*Z)"}}}, "too fast"),
        ({"walls": FLUX, "peclet": 5, "terms": 4}, "terms"),
        ({"walls": FLUX, "heated_length": 1, "quantities": ["wall_entry_length_all"]}, "entry length"),
        ({"walls": FLUX, "peclet": 5, "shape": "ellipse", "aspect_ratio": 0.5}, "peclet"),
    ],
)
def test_refusals(given, cause):
    with pytest.raises(ductref.InputError, match=cause):
        solved(CIRCLE | {"stations": [0.1]} | given)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["fv", "fe"])
@pytest.mark.parametrize(
    "case",
    [
        PLATES
        | {"peclet": 3, "upstream": "danckwerts", "outlet": 0.5, "generation": "2*y"}
        | {"walls": {"bottom": {"flux": "1 + Z"}, "top": {"biot": 2, "temperature": -1}}},
        CIRCLE | {"peclet": 8, "upstream": "insulated", "heated_length": 0.1, "walls": FLUX, "brinkman": 0.1},
        RING | {"frequency": 30, "walls": {"inner": {"flux": 1}}},
        RING | {"modes": 3, "walls": {"inner": {"flux": 1}, "outer": {"biot": 3}}},
    ],
)
def test_against_the_numerical_engines(case, engine):
    case = case | {"stations": [0.02, 0.2]}
    truths = exact(case)
    for name, found in solved(case, engine).quantities.items():
        assert_holds(found, truths[name].value, np.array(truths[name].uncertainty))


@pytest.mark.parametrize("upstream", ["isothermal", "insulated"])
@pytest.mark.parametrize("wall", [{"temperature": 2}, {"biot": 30, "temperature": 2}, {"mean_flux": 1}])
def test_on_a_change_a_wall_behind_a_thin_jump_has_the_temperature_of_the_stretch_before(wall, upstream):
    case = {"problem": "duct", "shape": "annulus", "radius_ratio": 0.6, "knudsen": 0.0015, "jump_ratio": 2.3}
    case |= {"peclet": 2.5, "upstream": upstream, "heated_length": 0.75, "stations": [0.0, 0.75]}
    case |= {"walls": {"all": wall}, "inlet_temperature": 0, "tolerance": 1e-3}
    series, volumes = (ductref.solve(case, e).quantities["wall_temperature_all"] for e in ("exact", "fv"))
    bars = np.add(series.uncertainty, volumes.uncertainty)
    assert (np.abs(np.subtract(series.value, volumes.value)) <= bars).all() and bars.max() < 1e-2


@pytest.mark.parametrize("engine", ["exact", "fe"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_faintly_heated_wall_starts_in_its_own_phase_though_another_soon_outweighs_it(sign, engine):
    case = {"problem": "duct", "shape": "parallel-plates", "peclet": 14.0, "frequency": 0.5, "outlet": 0.16}
    case |= {"stations": [0.007], "inlet_temperature": 0, "tolerance": 1e-3}

    def lag(flux, engine):
        walls = {"bottom": {"flux": sign * flux}, "top": {"flux": -2 * sign}}
        return ductref.solve(case | {"walls": walls}, engine).quantities["wall_lag_bottom"].value[0]

    # Ten times the heat shows the start plainly, and hardly moves the lag at the station.
    assert lag(1e-3, engine) == pytest.approx(lag(1e-2, "exact"), abs=0.1)
    assert abs(lag(1e-3, engine) - (sign < 0) * np.pi) < np.pi


@pytest.mark.parametrize("engine", ["fv", "fe"])
def test_a_strongly_heated_wall_does_not_set_the_first_phase_of_the_one_opposite(engine):
    case = {"problem": "duct", "shape": "parallel-plates", "darcy": 1.0, "frequency": 14.42}
    case |= {"stations": [0.004223, 0.01352], "heated_length": 0.00690872, "inlet_temperature": 0}
    top = {"biot": 3355, "temperature": [[0.01675, 1.317], [0.02072, -2.0], [0.04904, -1.371]]}
    case |= {"walls": {"all": {"mean_flux": -0.04099}, "top": top}, "upstream": "danckwerts"}
    found, series = (ductref.solve(case | {"tolerance": 1e-3}, e) for e in (engine, "exact"))
    assert_holds(found.quantities["wall_lag_all"], series.quantities["wall_lag_all"].value)
    assert 0 < found.quantities["wall_lag_all"].value[0] - np.pi < 0.1


@pytest.mark.parametrize("engine", ["exact", "fv", "fe"])
def test_a_lag_that_starts_just_within_a_thousandth_of_minus_pi_counts_as_pi(engine):
    case = {"problem": "duct", "shape": "circle", "peclet": 1e4, "frequency": 65.67, "tolerance": 1e-3}
    case |= {"stations": [0.01068], "heated_length": 0.01068, "inlet_temperature": 0}
    case |= {"walls": {"all": {"biot": 19.85, "temperature": -2}}, "quantities": ["bulk_lag"]}
    assert 0 < ductref.solve(case, engine).quantities["bulk_lag"].value[0] - np.pi < 1


@pytest.mark.parametrize("name", ["temperature_amplitude", "temperature_lag"])
def test_the_bar_of_a_periodic_field_holds_where_it_passes_near_zero(name):
    case = {"problem": "duct", "shape": "annulus", "radius_ratio": 0.5307, "frequency": 0.1305}
    case |= {"stations": [0.0009307, 0.9529], "heated_length": 0.09529, "tolerance": 1e-3}
    case |= {"walls": {"all": {"temperature": 0.9819}}, "inlet_temperature": "-0.939 + r^2/1.626"}
    rng = np.random.default_rng(0)
    places = rng.uniform(0.56, 0.59, 2000) * np.exp(2j * np.pi * rng.random(2000))
    points = np.column_stack([places.real, places.imag])
    (value, bar), (expected, known) = (ductref.solve(case, e).sample(name, points) for e in ("fe", "exact"))
    assert (np.abs(value - expected) <= bar + known).all()


@pytest.mark.parametrize("engine", ["fv", "fe"])
def test_a_field_has_no_lag_where_its_mean_has_none(engine):
    case = {"problem": "duct", "shape": "annulus", "radius_ratio": 0.8883, "peclet": 79.18, "frequency": 0.1}
    case |= {"stations": [-0.1101, 0.1101], "upstream": "insulated", "inlet_temperature": 0}
    result = ductref.solve(case | {"walls": {"outer": {"flux": -2}}, "tolerance": 1e-3}, engine)
    upstream, heated = result.sample("temperature_lag", [[0.999, 0]])[0][:, 0]
    assert result.quantities["bulk_lag"].value[0] is None and np.isnan(upstream)
    assert heated == pytest.approx(np.pi, abs=0.01)


@pytest.mark.parametrize("engine", ["exact", "fv", "fe"])
def test_the_turn_before_a_mean_is_clear_of_its_errors_does_not_take_pi_to_minus_pi(engine):
    case = {
        "problem": "duct",
        "shape": "parallel-plates",
        "flow_index": 0.2,
        "peclet": 1e4,
        "frequency": 57.5,
    }
    case |= {"stations": [0.005651, 0.01201], "outlet": 0.03574176, "inlet_temperature": 0, "tolerance": 1e-3}
    top = {"flux": [[0.001, -2.0], [0.2981, 0.06845]]}
    case |= {"walls": {"bottom": {"biot": 0.04162, "temperature": -0.9794}, "all": top}}
    assert 0 < ductref.solve(case, engine).quantities["bulk_lag"].value[0] - np.pi < 1


def test_whole_turns_are_counted_though_the_errors_at_the_inlet_outweigh_a_mean_everywhere():
    case = {"problem": "duct", "shape": "annulus", "radius_ratio": 0.01, "peclet": 3139, "frequency": 500}
    case |= {"stations": [1.0], "upstream": "isothermal", "inlet_temperature": 0, "tolerance": 1e-3}
    outer = {"biot": 462.9, "temperature": [[0.002141, -2.0], [0.01453, 0.4641], [0.08437, -1.051]]}
    case |= {"walls": {"all": outer, "inner": {"mean_flux": 1.479}}}
    found, series = (ductref.solve(case, engine).quantities["wall_lag_inner"] for engine in ("fe", "exact"))
    assert_holds(found, series.value, series.uncertainty[0])
    assert found.value[0] > 6 * np.pi
