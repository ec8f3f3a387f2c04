import math
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.accuracy import assert_holds, assert_matches, independent_cases, observed_order
from trust_cases.tube_bank import inner_drop

import ductref
from ductref.examples import example
from ductref.problems.registry import parse_case
from ductref.problems.tube_bank_circuit import streams

BANK = tomllib.loads(example("tube-bank").path.read_text())


@pytest.mark.parametrize("row", independent_cases("tube-bank"))
def test_independent_values(row):
    assert_matches(ductref.solve(row["case"]), row)


@pytest.mark.parametrize("passes", [1, 2, 5])
def test_passes_agree_with_a_series_and_a_dense_system_at_second_order(passes):
    case = BANK | {"passes": passes, "film_coefficient": 2000, "tolerance": 1e-6}
    result, drop = ductref.solve(case), inner_drop(parse_case(case), BANK["length"])
    assert result.converged and result.diagnostics["energy_balance"] < 1e-12
    assert_holds(result.quantities["duty"], 2000 * 65 * drop)
    assert_holds(result.quantities["inner_outlet_temperature"], 360 - 65 * drop)
    assert_holds(result.quantities["outer_outlet_temperature"], 295 + 65 * drop * 2000 / 1500)
    assert observed_order(result, "duty", 2000 * 65 * drop) == pytest.approx(2, abs=0.2)


def test_many_passes_approach_counterflow():
    """With so conductive a fluid inside, only the outer film resists."""
    case = BANK | {"inner_conductivity": 1e5, "outer_diameter": 0.016, "film_coefficient": 300}
    units, ratio = 300 * math.pi * 0.016 * 2 * 120 / 1500, 1500 / 2000
    decay = math.exp(-units * (1 - ratio))
    gaps = [
        (1 - decay) / (1 - ratio * decay)
        - ductref.solve(case | {"passes": passes, "tolerance": 1e-6}).quantities["effectiveness"].value
        for passes in (8, 16)
    ]
    assert 0 < gaps[1] < 1e-3 and np.log2(gaps[0] / gaps[1]) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("engine", ["fv", "single-mode"])
def test_sizing_undoes_rating(engine):
    outlet = ductref.solve(BANK | {"tolerance": 1e-7}, engine).quantities["inner_outlet_temperature"].value
    sized = ductref.solve(BANK | {"length": None, "inner_outlet_temperature": outlet}, engine)
    assert sized.converged
    assert_holds(sized.quantities["length"], 2.0, 1e-6)
    assert_holds(sized.quantities["area"], math.pi * 0.019 * 2 * 120, 1e-5)


def test_single_mode_is_a_geometric_series_in_one_pass():
    share = 1 - math.exp(-8 * math.pi * 0.6 * 2 / (4 * 2000 / 120))
    result = ductref.solve(BANK | {"passes": 1}, "single-mode")
    assert_holds(result.quantities["effectiveness"], 1 - (1 - share * 2000 / 6 / 1500) ** 6)


@given(st.integers(1, 9), st.integers(1, 7), st.floats(0.01, 0.7))
def test_the_outer_stream_gains_what_the_inner_one_loses(columns, passes, share):
    case = parse_case(BANK | {"columns": columns, "passes": passes})
    flow = streams(case, 1 - (1 - share) ** np.arange(1, passes + 1))
    last = (-(passes % 2), -1)
    leaving = flow.ambient[last] + flow.drop[last] * case.column_capacity_ratio
    assert 1500 * leaving == pytest.approx(2000 * flow.inner_drop, rel=1e-9)
    assert flow.ambient[0, 0] == pytest.approx(0, abs=1e-12) and flow.ambient.max() <= 1 + 1e-12


def test_the_picture(cli, case_file, tmp_path):
    assert cli("solve", case_file(BANK), "--out", tmp_path / "bank.png").status == 0
    assert (tmp_path / "bank.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"inner_outlet_temperature": 300}, "out of reach"),
        ({"inner_outlet_temperature": 370}, "between the two"),
        ({"inner_outlet_temperature": 340, "length": 2}, "either length"),
        ({"length": 2, "outer_diameter": 0.01}, "outer_diameter"),
    ],
)
def test_refusals(cli, case_file, change, words):
    case = {name: value for name, value in BANK.items() if name != "length"} | change
    assert cli("solve", case_file(case)).refused(words)


@pytest.mark.parametrize("engine", ["fv", "single-mode"])
def test_the_temperatures_along_the_tubes_meet_those_at_the_baffles_and_outlets(engine):
    result = ductref.solve(BANK | {"passes": 3, "quantities": ["duty"]}, engine)
    profiles = result.profiles
    assert result.converged and list(result.quantities) == ["duty"]
    assert profiles["bulk_temperature"].value[::16] == pytest.approx(profiles["inner_temperature"].value)
    outlets = [profiles[f"column_{k}_temperature"].value[-1] for k in range(1, 7)]
    assert outlets == pytest.approx(profiles["column_outlet_temperature"].value)


def test_the_first_column_of_one_pass_is_a_tube_in_the_outer_inlets_ambient():
    bank = parse_case(BANK | {"passes": 1})
    first = ductref.solve(BANK | {"passes": 1}).profiles["column_1_temperature"]
    stations = [bank.station(2.0 * place) for place in first.position[1:]]
    tube = {"problem": "tube", "biot": bank.biot(2.0), "stations": stations, "tolerance": 1e-7}
    bulk = ductref.solve(tube, "gitt").quantities["bulk_temperature"].value
    assert_holds(first, 295 + 65 * np.array([1, *bulk]))


def test_a_bank_that_all_but_spends_its_outer_stream_is_sized():
    case = {"problem": "tube-bank", "columns": 1, "tubes": 103, "passes": 1, "tolerance": 1e-5}
    case |= {"inner_diameter": 0.003435, "outer_diameter": 0.003435, "wall_conductivity": 1.677}
    case |= {"film_coefficient": 26800, "inner_conductivity": 0.4628}
    case |= {"inner_capacity_rate": 112.3, "outer_capacity_rate": 17.26}
    case |= {"inner_inlet_temperature": 450, "outer_inlet_temperature": 300}
    outlet = 450 - 150 * inner_drop(parse_case(case | {"length": 11.81}), 11.81)
    assert_holds(ductref.solve(case | {"inner_outlet_temperature": outlet}).quantities["length"], 11.81, 1e-8)
