"""Fields at users' points."""

from dataclasses import replace

import numpy as np
import pytest

import ductref
from ductref.results.fields import grid_fields
from ductref.results.sampling import sample

ANNULUS = {"problem": "finned-annulus", "radius_ratio": 0.4, "fin_height": 0, "fins": 4}


def ring(count, inner=0.4, outer=1.0):
    radius, angle = np.random.default_rng(1).uniform((inner, 0), (outer, 2 * np.pi), (count, 2)).T
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def annular_velocity(points):
    r = np.hypot(*points.T)
    return (1 - r**2 - (1 - 0.4**2) * np.log(r) / np.log(0.4)) / 4


def points_table(points, values):
    return "x,y,velocity\n" + "".join(f"{x!r},{y!r},{u!r}\n" for x, y, u in np.c_[points, values].tolist())


@pytest.mark.parametrize("on_grid", [True, False])
def test_sampling_is_of_second_order(on_grid):
    def smooth(points):
        z = points[:, 0] + 1j * points[:, 1]
        return (z**3).real + np.abs(z)

    points, errors = ring(300, 0.45, 0.95), []
    for count in (17, 33, 65):
        mesh = grid_fields(
            np.linspace(0.4, 1, count), np.linspace(0, np.pi / 3, count), {}, polar=True, mirrors=3
        )
        fields = replace(mesh, values={"f": smooth(mesh.points)}, grid=mesh.grid if on_grid else None)
        errors.append(np.sqrt(np.mean((sample(fields, points)["f"].value - smooth(points)) ** 2)))
    assert errors[-1] < 1e-4 and np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(2, abs=0.2)


def test_a_sector_holds_its_walls_and_apex_and_nothing_beyond():
    mesh = grid_fields(np.linspace(0, 1, 5), np.linspace(1, 2, 5), {"f": np.ones(25)}, polar=True)
    radius, angle = np.array([(0, 0), (1, 1), (0.5, 2), (0.5, 0.99), (0.5, 2.01), (1.001, 1.5), (0.5, 4.6)]).T
    values = sample(mesh, np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]))["f"].value
    assert np.isfinite(values).tolist() == [True] * 3 + [False] * 4


@pytest.mark.parametrize("engine", ["fv", "fe"])
def test_a_stored_field_is_sampled_within_its_error(engine, store):
    ductref.solve(ANNULUS, engine, store=store)
    stored, points = ductref.solve(ANNULUS, engine, store=store), ring(200)
    values, errors = stored.sample("velocity", points)
    assert (np.abs(values - annular_velocity(points)) <= errors).all() and errors.max() < 0.02 * values.max()
    assert np.isnan(stored.sample("velocity", [(0, 0), (2, 0), (np.nan, 0)])[0]).all()
    assert stored.sample("velocity", points.reshape(10, 20, 2))[0].shape == (10, 20)
    with pytest.raises(ductref.InputError, match="pairs"):
        stored.sample("velocity", points.T)


def test_a_table_of_points_gets_verdicts_and_norms(saved, store):
    points = ring(50)
    right = annular_velocity(points)
    assert ductref.compare(ANNULUS, saved(points_table(points, right)), rtol=0.01, store=store).agrees == 50
    found = ductref.compare(ANNULUS, saved(points_table(points, 1.1 * right)), rtol=0.01, store=store)
    assert found.differs > 40
    assert found.norms["velocity"]["relative_l2"] == pytest.approx(0.1, rel=0.05)
    assert found.norms["velocity"]["max"] == pytest.approx(0.1 * right.max(), rel=0.05)


def test_a_rounded_point_of_a_wall_is_on_it_and_one_outside_fails_alone(saved, store):
    table = saved("X Y Velocity\n0.7072 0.7071 0.000\n0.1 0.1 0.000\n")
    found = ductref.compare(ANNULUS, table, rtol=0.01, store=store)
    assert [row.verdict for row in found.rows] == ["agrees", "failed"] and "outside" in found.rows[1].reason


def test_an_unknown_field_is_refused_with_the_known_ones(saved, store):
    with pytest.raises(ductref.InputError, match="velocity"):
        ductref.compare(ANNULUS, saved("x,y,w\n0.7,0,0.04\n"), store=store)
