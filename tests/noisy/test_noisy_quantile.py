"""Quantile kernels of points with a measurement error, against the model's own quadrature."""

import numpy as np
import pytest

import stochkernel as sk
from noisy.scenes import directions, errors, scene


def assert_follows(model, kernel, u):
    bound = kernel.guarantee
    for direction in u:
        steps = np.unique(kernel.width_quantile(direction, np.linspace(0, 1, 12)))
        t = np.r_[steps, steps * (1 - 1e-9)]
        chances = kernel.width_cdf(direction, t)
        assert np.all(
            chances >= model.width_cdf(direction, (1 - bound.eps) * t - bound.atol) - bound.tau
        )
        assert np.all(
            chances <= model.width_cdf(direction, (1 + bound.eps) * t + bound.atol) + bound.tau
        )


@pytest.mark.parametrize(("kind", "dim"), [("radius", 1), ("cov", 2), ("sigma", 3)])
def test_quantile_kernels(kind, dim):
    model = scene(dim, kind, dim, 2 + dim % 3)._with_crs("EPSG:3035")
    kernel = sk.quant_kernel(model, 0.1, 0.2)
    bound = kernel.guarantee
    assert (bound.basis, bound.eps, bound.tau, kernel.crs) == ("checked", 0.1, 0.2, "EPSG:3035")
    assert_follows(model, kernel, directions(6, dim))


def test_a_quantile_kernel_of_a_given_size_states_its_error():
    model = sk.NoisyPoints(np.zeros((3, 2)), sigma=1)
    kernel = sk.quant_kernel(model, size=10)
    assert len(kernel.model.point_sets) == 10
    assert 0.1 < kernel.guarantee.tau < 0.8
    assert_follows(model, kernel, directions(6, 2))


def test_a_quantile_kernel_sees_a_thin_core_under_doubtful_outliers():
    along = np.array([0.6, 0.8])
    points = np.vstack([np.outer([-1, 0, 1], along), [[0.8, -0.6]]])
    model = sk.NoisyPoints(points, [1, 1, 1, 0.5], sigma=1e-6)
    assert_follows(model, sk.quant_kernel(model, 0.1, 0.2), [[0.8, -0.6], [0.8, -0.600001]])


@pytest.mark.parametrize("kind", ["cov", "radius"])
def test_a_quantile_kernel_keeps_the_deep_rows_whose_errors_are_large(kind):
    rng, sizes = np.random.default_rng(1), np.r_[np.full(4, 30), np.full(4996, 0.001)]
    points = np.vstack([np.zeros((4, 2)), rng.normal(size=(4996, 2))])
    model, u = sk.NoisyPoints(points, **errors(kind, sizes, 2, rng)), directions(2, 2)
    kernel = sk.quant_kernel(model, size=200)
    assert kernel.model.expected_width(u) == pytest.approx(model.expected_width(u), rel=0.15)


def test_only_exact_points_have_a_proof():
    points = [[0, 0], [1, 0], [0, 1]]
    assert sk.quant_kernel(sk.NoisyPoints(points, radius=0), prove=True).guarantee.basis == "proved"
    with pytest.raises(sk.LimitError, match="cannot be proved"):
        sk.quant_kernel(sk.NoisyPoints(points, radius=0.1), prove=True)


def test_refusals():
    with pytest.raises(sk.InputError, match="discretize"):
        sk.quant_kernel(sk.NoisyPoints([0, 1], sigma=1), method="poisson")
    with pytest.raises(sk.LimitError, match="30000 points can be at an end"):
        sk.quant_kernel(sk.NoisyPoints(np.zeros(30_000), sigma=1))
