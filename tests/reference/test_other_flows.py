"""Engine `exact` for driven, magnetic, buoyant and unsteady flows, against their classical forms."""

import math

import numpy as np
import pytest
from scipy import special
from support.accuracy import assert_holds

import ductref

CIRCLE, PLATES = {"shape": "circle"}, {"shape": "parallel-plates"}
RING, BOX = {"shape": "annulus", "radius_ratio": 0.3}, {"shape": "rectangle", "aspect_ratio": 0.5}
FLUX = {"all": {"flux": 1}}
PLACES = np.array([0.0, 1e-4, 0.3, 0.8, 0.999])


def solved(shape, engine="exact", **parameters):
    result = ductref.solve({"problem": "duct"} | shape | parameters, engine)
    assert result.converged
    return result


def assert_field_holds(result, name, points, truth, accuracy=1e-14):
    value, bar = result.sample(name, points)[:2]
    assert (np.abs(value - truth) <= bar + accuracy).all() and bar.max() < 1e-4 * np.abs(truth).max()


def conducting(conductance):
    return {"wall_conductance": {"top": conductance, "bottom": conductance}}


@pytest.mark.parametrize(("hartmann", "conductance"), [(8, 0), (40, 0.1), (1e4, 0), (1e4, math.inf)])
def test_hartmann(hartmann, conductance):
    result, x, y = solved(PLATES, hartmann=hartmann, **conducting(conductance)), hartmann / 4, 2 * PLACES - 1
    core, standing = x / (x - math.tanh(x)), 1 / (1 + 4 * conductance)
    assert_holds(result.quantities["fRe"], hartmann**2 * (core - standing) / 2)
    rising, falling = (np.exp(x * (side * y - 1)) / (1 + math.exp(-2 * x)) for side in (1, -1))
    points = np.column_stack([np.ones(5), PLACES])
    assert_field_holds(result, "velocity", points, core * (1 - rising - falling), 1e-12)
    induced = (standing - core) * x * y + core * (rising - falling)
    assert_field_holds(result, "induced_field", points, induced, 1e-11)


def test_a_rectangle_from_no_field_to_shercliffs_limit():
    def friction(**given):
        return solved(BOX, quantities=["fRe"], **given).quantities["fRe"]

    assert_holds(friction(hartmann=1e-5), friction().value, 1e-10)
    # Shercliff (1953): the mean is h²/M (1 − 1/M − 0.852 h/(a √M)), with M on the half height h.
    misses = [
        abs(friction(hartmann=m / 0.375).value * 2 * 0.375**2 / m * (1 - 1 / m - 0.426 / m**0.5) - 1)
        for m in (30, 3000)
    ]
    assert misses[1] < 3 * 3000**-1.5 and misses[0] / misses[1] > 100


def test_a_wide_rectangle_has_hartmanns_profile_in_its_middle():
    given, aspect = {"hartmann": 20} | conducting(0.05), 0.05
    wide = solved({"shape": "rectangle", "aspect_ratio": aspect}, **given, quantities=["fRe"])
    # Its Dh is this much smaller than the plates'.
    plates = solved(PLATES, hartmann=20 * (1 + aspect), **conducting(0.05 / (1 + aspect)))
    for name in ("velocity", "induced_field"):
        own = wide.sample(name, [[0, 0.5 * aspect], [0, 0.9 * aspect]])[0]
        truth = plates.sample(name, [[1, 0.75], [1, 0.95]])[0]
        assert own[0] / own[1] == pytest.approx(truth[0] / truth[1], rel=1e-5)


def test_a_flow_that_reverses_has_no_entry():
    for case in (BOX | {"hartmann": 1e3} | conducting(math.inf), PLATES | {"wall_speed": {"top": 3.1}}):
        found = solved(case, stations=[0.1]).quantities
        assert found["nu_T"].value is None and "reverses" in found["nu_local"].reason
        assert found["nu_H1"].value > 0


@pytest.mark.parametrize("alpha", [0.5, 12, 1000])
def test_womersley(alpha):
    x, times = alpha * np.sqrt(1j), np.array([0, 1 / alpha**2])
    means = {
        "circle": 32 / x**2 * special.ive(2, x / 2) / special.ive(0, x / 2),
        "parallel-plates": 48 / x**2 * (1 - np.tanh(x / 4) / (x / 4)),
    }
    for shape, mean in means.items():
        found = solved({"shape": shape}, womersley=alpha, times=times).quantities
        assert_holds(found["flow_amplitude"], abs(mean))
        assert_holds(found["flow_lag"], -np.angle(mean), 1e-13)
        assert_holds(found["mean_velocity"], (mean * np.exp([0, 1j])).real)
    wall = special.ive(0, x * PLACES / 2) / special.ive(0, x / 2) * np.exp(x.real * (PLACES - 1) / 2)
    truth, points = 32 / x**2 * (1 - wall), np.column_stack([PLACES, 0 * PLACES])
    rows = np.outer(np.exp([0, 1j]), truth).real
    assert_field_holds(solved(CIRCLE, womersley=alpha, times=times), "velocity", points, rows)
    assert_field_holds(solved(CIRCLE, womersley=alpha), "velocity_amplitude", points, np.abs(truth))


def test_the_start_from_rest():
    times, roots, odd = np.array([0, 1e-6, 0.02]), special.jn_zeros(0, 4000), np.arange(1, 8000, 2) * np.pi
    for shape, waves, weights in ((CIRCLE, roots, 32 / roots**4), (PLATES, odd, 96 / odd**4)):
        truth = -np.expm1(-np.outer(times, 4 * waves**2)) @ weights
        assert_holds(solved(shape, times=times).quantities["mean_velocity"], truth, 3e-12)


def test_couette():
    assert_holds(solved(PLATES, wall_speed={"top": 1.5}).quantities["fRe"], 6)
    plane = solved(PLATES, wall_speed={"top": 2}, walls={"bottom": {"temperature": 0}}, brinkman=1)
    assert_holds(plane.quantities["fRe"], 0)
    assert_holds(plane.quantities["peak_wall_temperature"], 2)
    dragged = -1 / (2 * math.log(0.3)) - 0.09 / 0.91  # the mean of ln r/ln 0.3
    still = solved(RING).quantities["fRe"].value
    assert_holds(solved(RING, wall_speed={"inner": 2}).quantities["fRe"], still * (1 - 2 * dragged), 1e-11)
    assert_holds(solved(PLATES, symmetry=["top"], surface_shear={"top": -2}).quantities["fRe"], 30)


@pytest.mark.parametrize("buoyancy", [-1500, 400, 1e6])
def test_mortons_tube(buoyancy):
    # ∇⁴U = −4B U, so U is a sum of two Bessel functions, with U = 0 on the wall and a mean of 1.
    waves = (-4 * buoyancy + 0j) ** 0.25 * np.array([1, 1j]) / 2
    walls = special.iv(0, waves)
    shares = np.array([1, -1]) / np.subtract(*(2 * special.iv(1, waves) / (waves * walls)))
    truth = (special.iv(0, np.outer(PLACES, waves)) / walls @ shares).real
    result = solved(CIRCLE, buoyancy=buoyancy, walls=FLUX)
    assert_field_holds(result, "velocity", np.column_stack([PLACES, 0 * PLACES]), truth, 1e-12)
    assert_holds(result.quantities["fRe"], -4 * (shares @ (waves * special.iv(1, waves) / walls)).real)


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (CIRCLE | {"buoyancy": -2000, "walls": FLUX}, "pole"),
        (CIRCLE | {"buoyancy": 10, "walls": FLUX, "brinkman": 1}, "brinkman"),
        (CIRCLE | {"buoyancy": 10, "walls": FLUX, "stations": [0.1]}, "stations"),
        (CIRCLE | {"hartmann": 10}, "hartmann"),
        (BOX | {"hartmann": 10, "wall_conductance": {"all": 1}}, "wall_conductance"),
        (BOX | {"womersley": 10}, "womersley"),
        (PLATES | {"wall_speed": {"top": 1}, "flow_index": 0.5}, "power law"),
        (PLATES | {"viscosity_law": "1 + shear"}, "viscosity_law"),
    ],
)
def test_refusals(case, cause):
    with pytest.raises(ductref.InputError, match=cause):
        solved(case)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["fv", "fe"])
@pytest.mark.parametrize(
    "case",
    [
        BOX | {"hartmann": 20} | conducting(0.05),
        PLATES | {"hartmann": 30, "wall_conductance": {"top": 0.2}, "brinkman": 0.01},
        RING | {"wall_speed": {"inner": 1.5}, "knudsen": 0.02},
        RING | {"buoyancy": 500, "walls": {"all": {"mean_flux": 1}}},
        RING | {"womersley": 30, "times": [0.001]},
        CIRCLE | {"times": [0.001, 0.05], "darcy": 0.1},
    ],
)
def test_against_the_numerical_engines(case, engine):
    series, numerical = solved(case), solved(case, engine, tolerance=1e-3)
    for name, truth in series.quantities.items():
        assert_holds(numerical.quantities[name], truth.value, np.array(truth.uncertainty))
    assert set(series.fields.values) == set(numerical.fields.values)
    for name in series.fields.values:
        (truth, accuracy), (value, bar) = (
            own.sample(name, [[0.4, 0.1], [0.85, 0.45]])[:2] for own in (series, numerical)
        )
        assert (np.abs(value - truth) <= bar + accuracy).all(), name


def test_a_sum_short_of_the_side_layers_allows_for_its_stall():
    case = {"problem": "duct", "shape": "rectangle", "aspect_ratio": 0.1805, "hartmann": 1e4}
    case |= {"wall_conductance": {"bottom": 0.004429, "top": 0.004429}, "tolerance": 1e-3}
    series, elements = (ductref.solve(case, engine).quantities["nu_H2"] for engine in ("exact", "fe"))
    assert abs(series.value - elements.value) + elements.uncertainty <= series.uncertainty < 1e-2
