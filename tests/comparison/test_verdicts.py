"""The rule of a verdict, and the patterns among verdicts, with no solver."""

import itertools
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ductref.comparison.findings.patterns import factors, misprints
from ductref.comparison.findings.ranges import ranges
from ductref.comparison.outcome import Comparison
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
def test_the_range_is_the_largest_that_contains_nothing_that_differs(bad):
    def points(a, b):
        return set(itertools.product(range(a[0], a[1] + 1), range(b[0], b[1] + 1)))

    (finding,) = ranges(rows_with(lambda a, b: float((a, b) in bad)))
    inside = points(**finding.details["range"])
    spans = (itertools.combinations_with_replacement(range(1, n), 2) for n in (8, 6))
    largest = max(len(box) for ends in itertools.product(*spans) if not (box := points(*ends)) & bad)
    assert len(inside) == finding.details["values"] == largest and not inside & bad


@pytest.mark.parametrize(
    ("faults", "words"), [((6, 8), "from 0.1 to 0.5 (5 of 10"), ((5,), "from 0.6 to 1 (5 of 10")]
)
def test_a_range_stops_at_a_misprint_too(faults, words):
    rows = [
        Row({"a": k / 10}, "fRe", 1 + (k in faults), 1.0, 1e-6, "differs" if k in faults else "agrees", row=k)
        for k in range(1, 11)
    ]
    assert ranges(misprints(rows)[0])[0].text == f"fRe holds for a {words} values)."


OUTCOMES = {"agrees": [1.0], "differs": [2.0, 2.03, 1.3], "undecided": [1.001], "failed": [None]}


@st.composite
def any_rows(draw):
    rows = []
    for number in range(2, draw(st.integers(3, 16))):
        values = {
            "a": st.sampled_from([1, 2, 3, 4]),
            "b": st.sampled_from([0.5, 1.5]),
            "c": st.sampled_from("uv"),
        }
        case = draw(st.fixed_dictionaries({"a": values.pop("a")}, optional=values))
        verdict = draw(st.sampled_from(["agrees", "agrees", *OUTCOMES]))
        name = draw(st.sampled_from(["fRe", "fRe", "nu", *[""] * (verdict == "failed")]))
        theirs, reason = draw(st.sampled_from(OUTCOMES[verdict])), f"cause {number % 3}"
        ours = draw(st.sampled_from([1.0, None])) if verdict == "undecided" else 1.0
        rows.append(Row(case, name, theirs, ours, 1e-6, verdict, 1e-3, row=number, reason=reason))
    return rows


def is_within(row, words):
    for clause in words.split(", "):
        name, _, rest = clause.removeprefix("no ").partition(" ")
        if (value := row.case.get(name)) is None:
            continue
        if ends := re.fullmatch(r"from (.+) to (.+)", rest):
            if not float(ends[1]) <= value <= float(ends[2]):
                return False
        elif str(value) not in rest.removeprefix("= ").split(" or "):
            return False
    return True


@settings(max_examples=120)
@given(any_rows())
def test_no_sentence_contradicts_the_rows(rows):
    rows, findings = factors(rows)
    rows, slips = misprints(rows)
    for finding in [*findings, *slips, *ranges(rows)]:
        own, text = [row for row in rows if row.quantity in (finding.quantity, "")], finding.text
        if said := re.search(
            r"(holds|no difference) (for|throughout) (.*) \((\d+) of (\d+)(?: values, (\d+))?", text
        ):
            verdicts = [row.verdict for row in own if is_within(row, said[3])]
            assert set(verdicts) <= ({"agrees"} if said[1] == "holds" else {"agrees", "undecided"})
            assert [len(verdicts), len(own), verdicts.count("undecided")] == [
                int(n or 0) for n in said.groups()[3:]
            ]
            assert (said[2] == "throughout") == (len(verdicts) == len(own))
        elif "nowhere" in text:
            assert {row.verdict for row in own} <= ({"differs"} if "holds" in text else {"differs", "failed"})
        elif said := re.search(r"is (\S+) times the reference in (\d+)", text):
            assert int(said[2]) == sum(
                abs((1 + (r.deviation or 0)) / float(said[1]) - 1) <= 0.03 for r in own
            )
        elif said := re.search(r"constant factor, (\S+), in (\d+)", text):
            assert int(said[2]) == sum(abs((1 + (r.deviation or 0)) / float(said[1]) - 1) <= 0.1 for r in own)
        else:
            assert rows[int(re.search(r"misprint in row (\d+)", text)[1]) - 2].verdict == "differs"
    found = Comparison(rows=rows, against="", engines=[], rtol=0, given={})
    assert all(row.reason in str(found) for row in rows if row.verdict == "failed")
