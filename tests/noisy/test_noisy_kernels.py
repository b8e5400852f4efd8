"""Kernels of points with a measurement error, against the model's own quadrature."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stochkernel as sk
from noisy.scenes import KINDS, directions, errors, scene
from stochkernel import datasets


def assert_proved(model, eps, u):
    """The kernel's points lie in the expected hull, and its widths meet the bound stated."""
    kernel = sk.exp_kernel(model, eps)
    bound, exact, widths = kernel.guarantee, model.expected_width(u), kernel.expected_width(u)
    assert bound.basis == "proved"
    assert bound.eps <= eps
    assert np.all(kernel.support(u) <= model.support(u) + 1e-7 * exact + bound.atol)
    assert np.all(widths >= (1 - bound.eps - 1e-7) * exact - bound.atol)
    return kernel


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 2**32), st.sampled_from(KINDS), st.sampled_from([1, 2, 2, 3]))
def test_small_models(seed, kind, dim):
    model = scene(seed, kind, dim)
    kernel = assert_proved(model, [1e-4, 0.01, 0.05][dim - 1], directions(10, dim))
    assert kernel.guarantee.atol < 1e-10 * (1 + model.expected_width(np.eye(dim)).max())


@pytest.mark.parametrize(
    ("kind", "sizes", "probs"),
    [
        ("sigma", (1, 1), (0, 1)),
        ("cov", (1, 1), (0, 1)),
        ("radius", (3, 3), (0, 1)),
        ("axes", (1e-4, 1), (1, 1)),
        ("radius", (0.01, 0.3), (0, 0.01)),
        ("sigma", (0.3, 0.3), (0, 1e-5)),
    ],
)
def test_crowds_in_which_many_rows_matter(kind, sizes, probs):
    rng, count = np.random.default_rng(0), 1000
    options = errors(kind, np.exp(rng.uniform(*np.log(sizes), count)), 2, rng)
    model = sk.NoisyPoints(rng.normal(size=(count, 2)) + 1e6, rng.uniform(*probs, count), **options)
    assert_proved(model, 0.05, directions(2, 2)[2:])


@pytest.mark.parametrize("prob", [1, 0.02, 1e-3])
@pytest.mark.parametrize(("option", "size"), [("sigma", 1), ("sigma", (0.1, 1)), ("radius", 1)])
def test_on_a_line_the_bound_stated_is_the_integrals_own(option, size, prob):
    # With no facets to lose anything, only the queries' slack is left to cover the shortfall.
    cloud = datasets.gaussian(3000, 1, probs=prob)
    assert_proved(datasets.noisy(cloud, **{option: size}), 0.01, [[1]])


def test_thin_and_flat_errors():
    rng, turn = np.random.default_rng(0), np.array([[0.6, 0.8], [-0.8, 0.6]])
    for thickness in 1e-5, 0:
        shape = np.diag([1, thickness]) @ turn
        model = sk.NoisyPoints(rng.normal(size=(30, 2)) @ shape, 0.7, cov=shape.T @ shape)
        kernel = assert_proved(model, 0.01, turn[1] + np.outer([0, 1e-6, 1e-5, 1], turn[0]))
        assert (len(kernel) == 2) == (thickness == 0)
        assert kernel.guarantee.atol < 1e-11


def test_one_point_has_a_kernel_of_one_point():
    model = sk.NoisyPoints([[1, 2], [7, 7]], [0.5, 0], radius=3)
    assert sk.exp_kernel(model).points == pytest.approx(np.array([[1, 2]]))
    assert sk.width_error(model, [[0, 0]]).error == 0


def test_no_error_gives_the_existential_kernel():
    exact = datasets.gaussian(300)
    model = datasets.noisy(exact, radius=0)
    assert np.array_equal(sk.exp_kernel(model).points, sk.exp_kernel(exact).points)


@pytest.mark.parametrize("option", ["sigma", "radius"])
def test_width_error(option):
    # Points at one position have a disc as their expected hull.
    model = sk.NoisyPoints(np.zeros((5, 2)), **{option: 2})
    square = model.support([1, 0]) * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    worst = sk.width_error(model, square)
    assert worst.exact
    assert worst.error == pytest.approx(1 - np.sqrt(0.5), abs=1e-7)
    assert sk.width_error(model, 1.3 * square).ratio == pytest.approx(1.3, abs=1e-6)
    model = scene(5, option, 2)
    kernel = sk.exp_kernel(model, 0.02)
    assert kernel.guarantee.eps / 10 < sk.width_error(model, kernel).error <= kernel.guarantee.eps


def test_refusals():
    model = sk.NoisyPoints([[0, 0], [1, 0], [0, 1]], sigma=0.1)
    with pytest.raises(sk.LimitError, match="use 1e-6 or more"):
        sk.exp_kernel(model, 1e-7)
    for call in [
        lambda: sk.exp_kernel(model, method="net"),
        lambda: sk.exp_kernel(model, method="subset"),
        lambda: sk.width_error(model, model),
        lambda: sk.exact_hull(model),
        lambda: sk.fpow_kernel(model, r=2),
        lambda: sk.distance_kernel(model),
        lambda: sk.fit_ball(model),
        lambda: sk.fit_shell(model),
        lambda: sk.reference.realizations(model),
    ]:
        with pytest.raises(sk.InputError, match="discretize"):
            call()
