"""Formulas, heat along the duct and the developed state, against manufactured solutions."""

import math

import numpy as np
import pytest
from support.accuracy import assert_converges, assert_holds

import ductref

ENGINES = ["fv", "fe"]
Z = np.array([0.05, 0.2])
# Each solution is F(Z) times a shape. F is level at the inlet and at Z = 0.25.
F, SLOPE, BEND = "(2 + cos(4*pi*Z))", "(-4*pi*sin(4*pi*Z))", "(-16*pi^2*cos(4*pi*Z))"
AT_STATIONS = 2 + np.cos(4 * np.pi * Z)
# The unit circle has Dh = 2. This has the Laplacian 16, the flux 2x + 4, the bulk 4/3 and the wall's mean 2.
SHAPE = "(1 + x + r^2)"
FILM = "(2 + x + 8*Z)"
WALLS = {
    "temperature": {"temperature": f"{F}*(2 + x)"},
    "flux": {"flux": f"{F}*(2*x + 4)"},
    "film": {"biot": "3 + cos(phi)", "temperature": f"{F}*(2 + x + (2*x + 4)/(3 + x))"},
    "film along": {"biot": FILM, "temperature": f"{F}*(2 + x + (2*x + 4)/{FILM})"},
}
ENDS = {
    "none": {},
    "held": {"peclet": 3, "outlet": 0.25},
    "danckwerts": {"peclet": 3, "outlet": 0.25, "upstream": "danckwerts"},
}


def duct(engine, **case):
    return ductref.solve({"problem": "duct"} | case, engine)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("wall", "ends"),
    [*((wall, "none") for wall in WALLS), ("flux", "held"), ("flux", "danckwerts"), ("film", "danckwerts")],
)
def test_a_manufactured_solution_in_a_circle(wall, ends, engine):
    along = f" - {BEND}*{SHAPE}/9" * (ends != "none")
    result = duct(
        engine,
        shape="circle",
        stations=Z.tolist(),
        walls={"wall": WALLS[wall]},
        inlet_temperature=f"3*{SHAPE}",
        generation=f"2*(1 - r^2)*{SLOPE}*{SHAPE} - 16*{F}{along}",
        **ENDS[ends],
    )
    assert_converges(result, "bulk_temperature", 4 / 3 * AT_STATIONS)
    for name, factor in {"wall_temperature_wall": 2, "wall_flux_wall": 4, "peak_wall_temperature": 3}.items():
        assert_holds(result.quantities[name], factor * AT_STATIONS, 1e-12)
    x, y = np.array([[0.3, -0.6, 0.0], [0.4, -0.7, 0.99]])
    value, bar = result.sample("temperature", np.column_stack([x, y]))
    assert (np.abs(value - np.outer(AT_STATIONS, 1 + x + x**2 + y**2)) <= bar).all()
    assert result.diagnostics["energy_balance"] < 1e-8


@pytest.mark.parametrize("engine", ENGINES)
def test_a_manufactured_solution_in_fluid_and_solid(engine):
    """Plates of gap 1, each with a solid half as thick, of k = 5."""
    fluid, solid = "(y - 0.5)^2", "(0.2 + (y - 0.5)^2/5)"
    result = duct(
        engine,
        shape="parallel-plates",
        solid=[[0, -0.5], [2, -0.5], [2, 1.5], [0, 1.5]],
        solid_conductivity=5,
        stations=Z.tolist(),
        walls={"all": {"flux": f"4*{F}"}},
        inlet_temperature=f"3*{fluid}",
        generation=f"(6*y*(1 - y)*{SLOPE} - {BEND}/9)*{fluid} - 8*{F}",
        solid_generation=f"-8*{F} - 5*{solid}*{BEND}/9",
        **ENDS["danckwerts"],
    )
    assert_converges(result, "bulk_temperature", AT_STATIONS / 20)
    assert_holds(result.quantities["wall_temperature_all"], 0.4 * AT_STATIONS)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_manufactured_developed_state_in_a_square(engine):
    """θ = exp(x) sin(2y + 1) + 2."""
    wave = "exp(x)*sin(2*y + 1)"
    walls = {"all": {"temperature": f"2 + {wave}"}, "right": {"flux": f"2*{wave}"}}
    result = duct(engine, shape="rectangle", aspect_ratio=1, walls=walls, generation=f"12*{wave}")
    assert_converges(result, "wall_temperature_right", 2 + math.e * math.sin(1) * math.sin(2) / 2)
    assert_holds(result.quantities["peak_wall_temperature"], 2 + math.e)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("bulk_amplitude", {"frequency": 40, "peclet": 5}),
        ("wall_lag_all", {"frequency": 40, "peclet": 5, "upstream": "insulated"}),
        ("wall_temperature_all", {"peclet": 2, "upstream": "insulated", "heated_length": 0.1}),
    ],
)
def test_periodic_heat_and_a_heated_length_against_the_series(name, options, engine):
    case = {"shape": "parallel-plates", "stations": Z.tolist(), "walls": {"all": {"flux": 1}}} | options
    case["inlet_temperature"] = 0
    truth = duct("exact", **case, tolerance=1e-7).quantities[name].value
    assert_converges(duct(engine, **case), name, truth)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "options",
    [
        {"upstream": "insulated", "heated_length": 0.05, "stations": [-0.02, 0, 0.05, 0.1]},
        {"upstream": "isothermal", "stations": [-0.25, 0.05]},
        {"inlet_temperature": "1 - r^2", "stations": [0.05], "modes": 2},
    ],
    ids=["on the junctions", "far upstream", "an inlet's formula"],
)
def test_the_ends_of_stretches_against_the_series(options, engine):
    case = {"shape": "circle", "walls": {"all": {"flux": 1}}, "inlet_temperature": 0, "peclet": 5} | options
    result, truths = duct(engine, **case, tolerance=3e-3), duct("exact", **case, tolerance=1e-6).quantities
    assert result.converged
    for name, found in result.quantities.items():
        assert_holds(found, truths[name].value, np.array(truths[name].uncertainty))


@pytest.mark.parametrize(
    ("options", "is_pi"),
    [
        ({}, True),
        ({"peclet": 5, "inlet_temperature": -1}, True),
        ({"peclet": 5, "walls": {"all": {"temperature": -1}}}, True),
        ({"peclet": 1e4, "upstream": "insulated"}, True),
        ({"peclet": 5, "upstream": "insulated"}, False),
        ({"peclet": 5}, False),
    ],
)
@pytest.mark.parametrize("engine", ["exact", "fe"])
def test_a_negative_amplitude_starts_with_a_lag_of_pi_or_just_over_minus_pi(options, is_pi, engine):
    case = {"shape": "parallel-plates", "stations": [0.01], "frequency": 3, "tolerance": 1e-2}
    case |= {"walls": {"all": {"flux": -1}}, "inlet_temperature": 0, "quantities": ["bulk_lag"]} | options
    lag = duct(engine, **case).quantities["bulk_lag"].value[0]
    assert 0 < lag - (math.pi if is_pi else -math.pi) < 0.5


@pytest.mark.parametrize("engine", ENGINES)
def test_the_modes_of_a_uniform_flux_are_siegel_sparrow_and_hallmans(engine):
    result = duct(engine, shape="circle", walls={"wall": {"flux": 1}}, modes=3)
    assert np.array(result.quantities["decay_rates"].value) / 2 == pytest.approx([25.68, 83.86, 174.2], 2e-4)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_circle_with_a_heated_length_agrees_with_the_tube(engine):
    shared = {"peclet": 5, "upstream": "insulated", "heated_length": 0.1, "stations": [-0.02, 0.05, 0.2]}
    tube = ductref.solve({"problem": "tube", "heating": "flux"} | shared).quantities
    ours = duct(engine, shape="circle", walls={"wall": {"flux": 1}}, inlet_temperature=0, **shared).quantities
    for name, theirs in {
        "bulk_temperature": "bulk_temperature",
        "wall_temperature_wall": "wall_temperature",
    }.items():
        assert_holds(ours[name], tube[theirs].value, np.array(tube[theirs].uncertainty))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("source", "heat"),
    [
        ("exp(-((Z - 0.0317)/1e-5)^2)/1e-5", math.sqrt(math.pi)),
        ("exp(-((y - 0.317)/1e-3)^2)/1e-3", 0.1 * math.sqrt(math.pi)),
    ],
)
def test_all_the_heat_of_a_narrow_peak_reaches_the_bulk(source, heat, engine):
    case = {
        "shape": "parallel-plates",
        "stations": [0.1],
        "walls": {"all": {"flux": 0}},
        "inlet_temperature": 0,
    }
    result = duct(engine, **case, generation=source, quantities=["bulk_temperature"])
    assert result.converged
    assert_holds(result.quantities["bulk_temperature"], [heat])


def test_a_large_smooth_source_is_not_taken_for_a_singular_one():
    case = {"shape": "parallel-plates", "stations": [0.01], "walls": {"all": {"flux": 0}}, "tolerance": 1e-6}
    source = "1e8*(cos(157*Z)*(3 + sin(5*y)) - Z*y)"
    found = duct("fe", **case, inlet_temperature=0, generation=source, quantities=["bulk_temperature"])
    heat = 1e8 * (math.sin(1.57) / 157 * (3 + (1 - math.cos(5)) / 5) - 0.01**2 / 4)
    assert_holds(found.quantities["bulk_temperature"], [heat])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"walls.all.flux": "1 + cos(phi"}, "bracket is left open"),
        ({"walls.all.flux": "1/(Z - 0.05)"}, "formula"),
        ({"walls.all.flux": "sqrt(x)"}, "formula"),
        ({"walls.all.biot": "x"}, "biot"),
        ({"walls.all.mean_flux": "x"}, "unknown name 'x'"),
        ({"walls.all.flux": "Z", "peclet": 5}, "finite outlet or heated_length"),
        ({"walls.all.flux": 1, "outlet": 0.05}, "past the outlet"),
        ({"walls.all.flux": 1, "frequency": 1, "brinkman": 1}, "cannot be combined"),
    ],
)
def test_what_is_refused_gets_one_line(cli, case_file, change, words):
    case = {"problem": "duct", "shape": "circle", "stations": [0.1]} | change
    ran = cli("solve", case_file(case))
    assert ran.refused(words), ran.err


def test_a_lag_starts_from_the_heat_that_enters_and_not_from_the_error_at_a_held_inlet():
    case = {"problem": "duct", "shape": "annulus", "radius_ratio": 0.3227, "stations": [0.05, 0.43]}
    case |= {"walls": {"all": {"flux": 1}}, "inlet_temperature": 0, "frequency": 222.6, "peclet": 47.6}
    ours, exact = (ductref.solve(case, engine).quantities["bulk_lag"] for engine in ("fe", "exact"))
    assert ours.value == pytest.approx(exact.value, abs=max(ours.uncertainty))
