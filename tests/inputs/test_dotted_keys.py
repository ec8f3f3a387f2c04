"""Keys that reach inside `walls`: in case files, settings, sweeps and tables of cases."""

import pytest

from ductref import InputError
from ductref.inputs.campaign_files import read_campaign
from ductref.inputs.case_files import read_case
from ductref.inputs.sweeps import expand

BASE = 'problem = "duct"\nshape = "annulus"\nradius_ratio = 0.5\n'
BASE += "stations = [0.1]\nwalls.outer.flux = 7\n[sweep]\n"
SWEEPS = {
    "dots": "walls.inner.flux = [1, 2]",
    "quoted": '"walls.inner.flux" = [1, 2]',
    "respelled": "Walls.inner.FLUX = [1, 2]",
    "a heading": "[sweep.walls.inner]\nflux = [1, 2]",
    "a range": "walls.inner.flux = {start = 1, stop = 2, count = 2}",
    "whole entries": "walls.inner = [{flux = 1}, {flux = 2}]",
    "whole tables": "walls = [{inner.flux = 1, outer.flux = 7}, {inner.flux = 2, outer.flux = 7}]",
    "rows": 'table = [{walls.inner.flux = 1}, {"walls.inner.flux" = 2}]',
    "a file": 'table = "cases.csv"',
}


def walls_of(path, overrides=None):
    return [case.to_dict()["walls"] for case in expand(read_campaign(path, overrides)).cases]


@pytest.mark.parametrize("form", SWEEPS)
def test_each_form_sweeps_one_wall_and_keeps_the_other(form, saved):
    saved("Walls.inner.Flux\n1\n2\n", "cases.csv")
    path = saved(BASE + SWEEPS[form], "a.toml")
    assert walls_of(path) == [{"outer": {"flux": 7}, "inner": {"flux": k}} for k in (1, 2)]
    assert {walls["inner"]["flux"] for walls in walls_of(path, {"walls.inner.flux": 5})} == {5}
    assert [walls["outer"] for walls in walls_of(path, {"walls.outer.flux": 5})] == [{"flux": 5}] * 2


def test_a_wall_is_sampled(saved):
    found = walls_of(saved(BASE + "[sweep.sobol]\nsamples = 4\nwalls.inner.flux = [0, 4]", "a.toml"))
    assert sorted(int(walls["inner"]["flux"]) for walls in found) == [0, 1, 2, 3]


def test_a_setting_may_replace_a_walls_condition(saved):
    case = read_case(saved(BASE, "a.toml"), {"walls.outer": {"temperature": 0}})
    assert case.to_dict()["walls"] == {"outer": {"temperature": 0}}


def test_a_walls_name_keeps_its_spelling():
    given = {
        "problem": "duct",
        "shape": "mesh",
        "file": "a.msh",
        "stations": 1,
        "WALLS.Hot_wall 1.2.Mean Flux": 1,
    }
    assert read_case(given).to_dict()["walls"] == {"Hot_wall 1.2": {"mean_flux": 1}}


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("walls.inner.flx = [1]", "did you mean 'walls.inner.flux'"),
        ('walls.inner.flux = [1]\n"walls.inner.flux" = [2]', "given twice"),
        ('table = "cases.csv"', "looks like the parameter walls.inner.flux"),
    ],
)
def test_a_slip_is_named(sweep, message, saved):
    saved("angle,wall.inner.flux\n1,2\n", "cases.csv")
    with pytest.raises(InputError, match=message):
        walls_of(saved(BASE + sweep, "a.toml"))


def test_a_table_of_cases_keeps_its_labels(saved):
    saved("model,symmetry,velocity,aspect_ratio\nA,half,0.3,0.5\nB,full,0.4,1\n", "cases.csv")
    path = saved('problem = "duct"\nshape = "rectangle"\n[sweep]\ntable = "cases.csv"', "a.toml")
    assert expand(read_campaign(path)).swept == ("aspect_ratio",)
