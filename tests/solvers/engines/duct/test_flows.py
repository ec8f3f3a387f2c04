"""Viscosity laws, buoyancy, moving walls, magnetic fields and time, against closed forms and quadrature."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special
from support.accuracy import assert_converges, assert_holds

import ductref

pytestmark = pytest.mark.parametrize("engine", ["fv", "fe"])
PLATES = {"shape": "parallel-plates"}


def duct(engine, **case):
    return ductref.solve({"problem": "duct"} | case, engine)


def friction_in_a_tube(viscosity):
    """Twice the wall's stress, where the mean velocity is 1 (Rabinowitsch and Mooney)."""

    def mean(at_wall):
        stress = at_wall * viscosity(at_wall)
        cubes = integrate.quad(
            lambda s: (s * viscosity(s) / stress) ** 3, 0, at_wall, epsrel=1e-12, limit=200
        )
        return (at_wall - cubes[0]) / 6

    at_wall = optimize.brentq(lambda shear: mean(shear) - 1, 1, 100, xtol=1e-13)
    return 2 * at_wall * viscosity(at_wall)


@pytest.mark.parametrize(
    ("law", "viscosity"),
    [
        ("(1 + (2*shear)^2)^(-0.3)", lambda s: (1 + 4 * s * s) ** -0.3),
        ("1 + 5*(1 - exp(-20*shear))/shear", lambda s: 1 - 5 * math.expm1(-20 * s) / s),
    ],
    ids=["Carreau", "Papanastasiou"],
)
def test_a_law_of_the_shear(engine, law, viscosity):
    result = duct(engine, shape="circle", viscosity_law=law, quantities=["fRe"])
    assert result.converged
    assert_holds(result.quantities["fRe"], friction_in_a_tube(viscosity), 1e-10)


def test_a_viscosity_that_changes_a_hundredfold_between_a_cold_and_a_warm_plate(engine):
    walls, steep = {"bottom": {"temperature": 0}, "top": {"temperature": 1}}, math.log(100)
    result = duct(engine, **PLATES, walls=walls, viscosity_law=f"exp(-{steep}*theta)")
    moments = [integrate.quad(lambda y, k=k: y**k * math.exp(steep * y), 0, 1)[0] for k in range(3)]
    assert_converges(result, "fRe", 2 / (moments[2] - moments[1] ** 2 / moments[0]))


@pytest.mark.parametrize("buoyancy", [280, 1000])
def test_buoyancy_up_to_and_past_a_reversal(engine, buoyancy):
    """At the cold plate the flow reverses from B = 288."""
    walls = {"bottom": {"temperature": 0}, "top": {"temperature": 1}}
    result = duct(engine, **PLATES, walls=walls, buoyancy=buoyancy)
    assert_holds(result.quantities["fRe"], 24)
    assert_converges(result, "bulk_temperature", 0.5 + buoyancy / 2880)


def test_a_sliding_core(engine):
    result = duct(engine, shape="annulus", radius_ratio=0.5, wall_speed={"inner": 1.5})
    dragged = 1 / (2 * math.log(2)) - 1 / 3  # the mean speed that a core of speed 1 gives
    at_rest = 4 / (1.25 - 0.75 / math.log(2))
    assert_converges(result, "fRe", at_rest * (1 - 1.5 * dragged))


def test_a_dragged_surface(engine):
    """A film of depth Dh/4."""
    result = duct(engine, **PLATES, symmetry=["top"], surface_shear={"top": -2})
    assert_converges(result, "fRe", 24 * (1 + 2 / 8))


@pytest.mark.parametrize("hartmann", [20, 1e4])
def test_hartmann(engine, hartmann):
    result, m = duct(engine, **PLATES, hartmann=hartmann, quantities=["fRe"]), hartmann / 4
    assert result.converged
    assert_holds(result.quantities["fRe"], 8 * m**2 / (m / math.tanh(m) - 1))


@pytest.mark.parametrize("alpha", [10, 1000])
def test_womersley(engine, alpha):
    k = alpha / 2 * 1j**1.5
    mean = 32 / (1j * alpha**2) * (1 - 2 * special.jve(1, k) / (k * special.jve(0, k)))
    result = duct(engine, shape="circle", womersley=alpha)
    assert_converges(result, "flow_amplitude", abs(mean))
    assert_holds(result.quantities["flow_lag"], -np.angle(mean))


def test_the_start_from_rest(engine):
    times, zeros = np.array([0.002, 0.05]), special.jn_zeros(0, 200)
    result = duct(engine, shape="circle", times=times.tolist())
    assert_converges(result, "mean_velocity", 1 - np.exp(-4 * np.outer(times, zeros**2)) @ (32 / zeros**4))


def test_the_very_start(engine):
    result = duct(engine, shape="circle", times=[0, 0.1], tolerance=1e-2)
    assert result.converged and next(result.quantities["mean_velocity"].entries()) == (0, 0)


def test_a_slip_length_of_a_hundred_diameters(engine):
    assert_holds(duct(engine, shape="circle", knudsen=100).quantities["fRe"], 16 / 801)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"viscosity_law": "1 - shear"}, "not positive"),
        ({"viscosity_law": "0.01 + exp(-shear/2)"}, "stress that falls"),
        ({"viscosity_law": "exp(theta)"}, "needs walls"),
        ({"buoyancy": -1e5, "walls": {"all": {"flux": 1}}}, "fold or a pole"),
        ({"womersley": 3, "hartmann": 1}, "cannot be combined"),
    ],
)
def test_what_has_no_solution_is_refused(engine, change, words):
    with pytest.raises(ductref.InputError, match=words):
        duct(engine, shape="circle", **change)


def test_the_viscosity_on_the_axis_and_beside_it(engine):
    result = duct(engine, shape="circle", viscosity_law="1 + shear^2/50", quantities=["fRe"])
    radii, at_wall = np.array([0, 1e-7, 1e-3, 0.5]), result.quantities["fRe"].value / 2
    shears = [optimize.brentq(lambda s, r=r: s + s**3 / 50 - at_wall * r, 0, 20) for r in radii]
    value, bar = result.sample("viscosity", np.outer(radii, [1, 0]))
    assert (np.abs(value - 1 - np.square(shears) / 50) <= bar + 1e-6).all() and bar[-1] < 0.02


def test_a_flow_that_only_coarse_meshes_reverse(engine):
    case = {"shape": "annulus", "radius_ratio": 0.4, "wall_speed": {"inner": 4}}
    result = duct(engine, **case, tolerance=1e-2)
    assert_holds(result.quantities["nu_T"], duct("exact", **case).quantities["nu_T"].value)
    assert "outer_shear" in result.profiles


def test_a_thinning_law_makes_a_porous_layer_thinner(engine):
    """Far from the walls the drag alone holds the flow, so 2 fRe Da is the core's U: just over 1."""
    case = PLATES | {"darcy": 0.07, "viscosity_law": "0.15*(1 + (6*shear)^2)^(-0.35)"}
    result = duct(engine, **case, quantities=["fRe", "peak_velocity"])
    friction, core = result.quantities.values()
    assert result.converged and 2 * friction.value * 0.07 == pytest.approx(core.value, rel=0.05)


def test_the_shear_on_a_solid_that_moves(engine):
    solid = {"solid": [[0, -0.5], [2, -0.5], [2, 1.5], [0, 1.5]], "solid_conductivity": 2}
    result = duct(engine, **PLATES, **solid, wall_speed={"all": 0.75}, quantities=["fRe"])
    assert_holds(result.profiles["interface_shear"], 3.0)
    value, bar = result.sample("velocity", [[1, 0], [1, 0.01]])
    assert (np.abs(value - [0.75, 0.75 + 1.5 * 0.01 * 0.99]) <= bar).all() and bar.max() < 1e-3


def test_the_induced_field_is_odd_right_through_the_centre_of_a_circle(engine):
    case = {"problem": "duct", "shape": "circle", "hartmann": 1.0, "tolerance": 1e-3}
    value, bar = ductref.solve(case, engine).sample("induced_field", [[0, 1e-18], [0, -1e-15], [0, 0]])
    assert (np.abs(value) <= bar).all() and np.abs(value).max() < 1e-9


def test_a_solid_moves_with_its_walls_under_a_viscosity_law_too(engine):
    case = {"problem": "duct", "shape": "rectangle", "aspect_ratio": 0.5, "wall_speed": {"all": 0.2}}
    case |= {"solid": [[-1.3, -0.7], [1.2, -0.7], [1.2, 0.8], [-1.3, 0.8]], "solid_conductivity": 40}
    case |= {"viscosity_law": "1 + 1/(1 + shear^2)", "tolerance": 1e-2}
    value, bar = ductref.solve(case, engine).sample("velocity", [[-1.2, 0], [-1.01, 0.1], [1, 0], [0, 0.5]])
    assert (np.abs(value - 0.2) <= bar).all() and np.abs(value - 0.2).max() < 1e-6


def test_no_viscosity_is_claimed_in_a_solid(engine):
    law = {"problem": "duct", "shape": "rectangle", "aspect_ratio": 0.5, "tolerance": 1e-3}
    law |= {"viscosity_law": "1 + 1/(1 + (shear/8)^2)"}
    solid = {"solid": [[-1.3, -0.7], [1.2, -0.7], [1.2, 0.8], [-1.3, 0.8]], "solid_conductivity": 1e4}
    bare, covered = ductref.solve(law, "fe"), ductref.solve(law | solid, engine)
    value, bar = covered.sample("viscosity", [[-1.2, 0], [1.1, 0.7], [0, -0.6]])
    assert (bar >= value).all()
    in_solid = np.abs(covered.fields.points[:, 0]) > 1.001
    assert (covered.fields.errors["viscosity"][in_solid] >= 1).all()
    points = [[0.9, 0], [0.2, 0.4], [-0.5, -0.3]]
    (value, bar), (expected, known) = covered.sample("viscosity", points), bare.sample("viscosity", points)
    assert (np.abs(value - expected) <= bar + known).all() and bar.max() < 0.05


def test_the_bar_of_a_lag_holds_where_it_turns_by_a_whole_period(engine):
    case = {"problem": "duct", "shape": "circle", "walls": {"all": {"flux": 1}}, "inlet_temperature": 0}
    case |= {"stations": [0.05, 0.1038], "frequency": 355.7, "tolerance": 1e-3}
    points = np.outer(np.linspace(0, 0.999, 400), [1, 0])
    value, bar = ductref.solve(case, engine).sample("temperature_lag", points)
    expected, known = ductref.solve(case, "exact").sample("temperature_lag", points)
    assert np.abs(np.diff(expected)).max() > 6
    assert (np.abs(value - expected) <= bar + known).all() and bar[:, -1].max() < 0.1


def test_a_lag_beside_a_wall_is_the_limit_from_inside(engine):
    case = {"problem": "duct", "shape": "circle", "womersley": 10.0}
    radii = np.array([0.97, 0.99, 0.999, 0.99999])
    value, bar = ductref.solve(case, engine).sample("velocity_lag", np.outer(radii, [1, 0]))
    wave = 5.0 * 1j**1.5  # the number is on the diameter
    expected = -np.angle((1 - special.jv(0, wave * radii) / special.jv(0, wave)) / 1j)
    assert (np.abs(value - expected) <= bar).all() and (engine == "fv" or bar.max() < 1e-2)


def test_a_reversal_that_only_the_first_orders_see_does_not_cost_nu_T(engine):
    case = {"shape": "annular-sector", "radius_ratio": 0.0, "angle": 162.6, "hartmann": 15.15}
    case |= {"wall_conductance": {"outer": 0.001421}, "quantities": ["nu_T"]}
    found, other = (
        duct(each, **case).quantities["nu_T"] for each in (engine, "fe" if engine == "fv" else "fv")
    )
    assert abs(found.value - other.value) <= found.uncertainty + other.uncertainty < 1e-3


@pytest.mark.slow
def test_the_bar_holds_where_every_other_order_gains_nothing(engine):
    case = {"shape": "rectangle", "aspect_ratio": 0.05, "viscosity_law": "(1 + (1.341*shear)^2)^0.25"}
    solid = [[-1.5821, -0.728], [1.05053, -0.728], [1.05053, 0.5821], [-1.5821, 0.5821]]
    found = duct(engine, solid=solid, solid_conductivity=0.02231, **case).quantities["fRe"]
    bare = duct("fv", tolerance=1e-5, quantities=["fRe"], **case).quantities["fRe"]
    assert_holds(found, bare.value, bare.uncertainty)


def test_the_velocitys_bar_holds_beside_a_plug_that_is_thinner_than_a_cell(engine):
    case = {"shape": "annular-sector", "radius_ratio": 0.9, "angle": 139.5, "quantities": ["fRe"]}
    case |= {"viscosity_law": "1 + 0.5*(1 - exp(-60.2*shear))/shear"}
    points = np.outer(np.linspace(0.93, 0.97, 200), [np.cos(0.1), np.sin(0.1)])
    value, bar = duct(engine, **case).sample("velocity", points)
    expected, known = duct("fv", tolerance=3e-6, **case).sample("velocity", points)
    assert (np.abs(value - expected) <= bar + known).all() and bar.max() < 1e-2
