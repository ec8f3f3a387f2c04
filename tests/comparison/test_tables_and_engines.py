"""Tables, engines and papers, from the command line to the verdict."""

import csv
from pathlib import Path

import pytest

import ductref
from ductref import InputError
from ductref.comparison.claims.table import parameter_columns, table_claims
from ductref.comparison.request import Upload
from ductref.inputs.tables.layout import read_table
from ductref.problems.registry import case_model
from ductref.reference.published import PAPERS, table_of

DUCT = {"problem": "duct", "shape": "rectangle"}
# Shah and London (1978), with two digits swapped at 0.4.
HANDBOOK = "aspect_ratio,fRe\n0.1,21.17\n0.2,19.07\n0.4,13.67\n0.6,14.98\n0.8,14.38\n1,14.23\n"


@pytest.fixture
def compare(cli, case_file, store, rectangles):
    return lambda case, *options: cli("compare", case_file(case), "--store", store, "--against", *options)


def test_a_table_gets_a_verdict_for_each_value(compare, saved):
    ran = compare(DUCT, saved(HANDBOOK), "--json")
    assert (ran.status, ran.json["agrees"], ran.json["differs"], ran.json["undecided"]) == (1, 5, 1, 0)
    wrong = ran.json["rows"][2]
    assert (wrong["row"], wrong["theirs"], wrong["flag"]) == (4, 13.67, "misprint")
    assert wrong["value"] == pytest.approx(16.36810, abs=wrong["uncertainty"] + 1e-5)
    assert "Probable misprint in row 4" in compare(DUCT, saved(HANDBOOK)).out


def test_the_case_gives_what_the_columns_leave_out(compare, saved, square):
    table = saved("a;Po;run\n;14,23;x\n0,2;19,07;x\n0,1;1;y\n")
    ran = compare(square, table, "--column", "a=aspect_ratio", "--column", "Po=fRe", "--select", "run=x")
    assert ran.status == 0 and ran.out.startswith("2 agree, 0 differ") and "'run'" in ran.out


def test_stations_share_a_case_and_the_entry_length_needs_none(compare, saved):
    table = saved("station,quantity,value\n0.1,nu_local,3.66\n0.02,nu_local,4.17\n,entry_length,0.033\n")
    ran = compare({"problem": "duct", "shape": "circle"}, table, "--json")
    assert ran.json["agrees"] == 3 and {str(row["case"]["stations"]) for row in ran.json["rows"]} == {
        "[0.02, 0.1]"
    }


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("aspect_ratio,fRe\n1,14.2\n7,14.2\n", ["row 3", "aspect_ratio = 7"]),
        ("aspect_ratio,fRe\n1,14.2\n#REF!,14.2\n", ["row 3", "#REF!"]),
        ("fRe\n14.2\n", ["row 2", "aspect_ratio is required"]),
        ("aspect_ratio,nu_local\n1,3\n", ["row 2", "needs a station"]),
        ("aspect_ratio,station,nu_local\n1,0.1,3\n1,0,3\n", ["row 3", "station"]),
        ("problem,aspect_ratio,fRe\ntube,1,14.2\n", ["row 2", "problem"]),
    ],
)
def test_a_row_that_names_no_valid_case_is_refused(table, words, compare, saved):
    assert compare(DUCT, saved(table)).refused(*words)


def test_a_table_from_anyone_names_no_file_and_has_a_limit(saved, store):
    with pytest.raises(InputError, match="may not name a file"):
        ductref.compare(
            {"problem": "duct", "shape": "mesh"}, Upload(saved("file,fRe\na.msh,16\n")), store=store
        )
    with pytest.raises(InputError, match="6 cases, more than the limit of 5"):
        ductref.compare(DUCT, Upload(saved(HANDBOOK), max_cases=5), store=store)


@pytest.mark.parametrize("engine", ["fe", "fv", "exact"])
def test_two_engines_agree(engine, compare):
    ran = compare(DUCT | {"sweep": {"aspect_ratio": [0.4, 1.0]}}, engine, "--json")
    assert ran.status == 0 and ran.json["agrees"] == len(ran.json["rows"]) >= 4
    assert engine not in ran.json["engines"]


def test_a_sweep_may_be_a_file_of_cases(compare, saved):
    saved("aspect_ratio\n0.4\n1\n", "cases.csv")
    assert compare(DUCT | {"sweep": {"table": "cases.csv"}}, "fe", "--json").json["agrees"] == 8


def test_an_engine_is_studied_over_its_truncation(compare, square):
    ran = compare(square, "exact", "--study", "terms=1,2,4,32", "--rtol", "1e-3", "--json")
    studies = {f["quantity"]: f["details"] for f in ran.json["findings"] if f["kind"] == "study"}
    assert (
        ran.status == 0 and studies["fRe"]["outcome"] == "reaches" and len(set(studies["fRe"]["values"])) > 1
    )


@pytest.mark.parametrize(
    ("paper", "values", "cases"),
    [
        ("colle-1976", 3024, 504),
        ("alves-entry-length", 152, 152),
        ("veloso-2015", 28, 4),
        ("murcia-1982", 37, 33),
    ],
)
def test_each_published_table_names_valid_cases(paper, values, cases):
    model = case_model(PAPERS[paper].case["problem"])
    table = read_table(table_of(paper), model.definitions, parameter_columns(model))
    claims, _ = table_claims(table, PAPERS[paper].case, None, None)
    assert (len(claims), len({id(claim.case) for claim in claims})) == (values, cases)


def test_an_audit(cli, store):
    geometry = ["--select", "radius_ratio=0.5", "--select", "fin_height=0.55", "--select", "fins=8"]
    ran = cli("audit", "colle", *geometry, "--rtol", "0.02", "--store", store)
    assert ran.status == 0 and "6 agree" in ran.out and "as transcribed" in ran.out and "COPPE" in ran.out
    other = cli("audit", "colle", *geometry, "--set", "fins=4", "--store", store, "--json")
    assert {row["case"]["fins"] for row in other.json["rows"]} == {4}
    assert all(name in cli("audit").out for name in PAPERS)
    assert cli("audit", "cole-1976").refused("did you mean 'colle-1976'")


@pytest.mark.parametrize("paper", PAPERS)
def test_the_corrected_values_are_those_of_the_tables_that_ship(paper):
    corrected = Path(__file__).parents[2] / "docs" / "corrected" / f"{paper}.csv"
    ours, theirs = (list(csv.DictReader(p.read_text().splitlines())) for p in (corrected, table_of(paper)))
    assert [(r["quantity"], float(r["theirs"])) for r in ours] == [
        (r["quantity"], float(r["value"])) for r in theirs
    ]
    assert all(0 < float(row["uncertainty"]) <= 1.1e-3 * float(row["value"]) for row in ours)
