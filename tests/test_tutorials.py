"""The tutorials run as they are printed, and the reference names what there is."""

import dataclasses
import inspect
import re
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import pytest

import ductref
from ductref.comparison.outcome import Comparison
from ductref.results.result import Result
from ductref.store.tally import Tally

DOCS = Path(__file__).parents[1] / "docs"


def table_rows(section):
    text = re.search(rf"(?ms)^## {section}$(.*?)(?=^## |\Z)", (DOCS / "python.md").read_text())[1]
    return [line.split("|")[1:] for line in text.splitlines() if line.startswith("| `")]


def calls(cell):
    return [(name, re.findall(r"\w+", given)) for name, given in re.findall(r"`([\w.]+)(\(.*?\))?`", cell)]


def test_the_reference_names_every_function_and_argument():
    documented = {}
    for first, second, *_ in table_rows("Functions"):
        for name, arguments in calls(first):
            further = [keyword for keyword, _ in calls(second)] if name in documented else []
            documented.setdefault(name, set()).update(arguments, further)
    assert {name.split(".")[0] for name in documented} == {n for n in dir(ductref) if n[0] != "_"}
    for name, arguments in documented.items():
        if not inspect.isclass(function := attrgetter(name)(ductref)):
            assert arguments == set(inspect.signature(function).parameters) - {"options"}, name


@pytest.mark.parametrize("kind", [Result, Comparison, Tally])
def test_the_reference_names_real_attributes(kind):
    named = [call for row in table_rows(kind.__name__) for call in calls(row[0])]
    assert len(named) > 5
    for name, arguments in named:
        assert name in {*dir(kind), *(field.name for field in dataclasses.fields(kind))}
        if inspect.isfunction(method := getattr(kind, name, None)):
            assert ["self", *arguments] == list(inspect.signature(method).parameters)


@pytest.mark.slow
def test_check_a_series(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(DOCS / "tutorials" / "check-a-series.ipynb", as_version=4)

    def verdicts():
        texts = (out.get("data", {}).get("text/plain", "") for out in outputs())
        return re.findall(r"\d+ agree, \d+ differ|agrees|differs", " ".join(texts))

    def outputs():
        return [out for cell in notebook.cells for out in cell.get("outputs", ())]

    printed = verdicts()
    nbclient.execute(notebook, cwd=tmp_path, kernel_name="python3")
    assert verdicts() == printed != []
    assert "image/png" in outputs()[-1].data and all(out.output_type != "stream" for out in outputs())
    assert {path.name for path in tmp_path.iterdir()} == {"friction.tex", "truncation.pdf"}


@pytest.mark.slow
def test_size_a_channel(tmp_path):
    page = (DOCS / "tutorials" / "size-a-channel.md").read_text()
    (tmp_path / "tutorial.py").write_text("\n".join(re.findall(r"(?s)```python\n(.*?)```", page)))
    ran = subprocess.run([sys.executable, "tutorial.py"], cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0 and not ran.stderr, ran.stderr
    for shown in [*re.findall(r"(?s)```text\n(.*?)```", page), *re.findall(r"(\d+\.\d) K", page)]:
        assert shown in ran.stdout
    assert {path.name for path in tmp_path.glob("*.png")} == {"channel.png", "sizes.png"}
