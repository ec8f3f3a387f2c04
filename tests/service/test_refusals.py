"""Who may ask, for how much, and that no request names a path."""

import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ductref.errors import InputError
from ductref.problems.registry import PROBLEMS, case_model
from ductref.service.limits import Limits
from ductref.service.submissions import submission

CIRCLE = {"problem": "duct", "shape": "circle"}
MESH = {"problem": "duct", "shape": "mesh"}
TOKEN = "a-token-for-these-tests"


def refused(reply, status, words):
    return reply.status_code == status and words in reply.json()["error"]


def test_other_sites_cannot_drive_it(http):
    port = http.base_url.port
    for name in ("Host", "Origin"):
        scheme = "http://" * (name == "Origin")
        for host in (
            f"other.example:{port}",
            "127.0.0.1.example",
            "localhost.example",
            "localhost:1@a.example",
        ):
            assert refused(http.post("/jobs", json=CIRCLE, headers={name: scheme + host}), 403, name)
    for origin in ("null", f"http://127.0.0.1:{port + 1}"):
        assert refused(http.post("/jobs", json=CIRCLE, headers={"Origin": origin}), 403, "Origin")
    assert refused(http.get("/jobs", headers={"Sec-Fetch-Site": "cross-site"}), 403, "another site")
    for host in (f"localhost:{port}", f"[::1]:{port}", "127.0.0.1"):
        assert http.get("/jobs", headers={"Host": host, "Origin": f"http://{host}"}).json()["total"] == 0


def test_with_a_token_every_route_needs_it(serving):
    with serving(TOKEN) as http:
        right = {"Authorization": f"Bearer {TOKEN}"}
        paths = http.get("/openapi.json", headers=right | {"Host": "cluster.example"}).json()["paths"]
        routes = [(method, path) for path in paths for method in paths[path]]
        for method, path in [*routes, ("get", "/openapi.json")]:
            for headers in ({}, {"Authorization": f"Bearer {TOKEN[:-1]}"}, {"Authorization": TOKEN}):
                assert refused(http.request(method, path, headers=headers), 401, "token")
        assert http.get("/").status_code == 200
        assert http.get("/jobs", headers=right | {"Origin": "http://other.example"}).status_code == 403


def test_no_case_or_campaign_names_a_file(http, tmp_path):
    (tmp_path / "cases.csv").write_text("shape\ncircle\n")
    path = str(tmp_path / "cases.csv")
    forms = [
        *(MESH | {key: path} for key in ("file", "File", " FILE ")),
        {"Problem": "Duct", "shape": "mesh", "file": path},
        MESH | {"sweep": {"file": [path]}},
        MESH | {"Sweep": {"table": [{"File": path}]}},
        *({"problem": "duct", "sweep": {key: path}} for key in ("table", "Table")),
    ]
    for form in forms:
        for reply in (
            http.post("/solve", json=form),
            http.post("/jobs", json=form),
            http.post("/compare", files={"case": json.dumps(form), "table": "fRe\n16\n"}),
        ):
            assert refused(reply, 400, "names a file"), form
    assert http.post("/jobs", json={"problem": "duct", "sweep": {"table": [path]}}).status_code == 400
    assert http.post("/jobs", json=path).status_code == 400
    assert http.get("/jobs").json()["total"] == 0


def test_no_table_names_a_file(http, tmp_path):
    path = tmp_path / "duct.msh"
    for table in (f"file,fRe\n{path},16\n", f"FILE,fRe\n{path},16\n", f"quantity,file={path}\nfRe,16\n"):
        reply = http.post("/compare", files={"case": json.dumps(MESH), "table": table})
        assert refused(reply, 400, "may not name a file"), table


def test_an_upload_is_a_table_whatever_it_is_called_or_holds(http, tmp_path):
    mine, marker = tmp_path / "mine.py", tmp_path / "ran"
    code = f"open({str(marker)!r}, 'w')\ndef f(): return {{'fRe': 16}}\n"
    case = {"case": json.dumps(CIRCLE)}
    assert http.post("/compare", data=case, files={"table": (f"{mine}:f", code)}).status_code == 400
    assert http.post("/compare", data=case, files={"table": (str(mine), "fRe\n16\n")}).is_success
    assert not mine.exists()
    mine.write_text(code)
    assert http.post("/compare", data=case | {"table": f"{mine}:f"}).status_code == 400
    for option in ("engine", "against", "command", "store"):
        assert http.post("/solve", json=CIRCLE, params={option: f"{mine}:f"}).status_code == 400
    assert not marker.exists()


def test_an_id_is_no_path(http):
    for path in ("/results/..%2Fductref.json", "/results/..", "/jobs/%2E%2E/report", "/page/..%2Fapp.py"):
        assert http.get(path.replace("..", "%2E%2E")).status_code == 404


def test_bodies_and_campaigns_have_limits(http):
    assert refused(http.post("/jobs", content=b" " * (2**20 + 1)), 413, "1 MiB")
    assert refused(http.post("/compare", files={"case": "", "table": b" " * 2**23}), 413, "8 MiB")
    for route in ("/jobs", "/compare"):  # in chunks, with no length stated
        chunks = iter(
            [b'--x\r\nContent-Disposition: form-data; name="table"; filename="t"\r\n\r\n']
            + [b" " * 2**20] * 9
        )
        reply = http.post(route, content=chunks, headers={"Content-Type": "multipart/form-data; boundary=x"})
        assert refused(reply, 413, "8 MiB")
    rectangle = {"problem": "duct", "shape": "rectangle"}
    for count, more, limit in ((10**12, {}, "10,000"), (1000, {"stations": [1.0] * 1000}, "998")):
        sweep = {"aspect_ratio": {"start": 0.1, "stop": 1, "count": count}}
        assert refused(http.post("/jobs", json=rectangle | more | {"sweep": sweep}), 400, f"limit of {limit}")


def test_bad_input_gets_one_line_that_names_the_cause(http):
    bodies = {
        "": "no case",
        '{"problem": "duct",}': "not valid JSON",
        '{"problem": "duct", "problem": "tube"}': "given twice",
        '{"problem": "duct", "shape": "rectangle", "aspect_ratio": NaN}': "NaN",
        '{"problem": "duct", "shape": "circle", "engine": "fe"}': "?engine=",
        json.dumps(CIRCLE | {"stations": [10**400]}): "too large",
        '{"problem": "dcut"}': "did you mean 'duct'",
        '{"a": ' + "[" * 50 + "]" * 50 + "}": "nested",
        'problem = "duct"shape = "circle"': "--data-binary",
        'problem = "duct"\n[sweep]\nshape = ["circle"]': "/jobs",
    }
    for body, words in bodies.items():
        assert refused(http.post("/solve", content=body), 400, words), body
    assert refused(http.post("/solve?tolerance=1e-8", json=CIRCLE), 400, "go in the body")
    assert refused(http.get("/jobs?limit=0"), 400, "limit")
    assert refused(http.get("/solve"), 405, "/openapi.json")


NAMES = sorted({name for problem in PROBLEMS for name in case_model(problem).model_fields})
KEYS = st.sampled_from([*NAMES, "sweep", "table", "sobol", "samples", "start", "stop", "step", "count"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=6,
)


@pytest.mark.slow
@given(st.dictionaries(KEYS, VALUES, max_size=2), st.dictionaries(KEYS, VALUES, max_size=2))
def test_any_json_is_jobs_without_a_file_or_an_input_error(changes, sweep):
    with suppress(InputError):
        jobs = submission(json.dumps(CIRCLE | {"sweep": sweep} | changes), None, Limits()).jobs
        assert jobs and all(job.case.file is None for job in jobs)
