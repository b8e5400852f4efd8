import numpy as np
import pytest
from hypothesis import given, settings

import stochkernel as sk
from cases import HARD, REAL, hard_cloud, real_model, tiny_models

from .bounds import METHODS, SHAPES, cloud, violation


def some_directions(dim, count=30):
    return np.vstack([np.random.default_rng(9).normal(size=(count, dim)), np.eye(dim)])


def assert_meets(model, kernel, directions, eps, tau):
    assert kernel.guarantee.eps <= eps
    assert kernel.guarantee.tau <= tau
    assert violation(model, kernel, directions) <= 0
    if kernel.indices is not None:
        assert np.array_equal(kernel.points, model.points[kernel.indices])


def combinations():
    """Each method meets each shape, each dimension and each λ that it applies to."""
    for m, method in enumerate(METHODS[:-1]):
        totals = [40, 300, 1e6] if method.startswith("tukey") else [0.1, 3, 40, 300, 1e6]
        for s, shape in enumerate(SHAPES):
            for dim in 2, 3:
                yield method, shape, dim, totals[(m + s + 2 * dim) % len(totals)]


@pytest.mark.parametrize(("method", "shape", "dim", "total"), list(combinations()))
def test_the_inequality_holds_in_fresh_directions(method, shape, dim, total):
    model, directions = cloud(shape, dim, total, 150 if method == "tukey-exact" else 400)
    # So the plane tests the proof and space the search.
    kernel = sk.quant_kernel(
        model, 0.1, 0.1, method=method, prove=None if dim == 2 else False, rng=dim
    )
    assert dim == 3 or kernel.guarantee.basis == "proved"
    assert_meets(model, kernel, directions, 0.1, 0.1)
    if method != "sampled":
        assert isinstance(kernel.model, sk.ExistentialPoints)
        assert len(kernel) <= len(model)
    if method == "subset":
        assert np.array_equal(kernel.model.probs, model.probs[kernel.indices])


@pytest.mark.parametrize("name", HARD)
def test_hard_clouds(name):
    model = sk.ExistentialPoints(*hard_cloud(name, 2))
    for method in "auto", "sampled":
        kernel = sk.quant_kernel(model, 0.1, 0.1, method=method)
        assert_meets(model, kernel, some_directions(2), 0.1, 0.1)


@pytest.mark.parametrize("name", REAL)
def test_real_data(any_data, name):
    model = real_model(any_data, name)
    for method in METHODS if name == "fires" else ["sampled", "subset"]:
        kernel = sk.quant_kernel(model, 0.05, 0.1, method=method, prove=model.dim == 2)
        assert_meets(model, kernel, some_directions(model.dim), 0.05, 0.1)


@settings(max_examples=25)
@given(tiny_models(dims=(1, 2)))
def test_tiny_models(model):
    assert_meets(model, sk.quant_kernel(model, 0.2, 0.2), some_directions(model.dim, 6), 0.2, 0.2)


@pytest.mark.parametrize("method", ["poisson", "tukey"])
def test_a_crowd_of_rare_points(method):
    model, directions = cloud("gaussian", 2, 40, 20_000)
    kernel = sk.quant_kernel(model, 0.1, 0.1, method=method)
    assert len(kernel) < 200
    assert_meets(model, kernel, directions[:4], 0.1, 0.1)


@pytest.mark.parametrize("kind", ["few owners", "many owners", "small sets", "large sets"])
def test_a_large_model_is_searched_through_a_smaller_one(kind):
    rng, count = np.random.default_rng(0), 70_000
    points = rng.standard_t(3, (count, 2)) * [1, 0.01]
    if kind.endswith("owners"):
        owners = np.arange(count) % (3 if kind == "few owners" else 200)
        model = sk.LocationalPoints(points + owners[:, None] % 3, None, owners)
    else:
        model = sk.ScenarioPoints(points.reshape(-1, 5 if kind == "small sets" else 200, 2))
    kernel = sk.quant_kernel(model, 0.1, 0.1, prove=False)
    # The worst 16 of the search, and any in which it failed before.
    directions = 17 if kind == "many owners" else 16
    assert (kernel.guarantee.basis, kernel.guarantee.directions) == ("checked", directions)
    assert len(kernel) < 2000
    assert_meets(model, kernel, some_directions(2, 1), 0.1, 0.1)


@pytest.mark.parametrize(("owners", "total"), [(200, 200), (6000, 3)])
def test_a_heavy_tail_does_not_swell_the_kernel_of_many_owners(owners, total):
    count = 60_000
    points = np.random.default_rng(0).standard_t(2, (count, 3))
    model = sk.LocationalPoints(points, total / count, np.arange(count) % owners)
    kernel = sk.quant_kernel(model, 0.1, 0.1, prove=False)
    assert len(kernel) < 3000
    assert_meets(model, kernel, some_directions(3, 1)[:1], 0.1, 0.1)


def test_many_owners_that_share_a_few_places():
    rng, count = np.random.default_rng(0), 40_000
    points = np.round(rng.normal(size=(count, 2)))
    model = sk.LocationalPoints(points, None, np.arange(count) % 20)
    kernel = sk.quant_kernel(model, 0.1, 0.1, prove=False)
    assert len(kernel) < 2000
    assert_meets(model, kernel, np.eye(2), 0.1, 0.1)


@pytest.mark.parametrize("method", ["auto", "sampled", "tukey"])
def test_many_likely_points_in_convex_position(method):
    model, directions = cloud("circle", 2, 20_000, 20_000)
    kernel = sk.quant_kernel(model, method=method)
    assert len(kernel) < 100
    assert_meets(model, kernel, directions, 0.05, 0.05)


@pytest.mark.parametrize("method", METHODS)
def test_flat_input(method):
    line = np.linspace(0, 1, 80)[:, None]
    for points in line * [1, 2, 3] + 5, np.ones((80, 2)), line:
        model = sk.ExistentialPoints(points, 0.3)
        kernel = sk.quant_kernel(model, 0.1, 0.1, method=method)
        assert_meets(model, kernel, some_directions(model.dim, 4), 0.1, 0.1)


@pytest.mark.parametrize("method", ["auto", "sampled", "poisson", "subset"])
def test_no_point_is_ever_present(method):
    kernel = sk.quant_kernel(sk.ExistentialPoints(np.eye(3), 0), method=method)
    assert kernel.width_cdf([1, 2, 3], 0) == 1


@pytest.mark.parametrize("method", METHODS)
def test_a_given_size_reports_the_error_found(method):
    model, directions = cloud("gaussian", 2, 40)
    small, large = (sk.quant_kernel(model, method=method, size=size) for size in (12, 150))
    assert (len(small.model.point_sets) if method == "sampled" else len(small)) <= 12
    assert small.guarantee.tau > max(large.guarantee.tau, 0.05)
    assert violation(model, small, directions) <= 0
    assert violation(model, large, directions) <= 0


def test_auto_takes_the_smaller():
    for total in 3, 300:
        model, _ = cloud("gaussian", 2, total, 200)
        auto, *others = (
            len(sk.quant_kernel(model, 0.1, 0.1, method=m)) for m in ("auto", "poisson", "subset")
        )
        assert auto == min(others) < max(others)
    copies = sk.ScenarioPoints([[[0, 0], [1, k * 1e-9], [0, 1]] for k in range(50)])
    assert len(sk.quant_kernel(copies)) == 3


def test_a_subset_of_scenarios_is_proved():
    sets = np.random.default_rng(0).normal(size=(4, 200, 3))
    model = sk.ScenarioPoints([*sets, []], [0.1, 0.2, 0.3, 0, 0.4])
    kernel = sk.quant_kernel(model, method="subset")
    assert (kernel.guarantee.basis, kernel.guarantee.tau) == ("proved", 0)
    assert len(kernel) < 100
    assert_meets(model, kernel, some_directions(3), 0.05, 0)


def test_high_dimensions_keep_whole_realizations():
    model = sk.ExistentialPoints(np.random.default_rng(0).normal(size=(30, 9)), 0.5)
    kernel = sk.quant_kernel(model, method="sampled", size=200)
    assert len(kernel) / 200 == pytest.approx(15, abs=1)
    assert violation(model, kernel, some_directions(9)) <= 0


def test_a_sample_of_empty_scenarios_only():
    model = sk.ScenarioPoints([[0, 1], [], []], [1e-9, 0.1, 0.9 - 1e-9])
    assert sk.quant_kernel(model, method="sampled").width_cdf([1], 0) == 1
