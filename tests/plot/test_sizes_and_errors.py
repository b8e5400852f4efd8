import numpy as np
import pytest
from matplotlib.collections import PolyCollection
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chi2

import stochkernel as sk
from stochkernel import plot

KITE = np.array([[0, 0], [4, 0], [0, 3], [2, 1.4], [1, 0.5]])


def labels(ax):
    return ax.get_legend_handles_labels()[1]


def shapes(ax):
    found = next(item for item in ax.collections if isinstance(item, PolyCollection))
    return [path.vertices for path in found.get_paths()]


def test_the_histogram_holds_every_value():
    size = sk.hull_measure(sk.NoisyPoints(KITE, sigma=0.2), samples=900)
    ax = plot.measure(size, at_most=[6.5, 1e6])
    shares, edges, _ = ax.patches[0].get_data()
    assert_allclose(shares.cumsum(), size.cdf(edges[1:]))
    assert [line.get_xdata()[0] for line in ax.lines] == [size.mean, 6.5, 1e6]
    assert labels(ax)[2:] == [f"Pr[area ≤ 6.5] = {size.cdf(6.5):.4g}", "Pr[area ≤ 1,000,000] = 1"]
    assert ax.get_xlim()[1] < 1.1 * size.values.max()


def test_a_few_values_get_stems():
    size = sk.hull_measure(sk.ExistentialPoints(KITE[:3], 0.9))
    tops = [segment[1] for segment in plot.measure(size).collections[0].get_segments()]
    assert_allclose(tops, [[0, size.cdf(0)], [6, 1 - size.cdf(0)]])


def test_points_are_coloured_by_their_chance_of_being_a_vertex():
    model = sk.NoisyPoints(KITE, radius=0.2)
    size = sk.hull_measure(model)
    ax = plot.vertices(model, size)
    never, outer = ax.collections[:2]
    assert_array_equal(never.get_offsets(), KITE[4:])
    assert_array_equal(outer.get_offsets(), KITE[[3, 0, 1, 2]])
    assert_array_equal(outer.get_array(), size.vertex_probabilities[[3, 0, 1, 2]])
    assert outer.get_clim() == (0, 1)
    assert len(shapes(ax)) == 4
    with pytest.raises(sk.InputError, match="the model that was measured"):
        plot.vertices(sk.ExistentialPoints(KITE[:3], 1), size)
    with pytest.raises(sk.InputError, match="result of hull_measure"):
        plot.measure(model)


def test_a_summary_s_vertices_are_its_own_rows():
    points, summary = np.random.default_rng(0).normal(size=(8000, 2)), sk.Summary(2)
    summary.update(points, 0.5, np.arange(8000) // 2)
    size = sk.hull_measure(summary, samples=50)
    drawn = plot.vertices(summary, size).collections[1].get_offsets()
    assert sorted(drawn.tolist()) == sorted(
        points[size.indices[size.vertex_probabilities > 0]].tolist()
    )


@pytest.mark.parametrize(
    "model",
    [
        sk.ExistentialPoints(KITE, 0),
        sk.ExistentialPoints(KITE, 0.01),
        sk.NoisyPoints(KITE[:1], radius=0),
        sk.NoisyPoints(KITE[:2], cov=[[1, 0], [0, 0]]),
        sk.NoisyPoints(np.eye(4, 3), 0.5, sigma=0.1),
        sk.ScenarioPoints([KITE, KITE[:0]]),
    ],
)
def test_degenerate_models_are_drawn_whole(model):
    size = sk.hull_measure(model, "diameter", samples=100)
    ax, spread = plot.vertices(model, size), plot.measure(size)
    for axes in ax, spread:
        axes.figure.canvas.draw()
    assert (
        ax.get_xlim()[0] <= model.points[:, 0].min() <= model.points[:, 0].max() <= ax.get_xlim()[1]
    )
    assert spread.get_xlim()[0] < size.values.min() <= size.values.max() < spread.get_xlim()[1]


@pytest.mark.parametrize(
    ("error", "matrix"),
    [
        ({"radius": 30}, 900 * np.eye(2)),
        ({"sigma": 2}, 4 * np.eye(2) * chi2.ppf(0.95, 2)),
        ({"sigma": [[1, 3]]}, np.diag([1, 9]) * chi2.ppf(0.95, 2)),
        ({"cov": [[2, 1], [1, 1]]}, np.array([[2, 1], [1, 1]]) * chi2.ppf(0.95, 2)),
    ],
)
def test_errors_are_discs_or_ellipses_in_full_view(error, matrix):
    ax = plot.hull(sk.NoisyPoints(KITE, **error))
    for centre, shape in zip(KITE, shapes(ax), strict=True):
        offsets = shape - centre
        assert_allclose((offsets @ np.linalg.inv(matrix) * offsets).sum(axis=1), 1, 1e-6)
        assert ax.get_ylim()[0] < shape[:, 1].min() < shape[:, 1].max() < ax.get_ylim()[1]


def test_of_many_errors_the_one_that_dwarfs_the_cloud_is_drawn():
    points = np.vstack([[0, 0], np.random.default_rng(0).normal(size=(3000, 2))])
    ax = plot.hull(sk.NoisyPoints(points, radius=[50] + [0.01] * 3000))
    assert "error radius (outermost 1,000)" in labels(ax)
    assert_allclose(max(shape.max() for shape in shapes(ax)), 50)


def test_axes_carry_the_units_of_the_system():
    model = sk.NoisyPoints(KITE, radius=0.1)._with_crs("EPSG:32633")
    ax = plot.hull(model)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("east (m)", "north (m)")
    assert plot.hull(model, labels=["a", "b"]).get_xlabel() == "a"
    assert plot.distribution(model).get_xlabel() == "width t along (1, 0) (m)"
    assert plot.measure(sk.hull_measure(model)).get_xlabel() == "area of the hull (m²)"
    degrees = sk.ExistentialPoints(KITE, 1)._with_crs("OGC:CRS84")
    assert plot.hull(degrees).get_ylabel() == "latitude (degree)"
    assert plot.widths(degrees).get_ylabel() == "width (degree)"
