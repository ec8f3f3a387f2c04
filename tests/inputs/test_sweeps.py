import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ductref import InputError
from ductref.inputs.campaign_files import read_campaign
from ductref.inputs.sweeps import expand

pytestmark = pytest.mark.usefixtures("toy_problem")


def points(sweep, **fixed):
    expanded = expand(read_campaign({"problem": "toy", **fixed, "sweep": sweep}))
    return [tuple(getattr(case, name) for name in expanded.swept) for case in expanded.cases]


def test_axes_are_crossed_with_the_last_varying_fastest():
    assert points({"x": [0.5, 2], "n": range(2)}, x=9) == [(0.5, 0), (0.5, 1), (2, 0), (2, 1)]


@pytest.mark.parametrize(
    ("name", "axis", "values"),
    [
        ("x", {"start": 0.1, "stop": 0.45, "step": 0.1}, [0.1, 0.2, 0.3, 0.4]),
        ("x", {"start": 1, "stop": 0, "step": -0.5}, [1, 0.5, 0]),
        ("x", {"start": 0, "stop": 0.3, "count": 4}, [0, 0.1, 0.2, 0.3]),
        ("x", {"start": 1e-3, "stop": 1, "count": 4, "log": True}, [1e-3, 1e-2, 0.1, 1]),
        ("n", {"start": 2, "stop": 32, "count": 5, "log": True}, [2, 4, 8, 16, 32]),
        ("n", {"start": 2, "stop": 6, "step": 2}, [2, 4, 6]),
    ],
)
def test_a_range_gives_the_values_that_one_would_type(name, axis, values):
    assert points({name: axis}) == [(value,) for value in values]


@given(st.integers(-999, 999), st.integers(1, 99), st.integers(0, 30))
def test_steps_do_not_drift(start, step, steps):
    axis = {"start": start / 100, "stop": (start + steps * step) / 100, "step": step / 100}
    assert points({"x": axis}) == [((start + k * step) / 100,) for k in range(steps + 1)]


def test_sobol_samples_are_seeded_stratified_and_grow_by_adding():
    def drawn(samples, seed=1):
        return points({"sobol": {"samples": samples, "seed": seed, "x": [2, 18], "n": [1, 4]}})

    assert sorted(math.floor(x) for _, x in drawn(16)) == list(range(2, 18))
    assert sorted(n for n, _ in drawn(16)) == sorted([1, 2, 3, 4] * 4)
    assert drawn(40)[:16] == drawn(16) != drawn(16, seed=2)


@pytest.mark.parametrize(
    ("sweep", "words"),
    [
        ({"station": [1]}, "'stations'"),
        ({"x": []}, "one value or more"),
        ({"x": 3}, "must be a list"),
        ({"x": [1, math.nan]}, "NaN"),
        ({"n": [1, 1.5]}, "n = 1.5"),
        ({"problem": ["toy"]}, "cannot be swept"),
        ({"x": {"start": 0, "stop": 1}}, "step or a count"),
        ({"x": {"start": 0, "stop": 1, "step": -1}}, "never lead"),
        ({"x": {"start": 0, "stop": 1, "step": 1e-200}}, "limit"),
        ({"x": {"start": 0, "stop": 1, "count": 3, "log": True}}, "above 0"),
        ({"sobol": {"samples": 10**12, "x": [0, 1]}}, "limit"),
        ({"sobol": {"samples": 4}}, "no parameter"),
        ({"x": [1], "table": [{"x": 2}]}, "swept twice"),
        ({"table": [{"x": 1}, {"x": "a"}]}, "row 2"),
        ({"table": [{"problem": "duct"}]}, "not the campaign's"),
        ({"table": "missing.csv"}, "cannot read"),
    ],
)
def test_a_bad_sweep_is_refused_with_its_cause(sweep, words):
    with pytest.raises(InputError, match=re.escape(words)):
        points(sweep)


@pytest.mark.parametrize(
    "saved",
    [
        b"x,n\n0.5,2\n1.25,\n",
        b"\xef\xbb\xbfX;N;\r\n0,5;2;\r\n1,25;;\r\n;;\r\n",
        "My cases\n\nx\tn\tremark\n.5\t2.0\tfirst\n1.25E+00\t\t\n".encode("utf-16"),
    ],
)
def test_a_table_is_read_as_people_save_it_and_from_beside_its_campaign(tmp_path, case_file, saved):
    (tmp_path / "cases.csv").write_bytes(saved)
    campaign = case_file({"problem": "toy", "n": 7, "sweep": {"table": "cases.csv"}})
    assert [(case.x, case.n) for case in expand(read_campaign(campaign)).cases] == [(0.5, 2), (1.25, 7)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,n\n1,2\n3,4.5\n", "cases.csv, row 3"),
        ("x,labell\n1,a\n", "looks like the parameter label"),
        ("a,b\n1,2\n", "no header"),
        ("x n\n1 2\n  3\n", "row 3 has fewer cells"),
        ("x,n\n0,5,2\n", "row 2 has more cells"),
        ("x,n\n#REF!,2\n", "row 2: x = "),
        ("label,x\na,about 2\nb,1\n", "row 2: x = "),
        ("label,x\na,1\nb,two\n", "row 3: x = "),
        ("x,x\n1,2\n", "two columns"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(cli, tmp_path, case_file, store, text, words):
    (tmp_path / "cases.csv").write_text(text)
    ran = cli("run", case_file({"problem": "toy", "sweep": {"table": "cases.csv"}}), "--store", store)
    assert ran.refused(words) and "--column" not in ran.err


def test_a_row_of_words_alone_is_a_case_and_files_lie_beside_their_table(tmp_path, case_file):
    (tmp_path / "in").mkdir()
    rows = "shape,aspect_ratio,file\n(name),(-),\nCircle,,\nellipse,0.5,\nmesh,,a.msh\n"
    (tmp_path / "in/cases.csv").write_text(rows)
    campaign = read_campaign(case_file({"problem": "duct", "sweep": {"table": "in/cases.csv"}}))
    assert campaign["sweep"]["table"] == [
        {"shape": "circle"},
        {"shape": "ellipse", "aspect_ratio": 0.5},
        {"shape": "mesh", "file": str(tmp_path / "in/a.msh")},
    ]


def test_a_data_frame_is_a_table():
    import pandas as pd

    assert points({"table": pd.DataFrame({"x": [0.5, 1], "n": [2, None]})}, n=7) == [(0.5, 2), (1, 7)]


@pytest.mark.parametrize(
    "sweep",
    [{"n": [1, 2]}, {"table": [{"n": 1, "x": 1}]}, {"sobol": {"samples": 2, "n": [1, 2], "x": [0, 1]}}],
)
def test_an_override_wins_over_every_kind_of_sweep(sweep):
    campaign = read_campaign({"problem": "toy", "sweep": sweep}, {"n": 9})
    assert {case.n for case in expand(campaign).cases} == {9}
