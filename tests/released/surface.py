"""All that a program can lean on, described as plain JSON.

`python -m released.surface FOLDER`, in `tests`, records a release. A recorded folder is never made again.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import socket
import sys
import threading
from pathlib import Path

import httpx
import numpy as np
import typer
from support.sample_cases import CASES

import ductref
import ductref.testing
from ductref.cli.main import app, main
from ductref.distributed.clusters import local_client
from ductref.problems.jobs import Job
from ductref.problems.registry import PROBLEMS, case_model, parse_case
from ductref.service.context import Service
from ductref.service.limits import Limits
from ductref.service.server import Server
from ductref.store.store import Store

SQUARE = {"problem": "duct", "shape": "rectangle", "aspect_ratio": 1, "tolerance": 0.05}
TABLE = "aspect_ratio,fRe\n1,14.227\n0.5,15.9\n"
LOOSE = {name: case | {"tolerance": 0.05} for name, case in CASES.items()}
WITH_FIELDS = [
    *((case, "fv") for name, case in LOOSE.items() if name != "tube-bank"),
    (LOOSE["finned-annulus"], "fe"),
    (LOOSE["duct"], "fe"),
    (SQUARE | {"stations": [0.05]}, "fv"),
]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return {
        p.name: {
            "place": place if p.kind is p.POSITIONAL_OR_KEYWORD else p.kind.name,
            "default": "required" if p.default is p.empty else repr(p.default),
        }
        for place, p in enumerate(parameters)
        if p.name != "self"
    }


def attributes(value):
    names = {*dir(value), *(field.name for field in dataclasses.fields(value))}
    members = {name: getattr(value, name) for name in sorted(names) if not name.startswith("_")}
    return {name: signature(member) if inspect.ismethod(member) else {} for name, member in members.items()}


def shape(value):
    """The keys of JSON, with the kinds of their values. A list is as its first item."""
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items() if key not in ("versions", "diagnostics")}
    if isinstance(value, list):
        return {"[]": shape(value[0])} if value else {}
    return "number" if type(value) in (int, float) else type(value).__name__


def functions():
    named = {name: getattr(ductref, name) for name in ductref.__all__}
    named["testing.assert_agrees"] = ductref.testing.assert_agrees
    found = {name: signature(item) for name, item in named.items() if inspect.isfunction(item)}
    errors = {name: item for name, item in named.items() if inspect.isclass(item)}
    return found | {name: {base.__name__: {} for base in item.__mro__} for name, item in errors.items()}


def commands():
    def described(place, parameter):
        if parameter.param_type_name == "argument":
            return {f"argument {place}": {}}
        return {flag: {"takes a value": not parameter.is_flag} for flag in parameter.opts}

    root = typer.main.get_command(app)
    return {
        name: {k: v for item in enumerate(command.params) for k, v in described(*item).items()}
        for name, command in {"": root, **root.commands}.items()
    }


def problems():
    def described(name):
        model = case_model(name)
        return {
            "defaults": {key: repr(field.default) for key, field in model.model_fields.items()},
            "engines": dict.fromkeys(model.engines, True),
            "quantities": dict.fromkeys(model.definitions, True),
        }

    return {name: described(name) for name in PROBLEMS}


def returned(folder):
    (folder / "table.csv").write_text(TABLE)
    result = ductref.solve(LOOSE["finned-annulus"])
    comparison = ductref.compare(SQUARE, folder / "table.csv")
    tally = ductref.run(SQUARE | {"sweep": {"aspect_ratio": [1, 0.5]}}, folder / "python")
    data = ductref.open_store(folder / "python")
    fields = ductref.open_store(folder / "python", data.id[0])
    objects = {
        "result": result,
        "quantity": result.quantities["fRe"],
        "profile": result.profiles["fin_shear"],
        "fields": result.fields,
        "comparison": comparison,
        "row": comparison.rows[0],
        "finding": comparison.findings[0],
        "tally": tally,
    }
    return {name: attributes(value) for name, value in objects.items()} | {
        name: {key: " ".join(item.dims) for key, item in dataset.variables.items()}
        for name, dataset in {"campaign": data, "stored fields": fields}.items()
    }


def printed(folder):
    def run(*words):
        with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
            main([str(word) for word in words])
        return out.getvalue()

    case, table, store = folder / "case.toml", folder / "table.csv", folder / "cli"
    case.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in SQUARE.items()))
    table.write_text(TABLE)
    lines = {
        "solve": ("solve", case, "--set", "stations=[0.05]"),
        "compare": ("compare", case, "--against", table, "--csv", folder / "verdicts.csv"),
        "audit": ("audit",),
        "run": ("run", case, "--store", store),
        "status": ("status", store),
        "verify": ("verify", store),
        "submit": ("submit", case, "--store", store, "--dry-run"),
    }
    found = {name: shape(json.loads(run(*words, "--json"))) for name, words in lines.items()}
    run("export", store, "--csv", folder / "export.csv")
    for name in ("export.csv", "verdicts.csv"):
        header = (folder / name).read_text(encoding="utf-8-sig").splitlines()[0]
        found[name] = dict.fromkeys(header.split(","), True)
    return found


@contextlib.contextmanager
def serving(store):
    with local_client(1) as cluster, socket.create_server(("127.0.0.1", 0)) as listener:
        service = Service(Store.create(store), cluster, Limits())
        service.queue.resume()
        server = Server(service, None)
        thread = threading.Thread(target=server.run, args=([listener],))
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        with service.ledger.claimed(), httpx.Client(base_url=address, timeout=300, trust_env=False) as http:
            thread.start()
            try:
                yield http
            finally:
                server.should_exit = True
                service.queue.close()
                thread.join()


def routes(http):
    found = {
        f"{method.upper()} {path}": {item["name"]: item["in"] for item in route.get("parameters", ())}
        for path, methods in http.get("/openapi.json").json()["paths"].items()
        for method, route in methods.items()
    }
    job = http.post("/jobs?wait=200", json=SQUARE | {"sweep": {"aspect_ratio": [1, 0.5]}}).json()
    judged = http.post("/compare?wait=200", files={"case": json.dumps(SQUARE), "table": TABLE}).json()
    answers = {
        "job": job,
        "comparison": judged,
        "verdicts": http.get(f"/jobs/{judged['id']}/verdicts").json(),
        "entries": http.get(f"/jobs/{job['id']}/results").json(),
        "solve": http.post("/solve", json=SQUARE).json(),
        "problem": dict.fromkeys(http.get("/problems").json()["duct"]),
        "error": http.post("/solve", json={}).json(),
    }
    return found | {"answers": shape(answers)}


def key_at_revision(case, engine, revision):
    case = parse_case(case)
    engines = type(case).engines
    now = engines[engine]
    engines[engine] = dataclasses.replace(now, revision=revision)
    try:
        return Job(case, engine).key
    finally:
        engines[engine] = now


def samples(result):
    """At the middles of some cells, where the interpolation counts."""
    cells = result.fields.cells
    points = result.fields.points[cells[:: len(cells) // 3, :3]].mean(axis=1)
    values = {name: np.array(result.sample(name, points)).tolist() for name in result.fields.values}
    return {"points": points.tolist(), "values": values}


def record(folder):
    import tempfile

    store, stored = folder / "store", []
    ductref.run(SQUARE | {"sweep": {"aspect_ratio": [1, 0.5]}}, store)
    for case, engine in WITH_FIELDS:
        ductref.solve(case, engine, store=store)
        result = ductref.solve(case, engine, store=store)
        entry = {"id": Job.of(parse_case(case), engine).id, "quantities": result.to_dict()["quantities"]}
        stored.append(entry | samples(result))
    ids = [
        [case, name, engine.revision, key_at_revision(case, name, engine.revision)]
        for case in [*CASES.values(), WITH_FIELDS[-1][0]]
        for name, engine in case_model(case["problem"]).engines.items()
    ]
    with tempfile.TemporaryDirectory() as scratch, serving(store) as http:
        found = {"functions": functions(), "commands": commands(), "problems": problems()}
        found |= {"returned": returned(Path(scratch)), "printed": printed(Path(scratch))}
        found |= {"routes": routes(http), "ids": ids, "stored": stored}
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(part)}" for name, part in found.items())
    (folder / "surface.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
