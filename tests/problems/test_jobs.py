"""A job's key names stored results, so it must not change."""

import pytest

from ductref.problems.jobs import Job
from ductref.problems.registry import parse_case

FIN = {"problem": "finned-annulus", "radius_ratio": 0.5, "fin_height": 0.55, "fins": 8}
RING = {"problem": "duct", "shape": "annulus", "radius_ratio": 0.5}
TRIANGLE = {"problem": "duct", "shape": "polygon", "vertices": [[0, 0], [1, 0], [0, 1]]}


def key(case, engine=None):
    return Job.of(parse_case(case), engine).key


@pytest.mark.parametrize(
    ("case", "same"),
    [
        (FIN, {"fins": 8.0, "fin_flux_ratio": 0.5, "generation": -0.0, "fin_conductance": "inf"}),
        (FIN, {"tolerance": 1e-6, "intervals": 20}),
        (TRIANGLE, {"vertices": [[0, 0], [1, 0], [0, 1], [0, 0]]}),
    ],
)
def test_equal_cases_have_one_key(case, same):
    assert key(case | same) == key(case)


def test_all_that_decides_the_answer_changes_the_key():
    keys = [key(FIN), key(FIN, "fe"), key(FIN | {"fins": 9}), key(FIN | {"generation": 1e-300}), key(RING)]
    keys += [key(FIN, "green"), key(FIN | {"intervals": 20}, "green")]
    assert len(set(keys)) == len(keys)


def test_a_mesh_is_known_by_its_content(tmp_path):
    for name, text in {"a.msh": "one", "b.msh": "one", "c.msh": "two"}.items():
        (tmp_path / name).write_text(text)
    a, b, c = (key({"problem": "duct", "shape": "mesh", "file": str(tmp_path / f"{n}.msh")}) for n in "abc")
    assert a == b != c
