"""The rule of a verdict, and the patterns among verdicts, with no solver."""

import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ductref.comparison.findings.patterns import misprints
from ductref.comparison.findings.ranges import ranges
from ductref.comparison.verdicts import Claim, Reference, Row, judge, verdict_on

GRID = list(itertools.product(range(1, 8), range(1, 6)))


@given(st.floats(-2, 2), st.floats(0, 1), st.floats(0, 1), st.floats(-1, 1))
def test_a_verdict_holds_wherever_the_truth_is_in_the_uncertainty(difference, bar, allowed, where):
    verdict, truth = judge(difference, bar, allowed), abs(difference + where * bar)
    assert verdict != "agrees" or truth <= allowed + 1e-12
    assert verdict != "differs" or truth >= allowed - 1e-12


@pytest.mark.parametrize(
    ("theirs", "ours", "rtol", "verdict"),
    [
        ({"theirs": 19.44, "rounding": 0.005}, Reference(19.4442, 0.0005), 0, "agrees"),
        ({"theirs": 19.44, "rounding": 0.005}, Reference(19.4442, 0.0009), 0, "undecided"),
        ({"theirs": 19.36, "rounding": 0.005}, Reference(19.4442, 0.0009), 0, "differs"),
        ({"theirs": 19.36, "rounding": 0.005}, Reference(19.4442, 0.0009), 0.005, "agrees"),
        ({"theirs": 1.0}, Reference(None, reason="at a pole"), 1, "undecided"),
        ({"theirs": None}, Reference(None), 0, "agrees"),
        ({"theirs": None}, Reference(26.1, 0.1), 0, "differs"),
        ({"theirs": 1.0, "uncertainty": 0.06}, Reference(1.1, 0.05), 0, "agrees"),
        ({"theirs": 1.0, "uncertainty": 0.04}, Reference(1.1, 0.05), 0, "differs"),
        ({"theirs": 1.0, "uncertainty": 0.5, "vague": True}, Reference(1.1, 0.05), 0, "undecided"),
        ({"theirs": 1.0, "uncertainty": 0.0}, Reference(1.1, 0.5, vague=True), 0, "undecided"),
    ],
)
def test_verdicts(theirs, ours, rtol, verdict):
    assert verdict_on(Claim(None, "fRe", **theirs), ours, rtol, {}).verdict == verdict


def rows_with(deviation):
    return [
        Row(
            {"a": a, "b": b}, "fRe", 1 + deviation(a, b), 1.0, 1e-6, judge(deviation(a, b), 1e-6, 1e-3), row=k
        )
        for k, (a, b) in enumerate(GRID, 2)
    ]


def flagged(deviation):
    return [tuple(row.case.values()) for row in misprints(rows_with(deviation))[0] if row.flag]


@pytest.mark.parametrize("where", [(4, 3), (1, 1), (7, 2)])
def test_a_lone_outlier_is_a_misprint(where):
    assert flagged(lambda a, b: 0.001 * (a + b) + 0.2 * ((a, b) == where)) == [where]


def test_so_is_one_on_a_steep_trend():
    assert flagged(lambda a, b: 0.003 * a * (b == 5) + 0.03 * ((a, b) == (4, 5)) + 0.002) == [(4, 5)]


@pytest.mark.parametrize(
    "deviation",
    [lambda a, b: 1e-4 * math.exp(a), lambda a, b: 0.2 * (a == 4), lambda a, b: 0.2 * (a > 5 and b > 3)],
)
def test_a_trend_a_whole_line_or_a_corner_is_no_misprint(deviation):
    assert flagged(deviation) == []


@given(st.sets(st.sampled_from(GRID), max_size=20))
def test_the_range_that_holds_contains_nothing_that_differs(bad):
    (finding,) = ranges(rows_with(lambda a, b: float((a, b) in bad)))
    box = finding.details["range"]
    inside = {(a, b) for a, b in GRID if box["a"][0] <= a <= box["a"][1] and box["b"][0] <= b <= box["b"][1]}
    assert len(inside) == finding.details["values"] and not inside & bad
