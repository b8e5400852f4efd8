import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import stochkernel as sk
from stochkernel import plot

RNG = np.random.default_rng(0)


def drawn(line):
    points = np.transpose(line.get_data_3d()) if line.axes.name == "3d" else line.get_xydata()
    return points[np.isfinite(points).all(axis=1)]


def test_widths_of_a_segment():
    # Present with chance 0.64, and otherwise of width 0.
    ax = plot.widths(sk.ExistentialPoints([[0, 0], [0, 5]], 0.8), labels=["$a", r"\b$"])
    ax.figure.canvas.draw()
    degrees, mean = drawn(ax.lines[0]).T
    assert_allclose(mean, 3.2 * np.sin(np.radians(degrees)), atol=1e-12)
    band = ax.collections[0].get_paths()[0].vertices
    assert_allclose(sorted(set(band[band[:, 0] == 90, 1])), [0, 5])


def test_the_kernel_s_distribution_is_drawn_inside_its_band():
    model = sk.ExistentialPoints(RNG.normal(size=(100, 2)), 0.15)
    kernel = sk.quant_kernel(model, 0.1, 0.2, method="subset")
    ax = plot.distribution(model, kernel, u=[1, 2])
    for line, source in zip(ax.lines, [model, kernel], strict=True):
        t, chance = drawn(line).T
        assert_allclose(chance, source.width_cdf([1, 2], t))
    middle = drawn(ax.lines[1])[(chance > 0.1) & (chance < 0.9)]
    assert ax.collections[0].get_paths()[0].contains_points(middle).all()


def test_depth_regions_of_a_hexagon():
    angles = np.arange(6) * np.pi / 3
    ax = plot.depth(np.column_stack([np.cos(angles), np.sin(angles)]), [2, 1])
    for line, radius in zip(ax.lines, [1, 3**-0.5], strict=True):
        assert_allclose(np.linalg.norm(drawn(line), axis=1), radius)


@pytest.mark.parametrize(
    ("dim", "shape"),
    [(2, "ball"), (2, "shell"), (2, "cylindrical_shell"), (3, "shell"), (3, "cylinder")],
)
def test_a_shape_is_drawn_at_its_radii(dim, shape):
    model = sk.ExistentialPoints(np.random.default_rng(dim).normal(size=(9, dim)) + 7, 0.9)
    fit = getattr(sk, f"fit_{shape}")(model, eps=0.5)
    ax = plot.fit(model, fit)
    for line, radius in zip(ax.lines, filter(None, [fit.radius, fit.inner_radius]), strict=False):
        offsets = drawn(line) - fit.center
        if fit.axis is not None:
            offsets -= np.outer(offsets @ fit.axis, fit.axis)
        assert_allclose(np.linalg.norm(offsets, axis=1), radius)


@pytest.mark.parametrize("scatter", [0, 1])
@pytest.mark.filterwarnings("ignore:.*edge of the region")
def test_a_short_arc_stays_in_view(scatter):
    angles, radii = np.linspace(0, 0.1, 9), 100 + scatter * (-1) ** np.arange(9)
    model = sk.ExistentialPoints((radii * [np.sin(angles), np.cos(angles)]).T, 1)
    fit = sk.fit_shell(model, region=([0, 0], 1))
    assert np.ptp(plot.fit(model, fit).get_xlim()) < 15


def test_bad_arguments():
    line, space = sk.ExistentialPoints([0, 1], 0.5), sk.ExistentialPoints(np.eye(3), 0.5)
    for call, message in [
        (lambda: plot.widths(line), "only one direction"),
        (lambda: plot.distribution(space, sk.exp_kernel(space)), "use quant_kernel"),
        (lambda: plot.distribution(space, u=np.eye(3)), "one direction"),
        (lambda: plot.fit(line, sk.fit_ball(space)), "fitted to 1-D"),
        (lambda: plot.fit(space, sk.fit_ball(space), ax=Figure().add_subplot()), "3-D axes"),
    ]:
        with pytest.raises(sk.InputError, match=message):
            call()
