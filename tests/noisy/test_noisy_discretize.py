"""Errors replaced by a few locations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import stochkernel as sk
from noisy.scenes import KINDS, directions, scene


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("dim", "k"), [(1, 2), (2, 7), (3, 64), (9, 4), (2, 1)])
def test_each_point_keeps_its_probability_and_mean(kind, dim, k):
    model = scene(k, kind, dim)._with_crs("EPSG:3035")
    discrete = model.discretize(k)
    assert discrete.crs == "EPSG:3035"
    assert np.array_equal(discrete.anchor, model.anchor)
    assert np.bincount(discrete.owners).max() <= k
    assert_allclose(np.bincount(discrete.owners, discrete.probs), model.probs, rtol=1e-12)
    offsets = discrete.points - model.points[discrete.owners]
    for offset in offsets.T:
        assert abs(np.bincount(discrete.owners, discrete.probs * offset)).max() < 1e-12


@pytest.mark.parametrize("dim", [1, 2, 3, 20])
def test_the_mean_squared_error_is_kept(dim):
    for options, expected in ({"sigma": 2}, 4 * dim), ({"radius": 2}, 4 * dim / (dim + 2)):
        discrete = sk.NoisyPoints(np.zeros((1, dim)), **options).discretize(16)
        squares = (discrete.points**2).sum(axis=1)
        assert discrete.probs @ squares == pytest.approx(expected, rel=1e-4)
    assert squares.max() < 4


def test_exact_points_and_singular_errors_stay_where_they_are():
    cov = [np.zeros((2, 2)), [[1, 2], [2, 4]]]
    discrete = sk.NoisyPoints([[3, 4], [0, 0]], cov=cov).discretize(8)
    assert discrete.points[discrete.owners == 0].tolist() == [[3, 4]]
    assert_allclose(discrete.points[1:, 1], 2 * discrete.points[1:, 0])


@pytest.mark.parametrize("option", ["sigma", "radius"])
@pytest.mark.parametrize(("dim", "errors"), [(2, [0.03, 0.005, 0.0004]), (3, [0.04, 0.008, 0.002])])
def test_the_error_falls_with_k(option, dim, errors):
    model, u = sk.NoisyPoints(np.zeros((10, dim)), **{option: 1}), directions(50, dim)
    exact = model.expected_width(u[0])
    for k, error in zip([16, 64, 1024], errors, strict=True):
        assert abs(model.discretize(k).expected_width(u) / exact - 1).max() < error


def test_refusals():
    model = sk.NoisyPoints(np.zeros((10_000, 2)), sigma=1)
    with pytest.raises(sk.InputError, match="k must be a whole number"):
        model.discretize(0)
    with pytest.raises(sk.LimitError, match="use a smaller k"):
        model.discretize(60_000)
