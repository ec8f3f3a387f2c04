import io
import json
import re

import pytest

import ductref
from ductref.report.comparison.page import render

RECTANGLE = json.dumps({"problem": "duct", "shape": "rectangle"})
# Shah and London (1978), table 42, has 14.227 and 15.548; the second is spoilt here.
ROWS = [["aspect_ratio", "fRe", "<script>"], [1, 14.227, "<img src=x>"], [0.5, 15.648, "b"]]
TABLE = "\n".join(",".join(map(str, row)) for row in ROWS)


def workbook():
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in ROWS:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("table", [TABLE.encode, workbook], ids=["csv", "xlsx"])
def test_a_table_gets_verdicts(http, table):
    reply = http.post("/compare?rtol=1e-3", data={"case": RECTANGLE}, files={"table": ("mine", table())})
    assert reply.json()["total"] == 2
    job = http.ended(reply.json())
    assert job["counts"] == {"agrees": 1, "differs": 1, "undecided": 0, "failed": 0}
    rows = http.get(f"/jobs/{job['id']}/verdicts").json()["rows"]
    assert [(row["theirs"], row["verdict"]) for row in rows] == [(14.227, "agrees"), (15.648, "differs")]


@pytest.mark.slow
def test_the_report_is_that_of_the_python_call(http, store, tmp_path, monkeypatch):
    job = http.ended(http.post("/compare", files={"case": RECTANGLE, "table": TABLE}).json())
    report = http.get(f"/jobs/{job['id']}/report")
    assert "15.648" in report.text and "<img src=x>" not in report.text
    assert report.headers["content-security-policy"].startswith("sandbox")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "table.csv").write_text(TABLE)
    direct = render(ductref.compare(json.loads(RECTANGLE), "table.csv", store=store.root))
    assert re.sub('base64,[^"]*', "", report.text) == re.sub('base64,[^"]*', "", direct)


def test_verdicts_have_a_limit_on_their_size(serving):
    with serving(verdict_values=7) as http:
        job = http.ended(http.post("/compare", files={"case": RECTANGLE, "table": TABLE}).json())
    assert job["state"] == "failed" and "limit of 7" in job["error"]


def test_a_table_of_points_is_compared_with_the_fields(http):
    # In a circle of unit radius, u/u_m = 2 (1 − r²).
    case = json.dumps({"problem": "duct", "shape": "circle"})
    job = http.post(
        "/compare?rtol=0.01", files={"case": case, "table": "x,y,velocity\n0.5,0,1.50\n0,0.5,1.70\n"}
    )
    counts = http.ended(job.json())["counts"]
    assert (counts["agrees"], counts["differs"]) == (1, 1)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"case": RECTANGLE, "table": "aspect_ratio,fRe\n1,14\n7,15\n"}, "row 3"),
        ({"case": RECTANGLE, "table": "a,b\n1,2\n"}, "no header"),
        ({"case": RECTANGLE, "table": ""}, "empty"),
        ({"case": RECTANGLE, "table": "aspect_ratio,fRe\n1,14\n.5,15\n.2,19\n"}, "limit of 2"),
        ({"case": "{}", "table": TABLE}, "problem"),
        ({"case": RECTANGLE}, "two parts"),
    ],
)
def test_a_bad_table_is_refused_and_not_queued(serving, parts, words):
    with serving(job_cases=2) as http:
        reply = http.post("/compare", files=parts)
        assert reply.status_code == 400 and words in reply.json()["error"]
        assert http.get("/jobs").json()["total"] == 0


def test_verdicts_wait_for_the_end(http, busy):
    with busy():
        job = http.post("/compare", files={"case": RECTANGLE, "table": TABLE}).json()
        assert http.get(f"/jobs/{job['id']}/verdicts").status_code == 409
        http.post(f"/jobs/{job['id']}/cancel")
    assert "cancelled" in http.get(f"/jobs/{job['id']}/report").json()["error"]


def test_rows_are_selected_and_columns_renamed(http):
    table = "mesh,a,f\nfine,1,14.227\ncoarse,1,14.9\nfine,0.5,15.548\n"
    options = {"select": "mesh=fine", "column": ["a=aspect_ratio", "f=fRe"], "rtol": 1e-3}
    job = http.ended(http.post("/compare", params=options, files={"case": RECTANGLE, "table": table}).json())
    assert (job["counts"]["agrees"], job["counts"]["differs"]) == (2, 0)
    reply = http.post("/compare?select=fine", files={"case": RECTANGLE, "table": table})
    assert reply.status_code == 400 and "NAME=VALUE" in reply.json()["error"]


@pytest.mark.parametrize("query", ["", "?select=fRe=14.2"])
def test_an_oversize_table_is_refused_before_it_is_read(http, monkeypatch, query):
    monkeypatch.setattr("ductref.inputs.tables.layout._Reader._table", None)
    table = "aspect_ratio,fRe\n" + "".join(f"{k / 20_000},14.2\n" for k in range(1, 20_000))
    reply = http.post(f"/compare{query}", files={"case": RECTANGLE, "table": table})
    assert reply.status_code == 400 and "limit of 10,000" in reply.json()["error"]
