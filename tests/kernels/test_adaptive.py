import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull

import stochkernel as sk
from cases import HARD, REAL, hard_cloud, real_model, rotation, tiny_models
from oracles import difference_normals, enumerated_width, sorted_width


def directions_for(kernel):
    """The directions where its loss is worst, and some others for the upper bound."""
    normals = difference_normals(kernel._offsets.points)
    return np.vstack([normals, np.random.default_rng(0).normal(size=(50, kernel.dim))])


def assert_bound(kernel, eps, directions, widths):
    assert kernel.guarantee.eps <= eps
    ratios = kernel.expected_width(directions) / widths
    # The thinnest inputs carry 1e-8 of their thin width as rounding.
    assert ratios.min() >= 1 - kernel.guarantee.eps - 1e-7
    assert ratios.max() <= 1 + 1e-7


@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize(("dim", "eps"), [(1, 0.01), (2, 0.001), (3, 0.02), (4, 0.2)])
def test_the_bound_holds_in_every_direction(name, dim, eps):
    points, probs = hard_cloud(name, dim)
    kernel = sk.exp_kernel(sk.ExistentialPoints(points, probs), eps)
    assert kernel.guarantee.basis == "proved"
    directions = directions_for(kernel)
    assert_bound(kernel, eps, directions, sorted_width(points, probs, directions))


@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize("dim", [2, 3])
def test_owners_and_ordinary_points(name, dim):
    points, probs = hard_cloud(name, dim, 6000)
    model = sk.LocationalPoints(points, probs / 3, np.arange(6000) % 2000)
    kernel = sk.exp_kernel(model, 0.05)
    directions = directions_for(kernel)
    assert_bound(kernel, 0.05, directions, model.expected_width(directions))

    points = points[1:]  # beside a certain far point, the rest is rounding
    kernel = sk.eps_kernel(points, 0.05)
    assert_array_equal(kernel.points, points[kernel.indices])
    directions = directions_for(kernel)
    assert_bound(kernel, 0.05, directions, np.ptp((points - points[0]) @ directions.T, axis=0))


@pytest.mark.parametrize("name", REAL)
def test_field_data(any_data, name):
    model = real_model(any_data, name)
    kernel = sk.exp_kernel(model)
    directions = directions_for(kernel)
    widths = model.expected_width(directions)
    assert_bound(kernel, 0.01, directions, widths)
    shortfall = model.support(directions) - kernel.support(directions)
    assert np.all((shortfall >= -1e-12 * widths) & (shortfall <= 0.01 * widths))
    assert_allclose((directions @ kernel.points.T).max(axis=1), kernel.support(directions))


@given(tiny_models(dims=(1, 2, 3, 4, 5), rows=6))
def test_tiny_models_against_enumeration(model):
    kernel = sk.exp_kernel(model, 0.05)
    assert kernel.guarantee.basis == "proved"
    for u in np.random.default_rng(0).integers(-3, 4, (4, model.dim)):
        width = enumerated_width(model, u)
        atol = kernel.guarantee.atol * np.linalg.norm(u)
        assert 0.95 * width - atol <= kernel.expected_width(u) <= width + atol


@pytest.mark.parametrize(
    ("dim", "eps", "basis"), [(5, 0.2, "proved"), (6, 0.4, "proved"), (7, 0.3, "checked")]
)
def test_high_rank(dim, eps, basis):
    points, probs = hard_cloud("gaussian", dim, 100)
    kernel = sk.exp_kernel(sk.ExistentialPoints(points, probs), eps)
    assert kernel.guarantee.basis == basis
    assert (kernel.guarantee.directions is None) == (basis == "proved")
    directions = np.random.default_rng(9).normal(size=(3000, dim))
    assert_bound(kernel, eps, directions, sorted_width(points, probs, directions))


@pytest.mark.parametrize("offset", [0, 1e7])
@pytest.mark.parametrize(("rank", "dim"), [(1, 2), (1, 3), (2, 3), (2, 40)])
def test_flat_input_gets_the_flat_answer(rank, dim, offset):
    points, probs = hard_cloud("gaussian", rank)
    axes = rotation(dim, np.random.default_rng(1))[:rank]
    kernel = sk.exp_kernel(sk.ExistentialPoints(points @ axes + offset, probs))
    assert kernel.guarantee.basis == "proved"
    assert len(kernel) <= (2 if rank == 1 else 40)
    directions = difference_normals((kernel.points - offset) @ axes.T)
    assert_bound(kernel, 0.01, directions @ axes, sorted_width(points, probs, directions))


@pytest.mark.parametrize("prob", [0, 1e-9, 0.3, 1])
@pytest.mark.parametrize("copies", [1, 5000])
def test_a_single_place(prob, copies):
    kernel = sk.exp_kernel(sk.ExistentialPoints([[0.1, -7e7, 0]] * copies, prob))
    assert kernel.points.tolist() == [[0.1, -7e7, 0]]
    assert kernel.expected_width([1, 2, 3]) == 0


def test_a_lens_at_any_tilt():
    rng, angles = np.random.default_rng(0), np.linspace(0, 6.28, 60)
    rim = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    for _ in range(20):
        points = np.vstack([rim, [[0, 0, 0.3], [0, 0, -0.3]]]) @ rotation(3, rng)
        kernel = sk.eps_kernel(points)
        directions = directions_for(kernel)
        assert_bound(kernel, 0.01, directions, np.ptp(points @ directions.T, axis=0))


@pytest.mark.parametrize("method", ["adaptive", "net", "subset"])
@pytest.mark.parametrize(
    ("points", "probs"),
    [
        (
            [[0.3, 0, 0], [0.3, 1, 0], [0.3, 0, 1], [0.3, 1, 1], [0.1 + 0.2, 2, 2]],
            [1, 1, 1, 1, 0.05],
        ),
        ([[1e7, 1e7], [1e7, 1e7], [1e7 + 1, 1e7], [1e7, 1e7 + 1]], [1, 1, 1e-9, 1e-9]),
    ],
    ids=["a nearly constant column", "rare rows at an offset"],
)
def test_no_real_dimension_passes_for_rounding(points, probs, method):
    model = sk.ExistentialPoints(points, probs)
    axes = np.eye(model.dim)[-2:]
    widths = [enumerated_width(model, u) for u in axes]
    assert_bound(sk.exp_kernel(model, method=method), 0.01, axes, widths)


def test_a_polygon_goes_anticlockwise():
    for seed in range(8):
        points = sk.exp_kernel(sk.ExistentialPoints(*hard_cloud("gaussian", 2, seed=seed))).points
        order = ConvexHull(points).vertices
        assert_array_equal(np.roll(order, -order.argmin()), np.arange(len(points)))


@pytest.mark.parametrize(("dim", "eps"), [(2, 1e-15), (3, 1e-9), (4, 1e-5), (12, 0.01)])
def test_a_kernel_that_cannot_fit_is_refused(dim, eps):
    model = sk.ExistentialPoints(*hard_cloud("sphere", dim, 3000))
    with pytest.raises(sk.LimitError, match="eps"):
        sk.exp_kernel(model, eps)


def test_a_small_hull_allows_any_eps():
    corners = np.indices((2, 2, 2)).reshape(3, -1).T
    assert len(sk.eps_kernel(np.vstack([corners, [[0.5, 0.5, 0.5]]]), 1e-12)) == 8


@pytest.mark.parametrize("method", ["adaptive", "net", "subset"])
def test_widths_lost_in_rounding_are_refused(method):
    points = np.random.default_rng(0).normal(size=(20, 2))
    with pytest.raises(sk.LimitError, match="probabilities sum to"):
        sk.exp_kernel(sk.ExistentialPoints(points, 1e-15), method=method)
    model = sk.ExistentialPoints(points, 1e-13)
    directions = difference_normals(points)
    kernel = sk.exp_kernel(model, method=method)
    assert min(kernel.expected_width(directions) / model.expected_width(directions)) >= 0.99
