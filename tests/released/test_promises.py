"""What a release offered still works, and what it stored still opens. Things may only be added."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from released import surface

import ductref
from ductref.store.store import Store


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*/surface.json")), ids=lambda p: p.parent.name)
def release(request):
    return json.loads(request.param.read_text()) | {"folder": request.param.parent}


@pytest.fixture
def store(release, tmp_path):
    return shutil.copytree(release["folder"] / "store", tmp_path / "store")


def lost(then, now, path=""):
    if isinstance(then, dict) and isinstance(now, dict):
        return [loss for key in then for loss in lost(then[key], now.get(key, "nothing"), f"{path}/{key}")]
    optional = then == "PydanticUndefined" and now != "nothing"  # a required key may get a default
    return [] if then == now or optional else [f"{path}: {then} is now {now}"]


def test_a_loss_is_seen_and_an_addition_is_not():
    assert lost({"a": {"b": 1}}, {"a": {"b": 1, "c": 2}}) == []
    assert lost({"a": {"b": 1}}, {"a": {}}) == ["/a/b: 1 is now nothing"]


@pytest.mark.parametrize("part", ["functions", "commands", "problems"])
def test_names_and_arguments_stay(release, part):
    assert lost(release[part], getattr(surface, part)()) == []


def test_no_new_argument_is_required(release):
    for name, then in release["functions"].items():
        for argument, now in surface.functions()[name].items():
            assert argument in then or now["default"] != "required"


@pytest.mark.parametrize("part", ["returned", "printed"])
def test_what_comes_back_keeps_its_shape(release, part, tmp_path):
    assert lost(release[part], getattr(surface, part)(tmp_path)) == []


def test_an_id_changes_only_with_its_engines_revision(release):
    for case, engine, revision, key in release["ids"]:
        assert surface.key_at_revision(case, engine, revision) == key


def test_stored_cases_open_whole_and_sample_as_they_did(release, store, cli):
    assert cli("verify", store, "--json").json["damaged"] == 0
    assert cli("status", store, "--json").json["pending"] == 0
    assert np.allclose(ductref.open_store(store).fRe.sel(aspect_ratio=1), 14.227, atol=0.01)
    assert {entry["id"] for entry in release["stored"]} <= {
        *ductref.open_store(store, all_cases=True).id.values
    }
    for entry in release["stored"]:
        result = Store(store).read(entry["id"], fields=True)
        assert result.to_dict()["quantities"] == entry["quantities"]
        assert set(entry["values"]) <= set(ductref.open_store(store, entry["id"]))
        for name, sampled in entry["values"].items():
            np.testing.assert_allclose(result.sample(name, entry["points"]), sampled, rtol=1e-10, atol=1e-15)


@pytest.mark.slow
def test_the_service_keeps_its_routes_and_its_finished_jobs(release, store):
    with surface.serving(store) as http:
        jobs = {job["kind"]: job["id"] for job in http.get("/jobs").json()["jobs"]}
        assert http.get(f"/jobs/{jobs['comparison']}/verdicts").json()["differs"] == 1
        assert "15.9" in http.get(f"/jobs/{jobs['comparison']}/report").text
        entries = http.get(f"/jobs/{jobs['campaign']}/results").json()["results"]
        assert [entry["state"] for entry in entries] == ["done"] * 2
        assert http.get(f"/results/{entries[0]['id']}/picture").content.startswith(b"\x89PNG")
        assert lost(release["routes"], surface.routes(http)) == []
