import csv
import errno
import io
import math
from concurrent.futures import ThreadPoolExecutor

import pytest

from ductref.service import records

ANNULUS = {"problem": "duct", "shape": "annulus", "tolerance": 0.01}


def campaign(*ratios):
    return ANNULUS | {"sweep": {"radius_ratio": list(ratios)}}


def friction(k):
    return 16 * (1 - k) ** 2 / (1 + k**2 + (1 - k**2) / math.log(k))


@pytest.mark.slow
def test_a_campaign_is_followed_fetched_and_grown(http, store, cli, tmp_path):
    job = http.finish(campaign(0.6, 0.2, 0.6))
    assert (job["kind"], job["done"], job["total"], job["counts"]["solved"]) == ("campaign", 2, 2, 2)
    job = http.finish(campaign(0.6, 0.2, 0.4))
    assert job["counts"] == {"solved": 1, "reused": 2, "failed": 0, "unconverged": 0}
    assert cli("status", store.root, "--json").json["total"] == 3
    page = http.get(f"/jobs/{job['id']}/results?offset=1&limit=1").json()
    assert (page["total"], [entry["case"]["radius_ratio"] for entry in page["results"]]) == (3, [0.2])
    table = list(csv.DictReader(io.StringIO(http.get(f"/jobs/{job['id']}/results?format=csv").text)))
    cli("export", store.root, "--csv", tmp_path / "export.csv")
    exported = csv.DictReader(io.StringIO((tmp_path / "export.csv").read_text()))
    assert table == [{"station": ""} | row for row in exported]
    rows = [row for row in table if row["quantity"] == "fRe"]
    assert [row["radius_ratio"] for row in rows] == ["0.6", "0.2", "0.4"]
    for row in rows:
        assert abs(float(row["value"]) - friction(float(row["radius_ratio"]))) <= float(row["uncertainty"])


def test_cancelling_one_job_leaves_another_that_shares_its_cases(http, busy, store):
    with busy():
        replies = [http.post("/jobs", json=campaign(0.1, ratio)) for ratio in (0.2, 0.3)]
        assert [reply.status_code for reply in replies] == [202, 202]
        first, second = (http.get(reply.headers["location"]).json() for reply in replies)
        assert http.post(f"/jobs/{first['id']}/cancel").json()["state"] == "cancelled"
        results = http.get(f"/jobs/{first['id']}/results").json()["results"]
        assert [entry["state"] for entry in results] == ["pending"] * 2
    assert http.ended(second)["state"] == "done"
    assert http.post(f"/jobs/{second['id']}/cancel").json()["state"] == "done"
    assert http.ended(first)["state"] == "cancelled"


def test_equal_cases_from_many_clients_are_solved_once(http, busy):
    work = [campaign(0.1, 0.2), *(ANNULUS | {"radius_ratio": ratio} for ratio in (0.1, 0.2, 0.3))] * 5
    with busy(), ThreadPoolExecutor(len(work)) as pool:
        accepted = list(pool.map(lambda case: http.post("/jobs", json=case).json(), work))
    jobs = [http.ended(job) for job in accepted]
    assert {job["state"] for job in jobs} == {"done"}
    assert sum(job["counts"]["solved"] for job in jobs) == 3


def test_a_restart_finishes_what_was_accepted_and_not_what_was_cancelled(serving, busy, store):
    table = {"case": 'problem = "duct"\nshape = "circle"', "table": "fRe\n16.0\n"}
    with busy(), serving() as http:
        kept, dropped = (http.post("/jobs", json=campaign(k, k + 0.05)).json() for k in (0.1, 0.7))
        comparison = http.post("/compare", files=table).json()
        http.post(f"/jobs/{dropped['id']}/cancel")
    (store.root / "service/jobs/0123456789abcdef.json").write_text("{ damaged")
    with serving() as http:
        assert [http.ended(job)["state"] for job in (kept, dropped)] == ["done", "cancelled"]
        assert http.ended(comparison)["counts"]["agrees"] == 1
        listed = [job["id"] for job in http.get("/jobs").json()["jobs"]]
        assert listed == [job["id"] for job in (comparison, dropped, kept)]


@pytest.mark.parametrize(
    ("limit", "words"), [({"queued_jobs": 1}, "1 unfinished jobs"), ({"queued_cases": 2}, "limit of 2")]
)
def test_a_full_queue_refuses_until_there_is_room(serving, busy, limit, words):
    with busy(), serving(**limit) as http:
        first = http.post("/jobs", json=campaign(0.1, 0.2)).json()
        reply = http.post("/jobs", json=campaign(0.3))
        assert (reply.status_code, reply.headers["retry-after"]) == (429, "10")
        assert words in reply.json()["error"]
        http.post(f"/jobs/{first['id']}/cancel")
        assert http.post("/jobs", json=campaign(0.3)).status_code == 202


def test_old_records_go_and_their_results_stay(serving, store):
    with serving(kept_jobs=2) as http:
        jobs = [http.finish(ANNULUS | {"radius_ratio": ratio}) for ratio in (0.1, 0.2, 0.2)]
        assert http.get("/results").json()["total"] == 2
        assert [http.get(f"/jobs/{job['id']}").status_code for job in jobs] == [404, 200, 200]
    assert not list(store.root.glob(f"service/jobs/{jobs[0]['id']}*"))


def test_a_job_that_cannot_be_written_is_not_accepted(http, store, monkeypatch):
    def full(path, data):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(records, "write_bytes", full)
    reply = http.post("/jobs", json=campaign(0.1))
    assert reply.status_code == 507 and "No space left" in reply.json()["error"]
    assert http.get("/jobs").json()["total"] == 0 and not list(store.root.glob("service/jobs/*"))
