"""The analytical engines' fields, against closed forms and the numerical engines."""

import math
import pickle

import numpy as np
import pytest
from scipy import special

import ductref
from ductref.problems.jobs import Job
from ductref.problems.registry import parse_case
from ductref.reference.patches import Patch, crowded
from ductref.reference.series_fields import Expansion, Series, product, with_fields
from ductref.results.result import Solution
from ductref.results.sampling import sample

CIRCLE = {"problem": "duct", "shape": "circle"}
FINS = {"problem": "finned-annulus", "radius_ratio": 0.5, "fin_height": 0.7, "fins": 3}


def duct(shape, **parameters):
    return {"problem": "duct", "shape": shape} | parameters


def points_in(result, count=400):
    """The viewer's nodes, on the walls too, and points between them."""
    fields, rng = result.fields, np.random.default_rng(0)
    corners = fields.points[fields.cells[rng.integers(len(fields.cells), size=count)]]
    between = np.einsum("nc,ncx->nx", rng.dirichlet(np.ones(4), count), corners)
    points = np.vstack([fields.points[rng.integers(len(fields.points), size=count)], between])
    inside = np.isfinite(result.sample(next(iter(fields.values)), points)[0])
    assert inside[:count].all()
    return points[inside]


def assert_field(result, name, points, truth, within, accuracy=0.0):
    value, bar = result.sample(name, points)
    assert np.all(np.abs(value - truth) <= bar + accuracy)
    assert bar.max() <= within * np.abs(value).max()


def assert_agree(result, other):
    points = points_in(result)
    for name in result.fields.values:
        (value, bar), (truth, accuracy) = result.sample(name, points), other.sample(name, points)
        judged = np.isfinite(truth + accuracy)
        assert judged.mean() > 0.7 and np.all((np.abs(value - truth) <= bar + accuracy)[judged]), name
        assert np.median(bar) < 1e-3 * np.abs(value).max()


def square_wave(case):
    """Gibbs' overshoot never falls, and the partial sums cross their limit at ever more points."""

    def sums(terms):
        n = 2 * np.arange(terms)[:, None] + 1
        return {
            "f": lambda a, b: product(np.sin(n * a.ravel()) * 4 / (np.pi * n), 0 * n + 0 * b.ravel() + 1, a)
        }

    return Expansion(Patch((crowded(0, np.pi), crowded(0, 1, 2))), [Series(sums, 8, 256)])


def test_the_bar_holds_at_every_point_of_a_series_that_converges_badly():
    case = parse_case(CIRCLE | {"field_tolerance": 1e-3})
    solution = with_fields(Solution(quantities={}, converged=True), case, square_wave)
    x = np.concatenate([np.linspace(0, np.pi, 5001), np.geomspace(1e-12, 0.1, 500)])
    found = sample(solution.fields, np.column_stack([x, 0 * x]))["f"]
    assert np.all(np.abs(found.value - 1) <= found.error) and np.median(found.error) < 0.02
    assert not solution.converged and "field_tolerance" in solution.notes[0]


def test_graetzs_mode_and_its_gradient():
    result = ductref.solve(CIRCLE | {"field_tolerance": 1e-9}, "exact")
    points = np.vstack([points_in(result), [0, 0]])
    square, root = (points**2).sum(axis=1), math.sqrt(2 * result.quantities["nu_T"].value)
    mode = np.exp(-root * square / 2) * special.hyp1f1(0.5 - root / 4, 1, root * square)
    assert result.converged
    assert_field(
        result, "temperature_T", points, mode * result.sample("temperature_T", [0, 0])[0], 1e-9, 1e-10
    )
    assert_field(result, "temperature_H1", points, 6 / 11 * (3 - 4 * square + square**2), 1e-9)
    assert result.sample("velocity", points, gradient=True)[2] == pytest.approx(-4 * points, abs=1e-7)
    assert np.isnan(result.sample("velocity", [[0.8, 0.61]])).all()


def test_the_annulus_has_its_textbook_velocity():
    result = ductref.solve(duct("annulus", radius_ratio=0.1), "exact")
    points, slope = points_in(result), 0.99 / math.log(10)
    r = np.hypot(*points.T)
    assert_field(result, "velocity", points, 2 * (1 - r**2 + slope * np.log(r)) / (1.01 - slope), 1e-6)


@pytest.mark.parametrize(
    "case",
    [
        duct("ellipse", aspect_ratio=0.3),
        duct("isosceles-triangle", angle=60),
        duct("regular-polygon", sides=4, heated=["side1"], tolerance=1e-6),
        duct("annulus", radius_ratio=0.4, eccentricity=0.6),
    ],
    ids=lambda case: case["shape"],
)
def test_gradients_are_those_of_the_values(case):
    result = ductref.solve(case, "exact")
    points, step = points_in(result, 20)[20:], 1e-7
    for name in result.fields.values:
        ends = [[result.sample(name, points + sign * way)[0] for way in step * np.eye(2)] for sign in (1, -1)]
        slopes = np.subtract(*ends).T / (2 * step)
        assert result.sample(name, points, gradient=True)[2] == pytest.approx(slopes, abs=1e-5)


def test_the_rectangles_velocity_meets_a_tight_tolerance():
    result = ductref.solve(duct("rectangle", aspect_ratio=0.5, field_tolerance=1e-6), "exact")
    x, y = points_in(result, 50).T
    k = (2 * np.arange(20_000)[:, None] + 1) * np.pi / 2  # along the long side, unlike the engine's
    fade = np.exp(k * (np.abs(y) - 0.5)) * (1 + np.exp(-2 * k * np.abs(y))) / (1 + np.exp(-k))
    speed = (1 - x**2) / 2 - 2 * (np.sin(k) * np.cos(k * x) * fade / k**3).sum(axis=0)
    mean = (4 / 3) ** 2 / (2 * result.quantities["fRe"].value)
    assert result.converged
    assert_field(result, "velocity", np.column_stack([x, y]), speed / mean, 1e-6, 1e-8)


@pytest.mark.slow
def test_the_crowded_mode_of_a_very_flat_rectangle_is_a_half_wave_of_that_of_plates():
    result = ductref.solve(duct("rectangle", aspect_ratio=1e-4, tolerance=1e-3), "exact")
    plates = ductref.solve(duct("parallel-plates"), "exact").sample("temperature_T", [1, 0.5])[0]
    x = np.linspace(-1, 1, 21)
    truth = plates * np.pi / 2 * np.cos(np.pi * x / 2)
    assert_field(result, "temperature_T", np.column_stack([x, 0 * x]), truth, 2e-3, 3e-4)


def test_a_users_truncation_is_shown_under_a_bar_that_holds():
    case = CIRCLE | {"stations": [0.005]}
    short, whole = ductref.solve(case | {"terms": 2}, "exact"), ductref.solve(case, "exact")
    points = points_in(whole)
    truth = whole.sample("temperature", points)[0]
    assert_field(short, "temperature", points, truth, 1)
    assert np.abs(short.sample("temperature", points)[0] - truth).max() > 0.05


@pytest.mark.parametrize("engine", ["bessel", "gitt"])
def test_slug_flow_in_a_tube_is_bessels_series(engine):
    case = {"problem": "tube", "velocity": "slug", "peclet": 30, "stations": [0.01], "field_tolerance": 1e-7}
    result, roots = ductref.solve(case, engine), special.jn_zeros(0, 300)[:, None]
    x, zeta = np.geomspace(0.01, 50, 200), np.linspace(1, 0, 200) ** 0.3
    rates = 450 * (np.sqrt(1 + 16 * roots**2 / 900) - 1)
    terms = 2 * special.j0(roots * zeta) / (roots * special.j1(roots)) * np.exp(-rates * x)
    points = np.column_stack([x, zeta])
    assert result.converged and result.fields.coordinates == ("X", "zeta")
    assert_field(result, "temperature", points, terms.sum(axis=0), 1e-6)
    along = result.sample("temperature", points, gradient=True)[2][:, 0]
    assert along == pytest.approx(-(rates * terms).sum(axis=0), abs=1e-4)
    assert np.isnan(result.sample("temperature", [[-0.01, 0.5], [0.1, 1.01]])).all()


def test_fins_of_full_height_make_a_sector():
    fins = ductref.solve(FINS | {"fin_height": 1}, "green")
    sector = ductref.solve(duct("annular-sector", radius_ratio=0.5, angle=120), "exact")
    points = points_in(sector)
    truth, accuracy = np.multiply(sector.sample("velocity", points), fins.quantities["mean_velocity"].value)
    turned = points @ [1, 1j] * np.exp(1j * np.pi / 3)
    assert_field(fins, "velocity", np.column_stack([turned.real, turned.imag]), truth, 1e-3, accuracy)


def test_a_gap_that_is_narrower_than_the_shortest_wave():
    pytest.importorskip("ngsolve")
    case = FINS | {"fin_height": 0.9999, "fins": 8}
    series, elements = ductref.solve(case, "green"), ductref.solve(case | {"tolerance": 1e-8}, "fe")
    points = np.column_stack([1 - np.geomspace(1e-6, 1e-4, 20), np.full(20, 1e-6)])
    truth, accuracy = elements.sample("temperature_isothermal", points)
    value, bar = series.sample("temperature_isothermal", points)
    assert np.all(np.abs(value - truth) <= bar + accuracy) and bar.max() < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "engine", "other"),
    [
        (duct("annulus", radius_ratio=0.3, knudsen=0.05, stations=[0.01], modes=2), "exact", "fe"),
        (duct("rectangle", aspect_ratio=0.4, heated=["top", "left"], stations=[0.01]), "exact", "fe"),
        (duct("regular-polygon", sides=3, stations=[0.01]), "exact", "fe"),
        (duct("ellipse", aspect_ratio=0.3, stations=[0.01]), "exact", "fe"),
        (duct("annulus", radius_ratio=0.4, eccentricity=0.6), "exact", "fe"),
        (duct("annular-sector", radius_ratio=0, angle=120, heated=["outer", "end"]), "gitt", "fe"),
        (
            FINS | {"outer_heat_ratio": 0.5, "generation": 1, "dissipation": 30, "fin_conductance": 2},
            "green",
            "fe",
        ),
        (
            {
                "problem": "tube",
                "peclet": 10,
                "upstream": "insulated",
                "heated_length": 0.1,
                "stations": [0.05],
            },
            "gitt",
            "fv",
        ),
    ],
    ids=lambda given: given.get("shape", given["problem"]) if isinstance(given, dict) else given,
)
def test_field_by_field_against_a_numerical_engine(case, engine, other):
    if other == "fe":
        pytest.importorskip("ngsolve")
    assert_agree(ductref.solve(case, engine), ductref.solve(case | {"field_tolerance": 1e-4}, other))


def test_a_store_keeps_no_arrays_and_sums_again(tmp_path):
    case, point = CIRCLE | {"stations": [0.01]}, [[0.3, 0.4]]
    fresh, stored = (ductref.solve(case, "exact", store=tmp_path) for _ in range(2))
    (file,) = tmp_path.glob("cases/*/*")
    assert file.stat().st_size < 10_000
    for again in (stored, pickle.loads(pickle.dumps(fresh))):
        assert np.array_equal(again.sample("temperature", point), fresh.sample("temperature", point))
    data = ductref.open_store(tmp_path, Job.of(parse_case(case), "exact").id)
    assert data.velocity.max() == pytest.approx(2) and data.temperature.dims == ("station", "node")


@pytest.mark.parametrize("suffix", [".vtu", ".csv", ".zarr"])
def test_out_writes_them(cli, case_file, tmp_path, suffix):
    path = tmp_path / f"fields{suffix}"
    cli("solve", case_file(duct("ellipse", aspect_ratio=0.5)), "--engine", "exact", "--out", path)
    assert (path / "velocity").is_dir() if suffix == ".zarr" else b"velocity" in path.read_bytes()


def test_a_field_that_the_shortest_sum_lacks_is_still_given():
    case = {"problem": "duct", "shape": "annulus", "radius_ratio": 0.01, "flow_index": 0.2, "tolerance": 1e-3}
    points = [[0.02, 0.0], [0.3, 0.0], [0.9, 0.0]]
    (ours, bar), (theirs, other) = (
        ductref.solve(case, engine).sample("temperature_T", points) for engine in ("exact", "fe")
    )
    assert (np.abs(ours - theirs) <= bar + other).all() and bar.max() < 1e-3
