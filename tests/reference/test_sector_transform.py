"""Engine `gitt` for annular sectors."""

import math

import numpy as np
import pytest
from scipy import linalg
from support.accuracy import assert_holds, assert_matches, independent_cases

import ductref
from ductref.reference.duct_series.chart import Chart
from ductref.reference.fourier.axes import gauss

ALL = (True, True), (True, True)
ROWS = [row for row in independent_cases("duct") if row["case"]["shape"] == "annular-sector"]


def gitt(radius_ratio, angle, **more):
    case = {"problem": "duct", "shape": "annular-sector", "radius_ratio": radius_ratio, "angle": angle}
    return ductref.solve(case | more, "gitt")


@pytest.mark.parametrize("row", ROWS)
def test_independent_values(row):
    assert_matches(ductref.solve(row["case"], "gitt"), row)


def test_the_semicircle_has_its_closed_form():
    assert_holds(gitt(0, 180).quantities["fRe"], 8 * math.pi**4 / ((math.pi + 2) ** 2 * (math.pi**2 - 8)))


@pytest.mark.parametrize("angle", [90, 270])
def test_the_velocity_is_smooth_where_its_series_resonates(angle):
    chart = Chart(8.0, math.radians(angle), 1, (True, True), (True, True))
    beside = [Chart(8.0, chart.width + step, 1, (True, True), (True, True)) for step in (-1e-4, 1e-4)]
    assert chart.friction(999) == pytest.approx(np.mean([c.friction(999) for c in beside]), rel=1e-7)


@pytest.mark.parametrize(
    "chart",
    [Chart(0.06, 6.0, 1, *ALL), Chart(2.0, math.pi / 2, 1, *ALL), Chart(0.4, 1.0, 0, *ALL)],
    ids=["wide sector", "narrow sector", "rectangle"],
)
def test_the_velocitys_tail_is_summed_up_to_the_walls(chart):
    x, y = gauss(chart.length, 40)[0], gauss(chart.width, 40)[0]
    along, across = chart.velocity_factors(x, y, 200_000)
    middle = np.s_[15:25] if chart.length > chart.width else np.s_[:, 15:25]
    truth = (along.T @ across)[middle]
    assert np.abs(chart.velocity(x, y, 300)[middle] - truth).max() < 1e-10 * truth.max()


def test_a_long_series_is_not_held_back_by_its_velocity():
    """The value is that of finite elements, within 3e-10."""
    result = gitt(0.9411, 360, quantities=["nu_H1"], tolerance=1e-7)
    assert (
        abs(result.quantities["nu_H1"].value - 8.0725828824) < result.quantities["nu_H1"].uncertainty < 1e-6
    )
    errors = [abs(row["values"]["nu_H1"] - 8.0725828824) for row in result.history[:3]]
    assert errors[2] < errors[1] / 50 < errors[0] / 2500


def test_a_truncation_is_the_papers_system_of_equations():
    """Equations 46 to 51, with dense matrices and no use of symmetry."""
    terms, z = 7, 0.01
    chart = Chart(math.log(2), math.pi / 3, 1, (True, True), (True, True))
    (v, dv), (u, du) = gauss(chart.length, 60), gauss(chart.width, 60)
    waves = [np.arange(1, terms + 1) * np.pi / side for side in (chart.length, chart.width)]
    kernels = np.kron(np.sin(np.outer(waves[0], v)), np.sin(np.outer(waves[1], u)))
    kernels *= 2 / math.sqrt(chart.length * chart.width)
    flow = (chart.velocity(v, u, 400) * np.outer(dv * np.exp(2 * v), du)).ravel()
    flow /= flow.sum()
    coupling = kernels * flow @ kernels.T * chart.area / chart.diameter**2
    system = linalg.solve(coupling, np.diag(np.add.outer(waves[0] ** 2, waves[1] ** 2).ravel()))
    bulk = kernels @ flow @ linalg.expm(-system * z) @ kernels @ np.outer(dv, du).ravel()
    result = gitt(0.5, 60, stations=[z], terms=terms)
    assert result.quantities["bulk_temperature"].value == pytest.approx([bulk], rel=1e-6)


def test_the_papers_entry_length_converges_as_the_cube_of_its_terms():
    row = next(row for row in ROWS if "stations" in row["case"])
    truth, accuracy = row["quantities"]["entry_length"].values()
    found = [ductref.solve(row["case"] | {"terms": n}, "gitt").quantities["entry_length"] for n in (10, 20)]
    assert math.log2((found[0].value - truth) / (found[1].value - truth)) == pytest.approx(3, abs=0.3)
    for quantity in found:
        assert_holds(quantity, truth, accuracy)
        assert quantity.uncertainty < 2 * abs(quantity.value - truth)


def test_a_radius_ratio_of_one_is_parallel_plates():
    assert_holds(gitt(1, 45).quantities["nu_H1"], 140 / 17)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("radius_ratio", "angle", "heated"),
    [(0.05, 5, None), (0.95, 350, None), (0, 360, ["start"]), (0.3, 120, ["inner", "end"])],
)
def test_hard_sectors_agree_with_finite_elements(radius_ratio, angle, heated):
    pytest.importorskip("ngsolve")
    result = gitt(radius_ratio, angle, heated=heated, stations=[0.005, 0.5])
    assert result.converged
    for name, truth in ductref.solve(result.case | {"tolerance": 1e-6}, "fe").quantities.items():
        assert_holds(result.quantities[name], truth.value, np.array(truth.uncertainty))


@pytest.mark.slow
@pytest.mark.parametrize(("angle", "ratio"), [(1.2, 0), (0.15, 0.01)])
def test_a_narrow_sectors_short_series_does_not_trust_its_stall(angle, ratio):
    case = {"problem": "duct", "shape": "annular-sector", "radius_ratio": ratio, "angle": angle}
    case |= {"stations": [0.001821, 0.01, 0.05]}
    series = ductref.solve(case | {"tolerance": 0.01}, "gitt").quantities["nu_local"]
    truth = ductref.solve(case | {"tolerance": 1e-5}, "fe").quantities["nu_local"].value
    claimed = [
        (abs(value - true), bar) for (value, bar), true in zip(series.entries(), truth, strict=True) if bar
    ]
    assert claimed and all(error <= bar for error, bar in claimed)
