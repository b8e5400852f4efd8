import itertools
import os
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist, pdist

import stochkernel as sk
from cases import HARD, hard_cloud, real_model, tiny_models
from oracles import realizations, sorted_width
from stochkernel import datasets


def small_directions(dim):
    """Full of ties on a grid."""
    return np.array(list(itertools.product(range(-2, 3), repeat=dim)), dtype=float)


def assert_matches(hull, model, directions, tolerance=1e-10):
    widths, size = model.expected_width(directions), 1e-15 * abs(model.points).max()
    assert_allclose(hull.expected_width(directions), widths, rtol=tolerance, atol=min(1e-15, size))
    supports, slack = model.support(directions), tolerance * widths + 10 * min(1e-15, size)
    assert np.all(abs(hull.support(directions) - supports) <= slack)
    step = 1 + len(hull.vertices) // 200_000
    reached = [(hull.vertices @ u).max() for u in directions[::step]]
    assert np.all(abs(reached - supports[::step]) <= slack[::step])
    vertices = model.extreme_vertex(directions)
    assert_allclose(hull.extreme_vertex(directions), vertices, rtol=0, atol=slack.max())


def zonotope_vertices(sets):
    """The cells are the vertices of the sum of all the segments between two points of a set."""
    steps = [a - b for s in sets for a, b in itertools.combinations(np.unique(s, axis=0), 2)]
    if not steps:
        return 1
    rank = np.linalg.matrix_rank(steps)
    axes = next(
        list(axes)
        for axes in itertools.combinations(range(len(steps[0])), rank)
        if np.linalg.matrix_rank(np.array(steps)[:, axes]) == rank
    )
    corners = np.zeros((1, rank))
    for step in steps:
        corners = np.unique(np.vstack([corners, corners + step[axes]]), axis=0)
        if rank > 1 and np.linalg.matrix_rank(corners - corners[0]) == rank:
            corners = corners[true_vertices(corners)]
    return 2 if rank == 1 else len(corners)


def true_vertices(points):
    """Qhull may list a point inside a face; a vertex has normals of full rank around it."""
    hull = ConvexHull(points)
    normals = (hull.equations[(hull.simplices == v).any(axis=1), :-1] for v in hull.vertices)
    return hull.vertices[[np.linalg.matrix_rank(n, 1e-9) == points.shape[1] for n in normals]]


@pytest.mark.parametrize(
    ("dim", "n", "cells"),
    [
        (2, 3, 6),
        (2, 9, 72),
        (3, 4, 24),
        (3, 5, 72),
        (3, 6, 172),
        (4, 5, 120),
        (4, 6, 480),
        (5, 7, 3600),
        (30, 6, 720),
    ],
)
def test_general_position_has_a_vertex_for_each_cell(dim, n, cells):
    hull = sk.exact_hull(datasets.gaussian(n, dim, probs=(0.3, 0.6)))
    assert hull.n_cells == len(hull.vertices) == cells
    if dim < 5:
        assert len(ConvexHull(hull.vertices).vertices) == cells


@given(tiny_models(dims=(1, 2, 3, 4), rows=6))
def test_tiny_models_full_of_ties(model):
    hull = sk.exact_hull(model)
    assert_matches(hull, model, small_directions(model.dim), 1e-13)
    if isinstance(model, sk.ScenarioPoints):
        sets = [s for s, p in zip(model.point_sets, model.probs, strict=True) if p]
    else:
        sets = [model.points[model.probs > 0]]
    assert hull.n_cells == zonotope_vertices(sets)


@given(tiny_models(dims=(2, 3), rows=5))
def test_vertices_are_the_means_of_the_extreme_points(model):
    directions = np.random.default_rng(0).normal(size=(500, model.dim))
    means = np.zeros_like(directions)
    for rows, p in realizations(model):
        points = model.points[rows] if rows else model.anchor[None]
        means += float(p) * points[(directions @ points.T).argmax(axis=1)]
    found = sk.exact_hull(model).vertices
    assert cdist(means, found).min(axis=1).max() < 1e-13
    assert pdist(found).min(initial=1) > 1e-9
    if np.linalg.matrix_rank(found - found[0], 1e-9) == model.dim:
        assert len(true_vertices(found)) == len(found)


SWEPT = 4000 if os.environ.get("HYPOTHESIS_PROFILE") == "long" else 1200


@pytest.mark.parametrize(
    "model",
    [
        datasets.gaussian(SWEPT),
        datasets.sphere(SWEPT, probs=(0, 4 / SWEPT)),
        datasets.cube(SWEPT // 4, locations=4),
    ],
)
def test_a_long_sweep_does_not_drift(model):
    hull = sk.exact_hull(model)
    assert hull.n_cells == SWEPT * (SWEPT - 1)
    assert_matches(hull, model, np.random.default_rng(0).normal(size=(60, 2)))


@pytest.mark.parametrize("shape", [(30, 30), (3, 3, 3), (2, 2, 2, 2), (40, 1), (9, 1, 9)])
@pytest.mark.parametrize("owned", [False, True])
def test_integer_grids(shape, owned):
    grid = np.indices(shape).reshape(len(shape), -1).T
    points = np.vstack([grid, grid[::3]])
    rng = np.random.default_rng(0)
    if owned:
        model = sk.LocationalPoints(points, None, rng.integers(0, len(grid) // 3, len(points)))
    else:
        model = sk.ExistentialPoints(points, rng.choice([0.01, 0.1, 0.3, 1], len(points)))
    hull = sk.exact_hull(model)
    assert_matches(hull, model, small_directions(len(shape)))
    assert_matches(hull, model, rng.normal(size=(100, len(shape))))
    if shape == (2, 2, 2, 2):
        # The 14 coherent Boolean term orders on four variables, times the cube's symmetries.
        assert hull.n_cells == 14 * 384


@pytest.mark.parametrize("scale", [0.1, 1e-170, 1e140])
def test_nearly_parallel_pairs_are_told_apart(scale):
    angles = np.arange(24) * np.pi / 12
    ring = np.c_[np.cos(angles), np.sin(angles)]
    points = np.unique(np.vstack([np.indices((6, 6)).reshape(2, -1).T, ring]) * scale, axis=0)
    exact = [[Fraction(x) for x in point] for point in points]
    pairs = itertools.combinations(exact, 2)
    slopes = {(a[1] - b[1]) / (a[0] - b[0]) if a[0] != b[0] else None for a, b in pairs}
    assert sk.exact_hull(sk.ExistentialPoints(points, 0.2)).n_cells == 2 * len(slopes)


@pytest.mark.parametrize("name", HARD)
def test_hard_clouds(name):
    points, probs = hard_cloud(name, 2)
    hull = sk.exact_hull(sk.ExistentialPoints(points, probs))
    directions = np.vstack([np.eye(2), np.random.default_rng(0).normal(size=(100, 2))])
    assert_allclose(hull.expected_width(directions), sorted_width(points, probs, directions), 1e-10)
    assert len(np.unique(hull.vertices, axis=0)) == len(hull.vertices)


def test_real_data(data):
    fires = real_model(data, "fires")
    assert_allclose(sk.exact_hull(fires).expected_width(np.eye(2)), [85.129805577, 27.944633029])


def test_field_data(any_data):
    cage, crambin = real_model(any_data, "trp-cage models"), real_model(any_data, "crambin")
    for model in (
        sk.ScenarioPoints([points[:, :2] for points in cage.point_sets]),
        sk.LocationalPoints(crambin.points[:, :2], crambin.probs, crambin.owners),
    ):
        assert_matches(sk.exact_hull(model), model, np.random.default_rng(0).normal(size=(50, 2)))


def test_repeats_and_lines_cost_little():
    hull = sk.exact_hull(datasets.subset_counterexample(100_000, 3))
    assert (hull.n_cells, len(hull.vertices)) == (2, 2)
    assert_allclose(np.ptp(hull.vertices[:, 0]), (1 - (1 - 1e-5) ** 50_000) ** 2)
    line = datasets.gaussian(100_000, 1)
    assert_allclose(sk.exact_hull(line).vertices, line.extreme_vertex([[-1], [1]]))


@pytest.mark.parametrize(("n", "dim"), [(5001, 2), (10**6, 2), (55, 3), (4000, 3), (40, 60)])
def test_an_arrangement_that_will_not_fit_is_refused(n, dim):
    with pytest.raises(sk.LimitError, match=r"\de\d+ cells.*exp_kernel"):
        sk.exact_hull(datasets.gaussian(n, dim))


def test_the_result_as_an_object():
    hull = sk.exact_hull(datasets.gaussian(6))
    assert_array_equal(pickle.loads(pickle.dumps(hull)).vertices, hull.vertices)
    assert repr(hull) == "ExactHull(30 vertices in 2-D, from 30 cells)"
    assert hull.__geo_interface__["coordinates"][0][:-1] == hull.vertices.tolist()
    order = ConvexHull(hull.vertices).vertices
    assert_array_equal(np.roll(order, -order.argmin()), np.arange(30))
    assert not hull.vertices.flags.writeable
    assert not hasattr(sk.exact_hull(datasets.gaussian(4, 3)), "__geo_interface__")
    with pytest.raises(sk.InputError, match="shape"):
        hull.support([1, 2, 3])


@pytest.mark.parametrize("name", HARD)
def test_hard_clouds_in_space(name):
    points, probs = hard_cloud(name, 3, 14)
    model = sk.ExistentialPoints(points, probs)
    hull, directions = sk.exact_hull(model), np.random.default_rng(0).normal(size=(200, 3))
    if name not in ("lattice", "near-duplicates", "certain and impossible"):
        assert hull.n_cells == 2 * (3731 + 1)  # the Stirling numbers c(14, 12) and c(14, 14)
    reached = (directions @ hull.vertices.T).max(axis=1)
    assert_allclose(reached, model.support(directions), 0, 1e-14 * abs(hull.vertices).max())


def test_a_plane_in_many_coordinates_is_refused():
    points = np.pad(np.random.default_rng(0).normal(size=(2000, 2)), ((0, 0), (0, 48)))
    with pytest.raises(sk.LimitError, match="coordinates"):
        sk.exact_hull(sk.ExistentialPoints(points, 0.001))
