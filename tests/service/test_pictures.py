"""Sketches and charts."""

import base64

import pytest

from ductref.problems.guides import GUIDES
from ductref.problems.registry import PROBLEMS
from ductref.service import formats, picture_routes

PNG = b"\x89PNG"
RECTANGLE = {"problem": "duct", "shape": "rectangle", "aspect_ratio": 0.5}
SWEEP = {
    "problem": "duct",
    "shape": "rectangle",
    "tolerance": 0.01,
    "sweep": {"aspect_ratio": [0.25, 0.5, 1]},
}


def test_every_problems_example_is_sketched_and_nothing_is_stored(http):
    problems = http.get("/problems").json()
    for name in PROBLEMS:
        assert http.post("/sketch", json=problems[name]["example"]["case"]).content.startswith(PNG), name
    assert http.get("/jobs").json()["total"] == http.get("/results").json()["total"] == 0


def test_a_sketch_names_the_walls(http):
    sketch = http.post("/sketch?format=json", json=RECTANGLE).json()
    assert sorted(sketch["walls"]) == ["all", "bottom", "left", "right", "top"]
    assert base64.b64decode(sketch["png"]).startswith(PNG)


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ({"problem": "duct", "shape": "mesh", "file": "duct.msh"}, "names a file"),
        (SWEEP, "campaign"),
        (RECTANGLE | {"aspect_ratio": 2}, "aspect_ratio = 2"),
        (RECTANGLE | {"solid": [[0, 0], [1, 0], [1, 1]], "solid_conductivity": 2}, "solid"),
    ],
)
def test_what_cannot_be_sketched_is_refused(http, case, cause):
    reply = http.post("/sketch", json=case)
    assert reply.status_code == 400 and cause in reply.json()["error"]


def test_a_sketch_does_not_wait_for_ever(serving):
    with serving(drawing_wait=0.01) as http, formats.DRAWING:
        assert http.post("/sketch", json=RECTANGLE).status_code == 429


def test_what_an_example_gives_is_what_its_choice_shows(http):
    for name, problem in http.get("/problems").json().items():
        for choice in (guide := GUIDES[name]).choices:
            for key in guide.example(choice):
                scope = problem["schema"]["properties"][key].get("x-only-for", {})
                assert choice in scope.get(guide.chooser, [choice]), (name, choice, key)


def test_a_chart_has_one_line_though_a_tighter_result_serves_a_case(http, monkeypatch):
    figures, saved = [], picture_routes._saved
    monkeypatch.setattr(
        picture_routes, "_saved", lambda figure, kind: figures.append(figure) or saved(figure, kind)
    )
    http.post("/solve?engine=exact", json=RECTANGLE)
    chart = f"/jobs/{http.finish(SWEEP, engine='exact')['id']}/chart"
    assert http.get(chart, params={"quantity": "fRe", "format": "pdf"}).content.startswith(b"%PDF")
    ((line,),) = [axes.lines for axes in figures[0].axes]
    assert list(line.get_xdata()) == [0.25, 0.5, 1]
    assert line.get_ydata() == pytest.approx([18.233, 15.548, 14.227], rel=0.01)  # Shah and London (1978)
    assert "did you mean 'fRe'" in http.get(chart, params={"quantity": "fre"}).json()["error"]


def test_a_chart_needs_solved_cases_and_not_too_many(serving, busy):
    with serving(chart_cases=2) as http, busy():
        for sweep, cause in (([0.5, 1], "no case is solved"), ([0.25, 0.5, 1], "2 cases at most")):
            job = http.post("/jobs", json=SWEEP | {"sweep": {"aspect_ratio": sweep}}).json()
            reply = http.get(f"/jobs/{job['id']}/chart")
            http.post(f"/jobs/{job['id']}/cancel")
            assert reply.status_code == 400 and cause in reply.json()["error"]
