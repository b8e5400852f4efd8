"""The routes that only large models take: the sieve, early stops and bins."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import stochkernel as sk
from cases import HARD, hard_cloud
from oracles import difference_normals, sorted_width


def assert_bound(model, eps):
    """Against the model's exact queries, which take none of the kernel's short cuts."""
    kernel = sk.exp_kernel(model, eps)
    directions = difference_normals(kernel._offsets.points)
    ratios = kernel.expected_width(directions) / model.expected_width(directions)
    assert kernel.guarantee.basis == "proved"
    assert 1 - eps <= 1 - kernel.guarantee.eps <= ratios.min() + 1e-7
    assert ratios.max() <= 1 + 1e-7


@pytest.mark.parametrize("name", ["gaussian", "thin and rotated", "lattice", "far and rare"])
def test_the_sieve_loses_no_row_that_matters(name):
    points, probs = hard_cloud(name, 2, 600_000)
    model, directions = sk.ExistentialPoints(points, probs), np.array([[1.0, 0], [-2, 3]])
    assert_allclose(
        model.expected_width(directions), sorted_width(points, probs, directions), 1e-11
    )
    assert_bound(model, 0.01)


@pytest.mark.parametrize("name", HARD[:-1])
@pytest.mark.parametrize("mass", [2, 1000])
def test_many_rare_points(name, mass):
    points, probs = hard_cloud(name, 2, 20_000)
    assert_bound(sk.ExistentialPoints(points, probs * min(1, mass / probs.sum())), 0.05)


def test_many_rare_points_in_space():
    points, probs = hard_cloud("gaussian", 3, 20_000)
    assert_bound(sk.ExistentialPoints(points, probs * 3e-4), 0.2)


@pytest.mark.parametrize(("dim", "most"), [(2, 20), (3, 350)])
def test_a_sphere_takes_few_points(dim, most):
    assert len(sk.exp_kernel(sk.ExistentialPoints(*hard_cloud("sphere", dim, 50_000)))) <= most


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_a_sample_of_repeats_gives_the_bins_no_scale(scale):
    points, probs = np.zeros((20_000, 2)), np.full(20_000, 1e-3)
    points[1:5], probs[1:5] = scale * np.vstack([np.eye(2), -np.eye(2)]), 0.5
    assert_bound(sk.ExistentialPoints(points, probs), 0.01)


@pytest.mark.parametrize("method", ["adaptive", "net"])
def test_rough_seeds_are_not_the_answer_on_a_line(method):
    model = sk.ExistentialPoints(np.random.default_rng(0).normal(size=100_000), 0.004)
    kernel = sk.exp_kernel(model, 1e-4, method=method)
    assert kernel.expected_width([1]) >= (1 - 1e-4) * model.expected_width([1])


@pytest.mark.parametrize("name", HARD[:-1])
@pytest.mark.parametrize(("dim", "eps"), [(2, 0.01), (3, 0.2)])
def test_bins_filled_from_the_index(name, dim, eps):
    points, probs = hard_cloud(name, dim, 150_000)
    probs = probs * (600 / probs.sum())
    probs[::50_000] = 0.3
    assert_bound(sk.ExistentialPoints(points, probs), eps)


@pytest.mark.parametrize("order", ["random", "sorted", "in step with the rounds"])
def test_the_sieve_in_space_whatever_the_order(order):
    points, probs = hard_cloud("gaussian", 3, 600_000)
    if order == "sorted":
        points = points[np.argsort(points[:, 0])]
    elif order != "random":
        points[np.arange(len(points)) // 1024 % 64 > 0] *= [0.5, 1.1, 1]
    directions = np.array([[1.0, 0, 0], [0, 1, 0], [-2, 3, 1]])
    widths = sk.ExistentialPoints(points, probs).expected_width(directions)
    assert_allclose(widths, sorted_width(points, probs, directions), 1e-11)


@pytest.mark.parametrize("name", ["gaussian", "thin and rotated", "lattice", "far and rare"])
@pytest.mark.parametrize("kind", ["cells", "owners", "rare owners", "pooled", "apart", "scenarios"])
def test_when_every_row_matters(name, kind):
    points, probs = hard_cloud(name, 2, 40_000)
    owners = np.arange(len(points)) % 8
    model = {
        "cells": lambda: sk.ExistentialPoints(points, probs * 3 / probs.sum()),
        "owners": lambda: sk.LocationalPoints(points, probs, owners, normalize=True),
        "rare owners": lambda: sk.LocationalPoints(points, probs / probs.sum(), owners),
        "pooled": lambda: sk.LocationalPoints(points, probs / probs.sum(), np.arange(40_000) // 4),
        # As a posterior sample of each of a few objects.
        "apart": lambda: sk.LocationalPoints(points / 100 + points[owners], None, owners),
        "scenarios": lambda: sk.ScenarioPoints(points.reshape(400, -1, 2)),
    }[kind]()
    assert_bound(model, 0.1)


@pytest.mark.parametrize("name", ["gaussian", "thin and rotated", "lattice", "far and rare"])
def test_many_owners_that_are_too_likely_to_pool(name):
    points, count = hard_cloud(name, 2, 40_000)[0], 40_000
    for total, owners in (100, np.arange(count) % 4000), (20, np.arange(count) // 20):
        assert_bound(sk.LocationalPoints(points, total / count, owners), 0.01)


def test_owners_and_large_scenarios_in_space():
    points = np.random.default_rng(0).normal(size=(4000, 3))
    assert_bound(sk.LocationalPoints(points, None, np.arange(4000) % 5), 0.1)
    assert_bound(sk.ScenarioPoints(points.reshape(5, -1, 3)), 0.1)


@pytest.mark.parametrize(("dim", "count"), [(6, 30), (5, 100)])
def test_a_small_input_with_a_huge_kernel_warns_first(dim, count):
    model = sk.ExistentialPoints(*hard_cloud("gaussian", dim, count))
    with pytest.raises(RuntimeWarning, match=r"eps=0\.\d+ is quick.*subset"):
        sk.exp_kernel(model)


def test_so_do_certain_points_and_points_with_errors():
    points = hard_cloud("sphere", 5, 5000)[0]
    with pytest.raises(RuntimeWarning, match=r"is quick$"):
        sk.eps_kernel(points)
    with pytest.raises(RuntimeWarning, match=r"is quick$"):
        sk.exp_kernel(sk.NoisyPoints(points[:30], sigma=0.3), 0.05)
    with pytest.raises(sk.LimitError, match="30000 points"):
        sk.exp_kernel(sk.NoisyPoints(points[:30], sigma=0.3), 0.005)


def test_a_mass_too_small_for_a_deep_point_still_gives_a_small_kernel():
    model = sk.ExistentialPoints(hard_cloud("gaussian", 3, 5000)[0], 0.03)
    assert_bound(model, 0.05)
    assert len(sk.exp_kernel(model, 0.05)) <= 75


@pytest.mark.parametrize(("chance", "far"), [(1e-14, 1e14), (4e-17, 1e16), (1e-40, 1e29)])
def test_a_far_rare_location_of_a_certain_owner(chance, far):
    points = np.vstack([[0, 0], [-1, far], hard_cloud("gaussian", 2, 3000)[0]])
    probs = np.r_[1 - chance, chance, np.full(3000, 0.5 / 3000)]
    assert_bound(sk.LocationalPoints(points, probs, [0] * 2 + [1] * 3000), 0.01)


@pytest.mark.parametrize(("thin", "seed"), [(1e-16, 5), (3e-16, 7), (1e-15, 2), (3e-17, 1)])
@pytest.mark.parametrize("owned", [True, False])
def test_rows_far_outside_a_thin_tilted_sample(thin, seed, owned):
    rng = np.random.default_rng(seed)
    along = rng.normal(size=4000)
    core = np.c_[thin * along, along + 0.3 * rng.normal(size=4000)]
    points = np.vstack([core, 2 * rng.normal(size=(12, 2))])
    probs, owners = np.r_[np.full(4000, 0.5 / 4000), np.full(12, 0.3)], np.arange(-3999, 13).clip(0)
    model = (
        sk.LocationalPoints(points, probs, owners) if owned else sk.ExistentialPoints(points, probs)
    )
    assert_bound(model, 0.01)


def test_a_far_row_of_a_tiny_round_cloud():
    points = hard_cloud("gaussian", 2, 50_000)[0] * 1e-170
    points[12_345] = 1e150
    model, directions = sk.ExistentialPoints(points, 0.5), hard_cloud("sphere", 2, 128)[0]
    assert_allclose(model.expected_width(directions), abs(directions @ points[12_345]) / 2, 1e-12)
