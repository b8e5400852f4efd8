from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stochkernel as sk
from cases import HARD, hard_cloud

from .halfspaces import brute_depth, grids


@pytest.mark.parametrize("dim", [1, 2, 3, 4])
@given(data=st.data())
def test_depth_is_the_lightest_halfspace_on_grids(dim, data):
    points, weights = data.draw(grids([dim], most=8 if dim == 4 else 12))
    queries = [points[0], (points[0] + points[-1]) / 2, np.round(points.mean(axis=0))]
    expected = [brute_depth(points, query, weights) for query in queries]
    assert sk.tukey_depth(points, queries, weights).tolist() == expected


@pytest.mark.parametrize(("dim", "count"), [(2, 50), (3, 13), (4, 7)])
@pytest.mark.parametrize("name", HARD)
def test_depth_is_exact_on_hard_clouds(name, dim, count):
    points, _ = hard_cloud(name, dim, count)
    queries = [points[1], points[1:].mean(axis=0), (points[2] + points[3]) / 2]
    expected = [brute_depth(points, query, [1] * count) for query in queries]
    assert sk.tukey_depth(points, queries).tolist() == expected


@settings(max_examples=40)
@given(grids([2, 3]), st.sampled_from([0.1, 1e-310, 1e-160, 1e140]), st.sampled_from([0, 0.7]))
def test_near_ties_are_decided_on_the_floats_given(grid, scale, shear):
    points, weights = grid
    points = (points + shear * points[:, :1]) * scale
    query = (points[0] + points[-1]) / 2
    assert sk.tukey_depth(points, query, weights) == brute_depth(points, query, weights)


def test_many_points_in_the_plane_match_a_count_over_all_lines():
    rng = np.random.default_rng(0)
    points, weights = rng.integers(-40, 41, (1500, 2)), rng.integers(1, 9, 1500)
    for query in rng.integers(-35, 36, (8, 2)):
        x, y = (points - query).T
        across, along = np.outer(x, y) - np.outer(y, x), np.outer(x, x) + np.outer(y, y)
        tilted = (10**5 * across + along)[(x != 0) | (y != 0)]
        expected = min(((tilted >= 0) @ weights).min(), ((tilted <= 0) @ weights).min())
        assert sk.tukey_depth(points, query, weights) == expected


def test_high_dimensions():
    # A halfspace through the centre of a cross-polytope holds one end of each axis.
    assert sk.tukey_depth(np.vstack([np.eye(5), -np.eye(5)]), np.zeros(5)) == 5
    # One through the centre of a simplex can hold any one corner alone.
    corners = np.random.default_rng(0).normal(size=(8, 7))
    assert sk.tukey_depth(corners, corners.mean(axis=0), [5, 4, 9, 2, 3, 7, 8, 6]) == 2


def test_a_plane_in_many_dimensions_has_the_depths_of_the_plane():
    rng = np.random.default_rng(1)
    points, embedding = rng.integers(0, 9, (30, 2)), rng.integers(-3, 4, (2, 40))
    lifted = points @ embedding
    assert np.array_equal(sk.tukey_depth(lifted, lifted), sk.tukey_depth(points, points))
    assert sk.tukey_depth(lifted, lifted.mean(axis=0) + 1e-3 * rng.normal(size=40)) == 0


@given(grids([2, 3]), st.randoms(use_true_random=False))
def test_weights_of_any_size_are_summed_to_the_last_bit(grid, random):
    points = grid[0]
    weights = [random.choice([0.1, 0.7, 1e-30, 3e-300, 1e200]) for _ in points]
    expected = brute_depth(points, points[0], [Fraction(w) for w in weights])
    assert sk.tukey_depth(points, points[0], weights) == pytest.approx(expected, rel=3e-16, abs=0)


def test_shapes():
    assert sk.tukey_depth([1, 2, 3], [2, 3, 4]).tolist() == [2, 1, 0]
    assert sk.tukey_depth([1, 2, 3], 2, 0.5) == 1
    assert sk.tukey_depth([[0, 0]], [0, 0], [0]) == 0
    assert sk.tukey_depth([[0, 0], [1, 1]], [1e308, -1e308]) == 0
    assert sk.tukey_depth([[0, 0]], np.empty((0, 2))).shape == (0,)


@pytest.mark.parametrize(
    ("points", "queries", "weights", "message"),
    [
        ([[0, np.nan]], [0, 0], None, "row 0, column 1"),
        ([[0, 0]], [[0, 0], [np.inf, 0]], None, "queries has inf in row 1"),
        ([[0, 0]], [0, 0, 0], None, "shape"),
        ([], [0], None, "empty"),
        ([1, 2], [1], [1, -1], "-1 in row 1"),
        ([1, 2], [1], [np.nan, 1], "NaN in row 0"),
        ([1, 2], [1], [1e308, 1e308], "rescale"),
        ([1, 2], [1], [1, 1, 1], "length 3"),
    ],
)
def test_bad_input_names_its_cause(points, queries, weights, message):
    with pytest.raises(sk.InputError, match=message):
        sk.tukey_depth(points, queries, weights)


@pytest.mark.parametrize("shape", [(2000, 5), (100, 12), (200, 100)])
def test_too_much_work_is_refused(shape):
    with pytest.raises(sk.LimitError, match="dimensions"):
        sk.tukey_depth(np.random.default_rng(0).normal(size=shape), np.zeros(shape[1]))
