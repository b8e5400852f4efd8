import numpy as np
import pytest
from numpy.testing import assert_allclose

import stochkernel as sk
from cases import HARD, hard_cloud, rotation
from oracles import difference_normals, sorted_width
from stochkernel import datasets, reference


def worst_by_polytopes(model_vertices, kernel_vertices):
    """A ratio of two polytopes' widths is greatest at a facet normal of the lower one."""
    normals = np.vstack([difference_normals(v) for v in (model_vertices, kernel_vertices)])
    widths = [np.ptp(v @ normals.T, axis=0) for v in (kernel_vertices, model_vertices)]
    return abs(widths[0] / widths[1] - 1).max()


@pytest.mark.parametrize("dim", [1, 2, 3, 4])
@pytest.mark.parametrize("scale", [0.3, 1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_any_points_against_the_polytopes(dim, scale, seed):
    model = datasets.gaussian(5 if dim < 4 else 6, dim, probs=0.8 if dim < 4 else 1, rng=seed)
    points = scale * np.random.default_rng(seed).normal(size=(9, dim))
    worst = sk.width_error(model, points)
    assert worst.exact
    assert_allclose(worst.error, worst_by_polytopes(sk.exact_hull(model).vertices, points), 1e-6)
    ratio = np.ptp(points @ worst.direction) / reference.expected_width(model, worst.direction)
    assert_allclose([worst.ratio, worst.error], [ratio, abs(ratio - 1)])
    assert_allclose(np.linalg.norm(worst.direction), 1)


@pytest.mark.parametrize("seed", range(4))
def test_a_kernel_of_uncertain_points(seed):
    model, kernel = datasets.cube(7, rng=seed), datasets.cube(3, locations=2, rng=seed + 9)
    worst = sk.width_error(model, kernel)
    assert worst.exact
    vertices = [sk.exact_hull(m).vertices for m in (model, kernel)]
    assert_allclose(worst.error, worst_by_polytopes(*vertices), 1e-6)


@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize("dim", [2, 3])
def test_hard_clouds(name, dim):
    points, probs = hard_cloud(name, dim)
    model = sk.ExistentialPoints(points, probs)
    kernel = sk.exp_kernel(model, 0.05)
    normals = difference_normals(kernel._offsets.points)
    loss = 1 - (kernel.expected_width(normals) / sorted_width(points, probs, normals)).min()
    worst = sk.width_error(model, kernel)
    assert worst.exact
    assert_allclose(worst.error, loss, atol=1e-6)


def test_a_narrow_spike_is_found():
    model = datasets.sphere(2000, probs=1)
    worst = sk.width_error(model, np.vstack([model.points, 1.00001 * model.points[7]]))
    assert_allclose([worst.error, abs(worst.direction @ model.points[7])], [5e-6, 1], 0.3)
    assert worst.ratio > 1


@pytest.mark.parametrize("offset", [0, 1e7])
def test_flat_shapes(offset):
    turn = rotation(3, np.random.default_rng(0))
    solid = np.indices((2, 2, 2)).reshape(3, -1).T @ turn + offset
    flat = solid[::2]
    assert sk.width_error(sk.ExistentialPoints(flat, 1), flat).error < 1e-8
    narrow = sk.width_error(sk.ExistentialPoints(solid, 1), flat)
    wide = sk.width_error(sk.ExistentialPoints(flat, 1), solid)
    assert_allclose(narrow.error, 1)
    assert wide.error > 1e8 if offset else wide.error == np.inf
    assert_allclose(abs(np.array([narrow.direction, wide.direction]) @ turn[2]), 1)


def test_single_points():
    point = sk.ExistentialPoints([[1, 2]], 0.5)
    assert sk.width_error(point, [[5, 5]]).error == 0
    assert sk.width_error(point, [[5, 5], [5, 6]]).error == np.inf
    assert sk.width_error(datasets.gaussian(5), [[5, 5]]).error == 1


def test_a_model_is_its_own_kernel():
    model = datasets.gaussian(6, 3)
    for kernel in model, sk.exact_hull(model):
        worst = sk.width_error(model, kernel)
        assert worst.exact
        assert worst.error < 1e-12


@pytest.mark.parametrize("stretch", [0.8, 1.2])
def test_high_rank_is_searched(stretch):
    model = datasets.gaussian(60, 8)
    axis = rotation(8, np.random.default_rng(0))[0]
    stretched = model.points + (stretch - 1) * np.outer(model.points @ axis, axis)
    worst = sk.width_error(model, sk.ExistentialPoints(stretched, model.probs))
    assert not worst.exact
    assert 0.2 - 1e-3 < worst.error < 0.25
    assert (worst.ratio > 1) == (stretch > 1)


@pytest.mark.parametrize(
    ("kernel", "message"),
    [([[0, 0, 0]], "3 coordinates"), ([], "empty"), ([[0, np.nan]], "kernel.*NaN"), ("a", "real")],
)
def test_bad_kernels(kernel, message):
    with pytest.raises(sk.InputError, match=message):
        sk.width_error(datasets.gaussian(5), kernel)
