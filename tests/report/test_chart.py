"""`ductref plot`, on campaigns whose values are known: total = x + n, and scaled = x times each station."""

import numpy as np
import pytest

import ductref
from ductref.api.plot import plot_cases
from ductref.store.store import Store


def lines(axes):
    return [(list(line.get_xdata()), list(line.get_ydata())) for line in axes.lines]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_longest_sweep_lies_along_the_axis(fill, store):
    fill({"n": [10, 20], "x": [3, 1, 2]})
    figure = ductref.plot(store)
    assert lines(figure.axes[0]) == [([1, 2, 3], [11, 12, 13]), ([1, 2, 3], [21, 22, 23])]
    assert legend(figure) == ["n = 10", "n = 20"] and figure.axes[0].get_xlabel() == "x"
    assert lines(ductref.plot(store, x="n", select={"x": [2]}).axes[0]) == [([10, 20], [12, 22])]
    assert len(ductref.plot(store, by="x").axes[0].lines) == 3


def test_stations_are_an_axis_and_spare_parameters_are_held(fill, store):
    fill({"x": [1, 2], "n": [1, 2, 3, 4, 5]}, stations=[1, 2, 3, 4, 5, 6])
    (axes,) = ductref.plot(store, "scaled", by="x").axes
    assert axes.get_title() == "at n = 3" and lines(axes)[1] == ([1, 2, 3, 4, 5, 6], [2, 4, 6, 8, 10, 12])
    with pytest.raises(ductref.InputError, match="cannot share"):
        ductref.plot(store, "total,scaled")


def test_text_is_drawn_as_text_and_a_failure_leaves_a_gap(fill, store):
    jobs = fill({"act": ["", "diverge", "coarse"], "label": [r"$\bad$", "b"]}, x=1, stations=[1])
    for figure in (
        ductref.plot(store),
        plot_cases(Store(store), [*(job.id for job in jobs), "ab" * 16 + "-0.1"]),
    ):
        np.testing.assert_equal(lines(figure.axes[0]), [([0, 1, 2], [1, np.nan, 1])])
        assert "2 failed" in figure.get_supxlabel() and "2 short of the tolerance" in figure.get_supxlabel()
    assert ductref.plot(store, x="label")._repr_png_()


def test_a_random_sample_is_not_joined(fill, store):
    fill({"sobol": {"samples": 16, "seed": 1, "x": [0, 1], "n": [1, 1000]}})
    axes, scale = ductref.plot(store, x="x").axes
    x, total = axes.collections[-1].get_offsets().T
    assert len(x) == 16 and np.allclose(total - x, np.round(total - x)) and scale.get_ylabel() == "n"
    assert all(line.get_linestyle() == "None" for line in axes.lines)


def test_cases_that_make_no_grid_are_all_drawn(fill, store):
    fill({"table": [{"x": k % 7, "n": k % 6, "label": "abcde"[k % 5]} for k in range(20)]})
    axes = ductref.plot(store).axes[0]
    assert len(axes.collections[-1].get_offsets()) == 20 and not axes.get_title()


@pytest.mark.slow
def test_modes_and_dotted_keys(store):
    case = {"problem": "duct", "shape": "circle", "tolerance": 0.05}
    ductref.run(case | {"modes": 3}, store, engine="exact")
    (modes, rates), *_ = lines(ductref.plot(store, "decay_rates").axes[0])
    assert modes == [1, 2, 3] and rates[0] == pytest.approx(4 * 3.6568, rel=1e-3)
    ductref.run(case | {"stations": [0.1], "sweep": {"walls.wall.flux": [1, 2]}}, store)
    assert lines(ductref.plot(store, "bulk_*").axes[0]) == [([1, 2], pytest.approx([1.4, 1.8], rel=1e-3))]


def test_the_command(fill, store, cli, tmp_path):
    fill({"x": [1, 2]})
    assert cli("plot", store).status == 0 and (tmp_path / "store.png").read_bytes().startswith(b"\x89PNG")
    assert cli("plot", store, "--quantity", "totl").refused("did you mean 'total'")
    assert cli("plot", store, "--by", "n").refused("swept parameter 'n'")
    assert cli("plot", store, "--select", "x=5").refused("it is 1, 2")
    assert cli("plot", store, "--out", tmp_path / "a.gif").refused(".svg")
    assert cli("plot", tmp_path / "nowhere").refused("nowhere")
    fill({"x": [1]})
    assert cli("plot", store).refused("nothing to chart")
    fill({"x": [1, 2]}, act="diverge")
    assert cli("plot", store).refused("2 failed")
