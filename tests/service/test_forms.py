"""Lists by mode, tables of walls, and results of an engine that has since been revised."""

import csv
import io
from dataclasses import replace

from ductref.problems.duct import Duct
from ductref.results.result import Quantity, Result
from ductref.service import formats
from ductref.service.submissions import submission

SQUARE = {"problem": "duct", "shape": "rectangle", "aspect_ratio": 1, "tolerance": 0.05}


def test_modes_and_walls_in_text_and_csv():
    case = SQUARE | {"stations": [0.1], "modes": 2, "walls": {"hot side": {"flux": 1.5}}}
    quantities = {"decay_rates": Quantity([3.0, 7.0], [0.1, 0.2]), "wall_nu_hot side": Quantity([4.0], [0.5])}
    result = Result(quantities=quantities, converged=True, case=case, engine="fv", seconds=0, versions={})
    assert formats.plain_text(result).splitlines()[2:] == [
        "decay_rates 2 7.0 0.2 1",
        '"wall_nu_hot side" 0.1 4.0 0.5 1',
    ]
    rows = csv.DictReader(io.StringIO(formats.values_csv([formats.entry("", result)]).decode("utf-8-sig")))
    assert [(row["mode"], row["station"], row["walls.hot side.flux"]) for row in rows] == [
        ("1", "", "1.5"),
        ("2", "", "1.5"),
        ("", "0.1", "1.5"),
    ]


def test_a_dotted_key_is_swept_and_cannot_name_a_file(http, busy):
    with busy():
        job = http.post(
            "/jobs", json=SQUARE | {"stations": [0.1], "sweep": {"walls.all.flux": [1, 2]}}
        ).json()
        entries = http.get(f"/jobs/{job['id']}/results").json()["results"]
        http.post(f"/jobs/{job['id']}/cancel")
    assert [entry["case"]["walls"]["all"]["flux"] for entry in entries] == [1, 2]
    assert "names a file" in http.post("/jobs", json=SQUARE | {"sweep.table": "cases.csv"}).json()["error"]


def test_a_finished_job_outlasts_its_engines_revision_and_a_new_one_does_not_reuse_it(
    http, busy, monkeypatch
):
    def results(job):
        return http.get(f"/jobs/{job['id']}/results").json()["results"][0]

    before = results(old := http.finish(SQUARE, engine="exact"))
    engine = Duct.engines["exact"]
    monkeypatch.setitem(Duct.engines, "exact", replace(engine, revision=engine.revision + 2))
    submission.cache_clear()  # as the restart would
    after = results(old)
    assert (
        after == before | {"notes": [*before["notes"], after["notes"][-1]]}
        and "revised" in after["notes"][-1]
    )
    assert http.get(f"/results/{after['id']}").json()["notes"] == after["notes"]
    with busy():
        new = http.post("/jobs?engine=exact", json=SQUARE).json()
        http.post(f"/jobs/{new['id']}/cancel")
    assert results(new)["state"] == "pending"
