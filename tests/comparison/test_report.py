"""The HTML report and the exported values."""

import csv
import html
import re
import shlex
import shutil

import pytest

import ductref
from ductref.report.comparison.page import render

MARKUP = "<img src=x onerror=alert(1)>"


def tags(page):
    return set(re.findall(r"<(\w+)", page))


def test_the_verdict_comes_first_and_the_page_stands_alone(rectangles, store):
    def solver(aspect_ratio, terms):
        return {"fRe": 14.227 + 1 / terms**3}

    page = render(ductref.compare(rectangles, solver, rtol=1e-3, store=store, study={"terms": [2, 4, 8]}))
    assert re.findall(r"<h[12]>(.*?)<", page) == [
        "5 of 6 values differ",
        "What stands out",
        "Parity and deviation",
        "Values",
        "Convergence",
        "To reproduce",
    ]
    assert re.findall(r'(?:src|href)="(.{14})', page) == ["data:image/png"] * 4
    assert not tags(page) & {"script", "link", "iframe"}


def test_users_text_stays_text(cli, case_file, saved, square, store, tmp_path):
    table = saved(f"{MARKUP},=cmd,value,quantity\n@SUM(1),=1+1,14.23,fRe\n", "<script>$\\frac$.csv")
    report, values = tmp_path / "report.html", tmp_path / "values.csv"
    ran = cli(
        "compare",
        case_file(square),
        "--against",
        table,
        "--store",
        store,
        "--report",
        report,
        "--csv",
        values,
    )
    page = report.read_text()
    assert (
        ran.status == 0 and MARKUP not in page and html.escape(MARKUP) in page and "script" not in tags(page)
    )
    (row,) = csv.DictReader(values.read_text().splitlines())
    assert (row[MARKUP], row["'=cmd"], row["aspect_ratio"], row["verdict"]) == (
        "'@SUM(1)",
        "'=1+1",
        "1.0",
        "agrees",
    )
    assert abs(float(row["value"]) - 14.227077) <= float(row["uncertainty"])


@pytest.mark.parametrize("returned", [1e308, 0.0, None, "text"])
def test_a_report_is_written_whatever_a_solver_returns(returned, square, store):
    page = render(ductref.compare(square, lambda: {"fRe": returned}, store=store))
    assert re.search("<h1>1 of 1 value (differs|failed)", page)


@pytest.mark.slow
def test_the_report_tells_how_to_repeat_it(cli, case_file, saved, rectangles, store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved("def f(aspect_ratio): return {'fRe': 14.227}", "my solver.py")
    options = [
        "--against",
        "my solver.py:f",
        "--rtol",
        "0.02",
        "--set",
        "tolerance=1e-3",
        "--report",
        "a.html",
    ]
    first = cli("compare", case_file(rectangles, "first.toml"), *options, "--store", store, "--json")
    case, command = map(html.unescape, re.findall(r"(?s)<pre>(.*?)</pre>", (tmp_path / "a.html").read_text()))
    saved(case, "case.toml")
    assert cli(*shlex.split(command)[1:], "--store", store, "--json").json == first.json
    assert first.json["agrees"] == 2


@pytest.mark.browser
def test_a_browser_shows_the_map_of_a_field_and_fetches_nothing(saved, store):
    from playwright.sync_api import sync_playwright

    case = {"problem": "duct", "shape": "circle"}
    found = ductref.compare(case, saved(f"x,y,velocity,{MARKUP}\n0,0,0.25,a\n0.5,0.5,0.3,b\n"), store=store)
    path = saved(render(found), "report.html")
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet).new_page()
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
        assert MARKUP in page.inner_text("body") and "Difference of the fields" in page.inner_text("body")
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
