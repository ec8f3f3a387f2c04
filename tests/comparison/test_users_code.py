"""Functions in files, and programs, through the command line."""

import shlex
import sys
import time

import pytest

import ductref

# Shah and London's fit, good to 0.06%.
FIT = "24 * sum(c * a**k for k, c in enumerate([1, -1.3553, 1.9467, -1.7012, 0.9564, -0.2537]))"
TROUBLED = f"""
import os, time

def solver(aspect_ratio):
    a = aspect_ratio
    print("chatter")
    if a == 0.1:
        raise ZeroDivisionError("no luck")
    if a == 0.2:
        time.sleep(600)
    if a == 0.4:
        os._exit(3)
    return {{"fRe": float("nan") if a == 0.6 else {FIT}, "steps": 7}}
"""


@pytest.fixture
def compare(cli, case_file, rectangles, store):
    def run(*options, case=rectangles):
        return cli("compare", case_file(case), "--rtol", "1e-3", "--store", store, "--json", *options)

    return run


def assert_each_fails_alone(ran, crash):
    rows = ran.json["rows"]
    assert ran.status == 1 and [row["verdict"] for row in rows] == ["failed"] * 4 + ["agrees"] * 2
    for row, cause in zip(rows, ["no luck", "timed out", crash, "NaN"], strict=False):
        assert cause in row["reason"]
    assert any("'steps'" in note for note in ran.json["notes"])


def test_a_function_that_raises_hangs_crashes_or_gives_nan_fails_that_case_alone(compare, saved):
    ran = compare("--against", f"{saved(TROUBLED, 'my solver.py')}:solver", "--timeout", "3")
    assert_each_fails_alone(ran, "status 3")


def test_so_does_a_program(compare, saved):
    main = "import json, sys\nprint(json.dumps(solver(json.load(sys.stdin)['aspect_ratio'])))"
    command = shlex.join([sys.executable, "-S", str(saved(TROUBLED + main, "my solver.py"))])
    assert_each_fails_alone(compare("--against-command", command, "--timeout", "3"), "status 3")


def test_so_does_a_function_in_this_process(rectangles, store):
    def solver(aspect_ratio):
        while aspect_ratio == 0.1:
            time.sleep(0.01)
        return {"fRe": 14.227 / (aspect_ratio == 1)}

    found = ductref.compare(rectangles, solver, rtol=1e-3, store=store, timeout=1)
    assert (found.failed, found.agrees) == (5, 1) and "timed out" in found.rows[0].reason


def test_a_command_gets_no_shell(compare, saved, square, tmp_path):
    program = saved("import sys\nprint('{\"fRe\": %s}' % (14.227 * (len(sys.argv) == 3)))", "solver.py")
    ran = compare("--against-command", f"{sys.executable} {program} > {tmp_path}/made", case=square)
    assert ran.json["agrees"] == 1 and not (tmp_path / "made").exists()


def test_a_function_may_import_its_neighbour(compare, saved):
    saved(f"def fit(a): return {FIT}", "neighbour.py")
    path = saved("from neighbour import fit\ndef f(aspect_ratio): return {'FRE': fit(aspect_ratio)}", "s.py")
    ran = compare("--against", f"{path}:f")
    assert (ran.status, ran.json["agrees"]) == (0, 6)
    assert {"case", "quantity", "theirs", "value", "uncertainty", "verdict"} <= ran.json["rows"][0].keys()


@pytest.mark.parametrize(
    ("source", "function", "words"),
    [
        ("def solver(): pass", "solvr", ["did you mean 'solver'"]),
        ("def solver(aspect_ration): pass", "solver", ["aspect_ration", "did you mean 'aspect_ratio'"]),
        ("def solver(angle): pass", "solver", ["needs angle"]),
        ("def solver(): return {'f_Rey': 1}", "solver", ["f_Rey", "did you mean 'fRe'"]),
        ("def solver(:", "solver", ["cannot load", "SyntaxError"]),
        ("import no_such_module", "solver", ["cannot load", "no_such_module"]),
        ("def solver(): pass", "", ["name the function"]),
    ],
)
def test_a_function_that_cannot_be_called_is_refused(source, function, words, compare, saved):
    assert compare("--against", f"{saved(source, 'solver.py')}:{function}").refused(*words)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], ["--against"]),
        (["--against", "exakt"], ["did you mean 'exact'"]),
        (["--against", "missing.csv"], ["cannot read missing.csv"]),
        (["--against", "missing.py:f"], ["cannot read missing.py"]),
        (["--against-command", "no-such-program"], ["no such program"]),
        (["--against", "fe", "--rtol", "-1"], ["rtol"]),
        (["--against", "fe", "--rtol", "nan"], ["rtol"]),
        (["--against", "fe", "--engine", "fe"], ["its own reference"]),
        (["--against", "fe", "--select", "a=1"], ["only a table"]),
        (["--against", "fe", "--study", "terms=1,2,4"], ["no 'terms' to study"]),
        (["--against", "exact", "--study", "terms=1,x"], ["expected a study"]),
        (["--against", "fe", "--report", "report.docx"], [".html"]),
        (["--against", "t.csv", "--csv", "t.csv"], ["reads that file"]),
    ],
)
def test_bad_options_are_refused(options, words, compare):
    assert compare(*options).refused(*words)


def test_values_at_stations_come_as_a_list_of_the_right_length(store):
    case = {"problem": "duct", "shape": "circle", "stations": [0.02, 0.1]}

    def verdicts(value):
        found = ductref.compare(case, lambda stations: {"nu_local": value}, rtol=2e-3, store=store)
        return [(row.station, row.verdict) for row in found.rows]

    assert verdicts([4.1724, 3.7]) == [(0.02, "agrees"), (0.1, "differs")]  # Graetz's series: 4.1724, 3.6581
    assert verdicts([4.1724] * 3) == verdicts(4.1724) == [(None, "failed")]
