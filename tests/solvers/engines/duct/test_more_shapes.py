"""Arcs, polar walls, fins and bare walls, against closed forms and against the same duct posed otherwise."""

import math

import numpy as np
import pytest

import ductref
from ductref.meshes.duct import duct_mesh
from ductref.meshes.triangles.junctions import junction_exponent
from ductref.problems.registry import parse_case
from ductref.solvers.discrete.fe.element_section import ElementSection

ENGINES = pytest.mark.parametrize("engine", ["fv", "fe"])
NUSSELT = ["fRe", "nu_T", "nu_H1", "nu_H2"]
SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]
FINS = {"shape": "finned-tube", "radius_ratio": 0.5, "fins": 8, "fin_height": 0.55}
CELL = {"shape": "rectangle", "aspect_ratio": 0.5, "solid_conductivity": 8, "heated": "solid1"}
LID = CELL | {"solid": [[-1.5, -1.2], [1.5, -1.2], [1.5, 0.5], [-1.5, 0.5]]}
WATER = {"density": 1000, "viscosity": 1e-3, "conductivity": 0.6, "heat_capacity": 4000}
STREAM = {"problem": "channel", "length": 0.1, "inlet_temperature": 300, "mean_velocity": 0.1, "power": 1}


def solve(case, engine="fe", **more):
    return ductref.solve({"problem": "duct"} | case | more, engine=engine)


def assert_holds(result, **truths):
    assert result.converged
    for name, truth in truths.items():
        assert abs(result.quantities[name].value - truth) <= result.quantities[name].uncertainty, name


def assert_agree(first, second, names=None):
    assert first.converged and second.converged
    for name in names or first.quantities:
        a, b = first.quantities[name], second.quantities[name]
        assert np.all(np.abs(np.subtract(a.value, b.value)) <= np.add(a.uncertainty, b.uncertainty)), name


def assert_second_order(result, name, truth):
    (coarse, fine), cells = (
        [abs(level["values"][name] - truth) for level in result.history[-2:]],
        [level["cells"] for level in result.history[-2:]],
    )
    assert 2 * math.log(coarse / fine) / math.log(cells[1] / cells[0]) == pytest.approx(2, abs=0.25)


@ENGINES
@pytest.mark.parametrize("vertices", [[[1, 0, 1], [-1, 0]], [[-1, 0, -1], [1, 0]]])
def test_a_half_disc_in_either_winding(engine, vertices):
    result = solve({"shape": "polygon", "vertices": vertices}, engine, quantities=["fRe"])
    assert_holds(result, fRe=(truth := 8 * math.pi**4 / ((math.pi + 2) ** 2 * (math.pi**2 - 8))))
    if engine == "fv":
        assert_second_order(result, "fRe", truth)


def test_the_largest_and_the_smallest_bulges():
    assert_holds(solve({"shape": "polygon", "vertices": [[0, 0, 1e6], [1e-3, 0]]}), fRe=16, nu_H1=48 / 11)
    bent = solve({"shape": "polygon", "vertices": [[0, 0, 1e-12], [1, 0, -1e-200], [1, 1], [0, 1]]})
    assert_agree(bent, solve({"shape": "rectangle", "aspect_ratio": 1}, "exact"), NUSSELT)


@pytest.mark.slow
def test_round_holes_across_a_narrow_gap_are_the_eccentric_annulus():
    drawn = {
        "shape": "polygon",
        "vertices": [[1, 0, 1], [-1, 0, 1]],
        "holes": [[[0.999, 0, 1], [-0.001, 0, 1]]],
    }
    assert_agree(solve(drawn), solve({"shape": "annulus", "radius_ratio": 0.5, "eccentricity": 0.998}))


def test_an_arc_and_its_tangent_gain_a_digit_an_order():
    stadium = {"shape": "polygon", "vertices": [[0, 0], [2, 0, 1], [2, 1], [0, 1, 1]], "quantities": ["fRe"]}
    tight = solve(stadium, tolerance=1e-9)
    assert tight.diagnostics["order"] <= 10
    assert_agree(tight, solve(stadium, "fv", tolerance=1e-3))


@ENGINES
def test_a_circle_seen_from_off_its_centre(engine):
    polar = {"shape": "polar", "radius": "1e-3*(0.6*cos(phi) + sqrt(1 - 0.36*sin(phi)^2))"}
    result = solve(polar, engine, tolerance=1e-3)
    assert_holds(result, fRe=16, nu_H1=48 / 11, nu_H2=48 / 11)
    value, error = result.sample("velocity", [[6e-4, 0], [6e-4, 5e-4]])
    assert np.all(np.abs(value - np.array([2, 1.5])) <= error)


@ENGINES
def test_a_finned_tube_has_the_integral_equations_friction(engine):
    truth = 19.444213614  # of `finned-annulus`, by high-order elements at two resolutions
    result = solve(FINS, engine, heated=["inner", "fins"])
    assert_holds(result, fRe=truth, nu_H1=3.8690957203)
    if engine == "fv":
        assert_second_order(result, "fRe", truth)


@ENGINES
@pytest.mark.parametrize(("ratio", "fins_on"), [(0.5, "inner"), (0, "outer")])
def test_fins_of_height_one_part_sectors_and_those_of_none_are_gone(engine, ratio, fins_on):
    fins = FINS | {"radius_ratio": ratio, "fins_on": fins_on, "quantities": ["fRe", "nu_H1"]}
    sector = {"shape": "annular-sector", "radius_ratio": ratio, "angle": 45, "quantities": ["fRe", "nu_H1"]}
    assert_agree(solve(fins, engine, fin_height=1), solve(sector, "gitt"), ["fRe", "nu_H1"])
    tube = {"shape": "annulus", "radius_ratio": ratio} if ratio else {"shape": "circle"}
    assert_agree(solve(fins, engine, fin_height=0), solve(tube, "exact"), ["fRe", "nu_H1"])


@pytest.mark.slow
@pytest.mark.parametrize(("fins_on", "engine"), [("inner", "fe"), ("outer", "fe"), ("outer", "fv")])
def test_a_whole_finned_tube_is_its_half_sector(fins_on, engine):
    """A source that is odd in x changes no mean, but it takes the whole section."""
    fins = FINS | {"fins": 3, "fins_on": fins_on, "quantities": ["fRe", "nu_H2"], "tolerance": 1e-3}
    assert_agree(solve(fins, engine, generation="x"), solve(fins, "fv"))


def test_a_round_solid_adds_its_logarithm():
    wall = {"shape": "circle", "solid": [[1.3, 0, 1], [-1.3, 0, 1]], "solid_conductivity": 2}
    assert_holds(solve(wall), nu_H1=1 / (1.3 * 11 / 48 + 1.3 * math.log(1.3) / 4), nu_interface=48 / 11)


@ENGINES
def test_a_slab_under_plates_adds_its_resistance(engine):
    slab = {"shape": "parallel-plates", "solid": [[0, -1], [2, -1], [2, 1], [0, 1]], "solid_conductivity": 3}
    assert_holds(
        solve(slab, engine, heated="solid1"), fRe=24, nu_H1=1 / (13 / 70 + 1 / 6), nu_interface=70 / 13
    )
    assert_holds(solve(slab, engine, heated="top"), nu_H1=70 / 13, nu_interface=0)
    warm = {"solid_generation": 2, "walls": {"solid1": {"flux": 1}}, "stations": [0.1], "heated": "solid1"}
    assert_holds(solve(slab | warm, engine), nu_interface=70 / 13)


@ENGINES
def test_an_insulated_lid_is_a_mirror_for_slug_flow(engine):
    doubled = CELL | {"aspect_ratio": 1, "solid": [[-1.5, -1.7], [1.5, -1.7], [1.5, 1.7], [-1.5, 1.7]]}
    whole = solve(doubled, heated=["solid1", "solid3"], velocity="slug", tolerance=1e-7)
    names = ["nu_T", "nu_H1", "nu_H2", "nu_interface"]
    assert_agree(solve(LID, engine, velocity="slug", symmetry="top"), whole, names)
    lid = solve(LID, engine, velocity="slug")  # whose perimeter is 6 in place of 4
    assert_holds(lid, **{name: whole.quantities[name].value * 4 / 6 for name in names})
    if engine == "fv":
        assert_second_order(lid, "nu_H1", whole.quantities["nu_H1"].value * 4 / 6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "heating",
    [
        {"heated": "solid3"},
        {"heated": "solid3", "solid_conductivity": 0.4},
        {"heated": None, "flow_index": 0.6},
        {"stations": [0.02], "walls": {"solid1": {"flux": 1}, "top": {"biot": 50}}},
    ],
)
def test_both_engines_agree_where_a_bare_wall_meets_the_solid(heating):
    fv, fe = (solve(LID | heating, engine, tolerance=1e-3) for engine in ("fv", "fe"))
    assert_agree(fv, fe)
    for name, a in fv.profiles.items():
        b = fe.profiles[name]
        assert np.all(np.abs(np.subtract(a.value, b.value)) <= np.add(a.uncertainty, b.uncertainty)), name


@pytest.mark.parametrize("ratio", [0.01, 1, 240, 1e5])
def test_the_exponent_between_two_right_angles(ratio):
    def exponent(*held):
        return junction_exponent(math.pi / 2, math.pi / 2, ratio, held)

    assert exponent(False, False) == exponent(True, True) == 1
    assert exponent(False, True) == pytest.approx(2 / math.pi * math.atan(ratio**0.5), abs=1e-8)
    assert exponent(True, False) == pytest.approx(2 / math.pi * math.atan(ratio**-0.5), abs=1e-8)


def test_a_channel_scales_a_solid_but_not_its_bulges():
    wall = {"solid": [[1e-3, 0, 1], [-1e-3, 0, 1]], "solid_conductivity": 1.2}
    plain, walled = (
        ductref.solve(STREAM | WATER | {"shape": "circle", "diameter": 1e-3} | own) for own in ({}, wall)
    )
    a, b = (result.quantities["outlet_wall_temperature"] for result in (plain, walled))
    assert abs(b.value - a.value - math.log(2) / (2 * math.pi * 1.2 * 0.1)) <= a.uncertainty + b.uncertainty


@pytest.mark.parametrize(
    ("section", "area"),
    [
        ({"shape": "polar", "radius": "1e-3*(1 + 0.2*cos(3*phi))"}, 1.02e-6 * math.pi),
        (FINS | {"hydraulic_diameter": 1e-3}, (1e-3 * (3 * math.pi + 4.4)) ** 2 / (12 * math.pi)),
        (
            {"shape": "parallel-plates", "hydraulic_diameter": 2e-3, "heated": "top", "solid_conductivity": 9}
            | {"solid": [[0, -1e-3], [1, -1e-3], [1, 1e-3], [0, 1e-3]]},
            1e-3,
        ),
    ],
)
def test_a_channel_has_its_sections_area(section, area):
    assert_holds(ductref.solve(STREAM | WATER | section), outlet_temperature=300 + 1 / (4e5 * area))


@pytest.mark.slow
def test_a_meeting_too_singular_for_any_mesh_has_a_bar_that_holds(monkeypatch):
    """The error is a power of the smallest cell, so three depths give the limit."""

    def at_depth(smallest):
        monkeypatch.setattr("ductref.meshes.triangles.hp_family._SMALLEST", smallest)
        return solve(LID, solid_conductivity=0.01, heated="solid3", quantities=["nu_H1"])

    results = [at_depth(smallest) for smallest in (1e-7, 1e-9, 1e-11)]
    a, b, c = (result.quantities["nu_H1"] for result in results)
    left = (b.value - c.value) ** 2 / (a.value - 2 * b.value + c.value)
    assert 0 < 2 * left < c.uncertainty and not results[-1].converged


@pytest.mark.parametrize("station", [3e-4, 1e-3, 3e-3])
def test_thin_layers_beside_a_round_wall_do_not_fold_the_solid(station):
    """The wall is a film of k/(r ln 1.2), with r = Dh/2."""
    case = {"problem": "duct", "shape": "circle", "stations": [station], "quantities": ["bulk_temperature"]}
    solid = {"solid": [[1.2, 0, 1], [-1.2, 0, 1]], "solid_conductivity": 100, "walls.all.temperature": 0}
    (truth,) = ductref.solve(case | {"walls.all.biot": 200 / math.log(1.2)}, "exact").quantities.values()
    (found,) = ductref.solve(case | solid).quantities.values()
    assert abs(found.value[0] - truth.value[0]) <= found.uncertainty[0] + truth.uncertainty[0]


def test_nor_do_the_thinner_ones_of_a_march():
    case = {"problem": "duct", "shape": "circle", "stations": [1e-4], "viscosity_law": "exp(theta)"}
    case |= {"solid": [[1.2, 0, 1], [-1.2, 0, 1]], "solid_conductivity": 100, "walls.all.temperature": 0}
    mesh = duct_mesh(parse_case(case), 1.0)
    section = ElementSection(mesh.triangulation, 3)
    assert section.load @ section.one * mesh.scale**2 == pytest.approx(math.pi, rel=1e-6)


def test_rings_at_the_ends_of_hollow_arcs_fold_no_triangle():
    vertices = [[0.9822, -0.0069, -0.1], [0.4627, 0.7965, -0.02658], [-0.5202, 0.47, -0.06866]]
    vertices += [[-0.5029, -0.5237, -0.09119], [0.3197, -0.5586, 0.3]]
    case = {"shape": "polygon", "vertices": vertices, "velocity": "slug", "stations": [0.0021, 0.0216]}
    case |= {"walls": {"all": {"temperature": "x + 2"}}, "inlet_temperature": "x + 2"}
    found = solve(case, quantities=["wall_flux_all"]).quantities["wall_flux_all"]
    assert (np.abs(found.value) <= np.add(found.uncertainty, 1e-9)).all()
