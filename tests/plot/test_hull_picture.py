import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull

import stochkernel as sk
from stochkernel import plot

RNG = np.random.default_rng(0)


def area(ring):
    x, y = ring.T
    return (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def test_points_are_shaded_and_the_hull_is_the_kernel():
    model = sk.ExistentialPoints(RNG.normal(size=(40, 2)), RNG.uniform(size=40))
    kernel = sk.exp_kernel(model, 0.05)
    given = Figure().add_subplot()
    assert plot.hull(model, kernel, ax=given) is given
    order = np.argsort(model.probs)
    assert_array_equal(given.collections[0].get_offsets(), model.points[order])
    assert_array_equal(given.collections[0].get_array(), model.probs[order])
    assert area(given.lines[0].get_xydata()) == pytest.approx(ConvexHull(kernel.points).volume)


def test_plain_axes_show_a_projection():
    model = sk.ExistentialPoints(RNG.normal(size=(30, 4)), 0.7)
    kernel = sk.exp_kernel(model, 0.2)
    ax = plot.hull(model, kernel)
    assert area(ax.lines[0].get_xydata()) == pytest.approx(ConvexHull(kernel.points[:, :2]).volume)
    assert ax.get_legend().get_title().get_text() == "the first 2 of 4 coordinates"


def test_a_cube_has_twelve_triangles():
    ax = plot.hull(sk.ExistentialPoints(list(np.ndindex(2, 2, 2)), 1))
    ax.figure.canvas.draw()
    assert ax.name == "3d"
    assert len(ax.collections[1].get_paths()) == 12


@pytest.mark.parametrize(
    ("points", "corners"),
    [
        ([1, 5, 2], 2),
        ([[1, 2]], 1),
        ([[0, 0], [1, 1], [3, 3]], 2),
        ([[1, 2, 3]], 1),
        ([[0, 0, 0], [1, 2, 3]], 2),
        ([[0, 0, 0], [1, 0, 1], [1, 1, 1], [0, 1, 0]], 4),
    ],
)
def test_flat_hulls(points, corners):
    ax = plot.hull(sk.ExistentialPoints(points, 1))
    ax.figure.canvas.draw()
    line = ax.lines[0]
    drawn = np.transpose(line.get_data_3d()) if ax.name == "3d" else line.get_xydata()
    assert len(np.unique(drawn, axis=0)) == corners


def test_scenario_points_take_their_set_s_probability():
    ax = plot.hull(sk.ScenarioPoints([[[0, 0]], [[1, 0], [0, 1]]], [0.25, 0.75]))
    assert_allclose(ax.collections[0].get_array(), [0.25, 0.75, 0.75])


def test_thinning_keeps_outliers():
    points = np.vstack([[50, 50], RNG.normal(size=(100_000, 2))])
    drawn = plot.hull(sk.ExistentialPoints(points, 0.5)).collections[0].get_offsets()
    assert len(drawn) < 10_000
    assert drawn.max() == 50


def test_names_stay_plain_text():
    names = [r"cost $\oops$", "_a^b"]
    ax = plot.hull(sk.ExistentialPoints([[0, 0], [1, 1]], 0.5), labels=names)
    ax.figure.canvas.draw()
    assert [ax.get_xlabel(), ax.get_ylabel()] == names


def test_bad_arguments():
    model = sk.ExistentialPoints([[0, 0], [1, 1]], 0.5)
    for options, message in [
        ({"labels": ["x"]}, "2 names"),
        ({"kernel": model}, "not a hull"),
        ({"kernel": sk.eps_kernel([1, 2])}, "is 1-D"),
        ({"ax": Figure().add_subplot(projection="3d")}, "need 3 coordinates"),
    ]:
        with pytest.raises(sk.InputError, match=message):
            plot.hull(model, **options)
