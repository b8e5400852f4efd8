import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

import stochkernel as sk
from cases import HARD, hard_cloud, rotation

from .halfspaces import grids, lattice

SQUARE = [[0, 0], [2, 0], [2, 2], [0, 2]]


def around_boundary(region, step, most=12):
    """Some vertices, and the points a share ``step`` of the way inside and outside them."""
    vertices = region.vertices[:: len(region.vertices) // most + 1]
    spokes = vertices - region.vertices.mean(axis=0)
    return vertices, vertices - step * spokes, vertices + step * spokes


@pytest.mark.parametrize("dim", [1, 2, 3, 4])
@given(data=st.data())
def test_membership_agrees_with_depth_on_grids(dim, data):
    points, weights = data.draw(grids([dim], most=10 if dim == 4 else 20))
    queries = lattice(dim)[:: 7 if dim == 4 else 1]
    queries = np.vstack([queries, points, (points[:, None] + points).reshape(-1, dim) / 2])
    depths = sk.tukey_depth(points, queries, weights)
    for depth in {1, *depths[depths > 0], depths[np.isfinite(depths)].max(initial=0) + 1}:
        region = sk.tukey_region(points, depth, weights)
        assert np.array_equal(region.contains(queries), depths >= depth)
        vertices, rows = region.vertices, region.halfspaces
        assert np.array_equal(
            region.contains(vertices), sk.tukey_depth(points, vertices, weights) >= depth
        )
        assert np.array_equal(
            (queries @ rows[:, :-1].T + rows[:, -1] < 1e-9).all(1), depths >= depth
        )
        # Each vertex is in the region, and fixed by the halfspaces that it touches.
        for heights in vertices @ rows[:, :-1].T + rows[:, -1]:
            assert heights.max() < 1e-9
            assert np.linalg.matrix_rank(rows[heights > -1e-9, :-1]) == dim


@pytest.mark.parametrize(("dim", "count", "depth"), [(2, 3000, 4), (2, 600, 120), (3, 150, 3)])
@pytest.mark.parametrize("name", [name for name in HARD if "rare" not in name or "far" in name])
def test_the_boundary_is_where_the_depth_changes(name, dim, count, depth):
    points, probs = hard_cloud(name, dim, count if name != "near-duplicates" else 100)
    with np.errstate(divide="ignore"):
        weights = -np.log1p(-probs)
    depth = min(depth, count / 5, 15 if name == "near-duplicates" else depth)
    region = sk.tukey_region(points, depth, weights)
    on, inside, outside = around_boundary(region, 1e-5)
    assert (sk.tukey_depth(points, inside, weights) >= depth).all()
    assert (sk.tukey_depth(points, outside, weights) < depth).all()
    queries = np.vstack([on, points[:40]])
    assert np.array_equal(
        region.contains(queries), sk.tukey_depth(points, queries, weights) >= depth
    )


@pytest.mark.parametrize(("dim", "count"), [(2, 100_000), (3, 40_000), (4, 60), (5, 20)])
def test_depth_one_is_the_convex_hull(dim, count):
    points = np.random.default_rng(dim).normal(size=(count, dim))
    hull, region = ConvexHull(points), sk.tukey_region(points, 1)
    assert sorted(region.vertices.tolist()) == sorted(points[hull.vertices].tolist())
    assert len(region.halfspaces) == len(hull.equations)
    assert np.sort(region.halfspaces, axis=0) == pytest.approx(np.sort(hull.equations, axis=0))


def test_a_regular_polygon_has_a_regular_region():
    angles = np.arange(101) * 2 * np.pi / 101
    region = sk.tukey_region(np.c_[np.cos(angles), np.sin(angles)], 20)
    assert region.halfspaces[:, 2] == pytest.approx([-np.cos(20 * np.pi / 101)] * 101)
    x, y = region.vertices.T
    assert (x * np.roll(y, -1) > y * np.roll(x, -1)).all()


@pytest.mark.parametrize("weight", [0.1, 0.7, 1 / 3, 1e-300])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_rounded_weights_miss_no_tie(weight, dim):
    points = np.random.default_rng(0).integers(0, 5, (30, dim))
    for count in range(1, 11):
        expected = sk.tukey_region(points, count).vertices
        for depth in count * weight, sum([weight] * count), float(f"{count * weight:.15g}"):
            assert np.array_equal(sk.tukey_region(points, depth, weight).vertices, expected)


@pytest.mark.parametrize("eps", [None, 0.1])
def test_flat_and_empty_regions_are_answers(eps):
    def shape(*arguments):
        return sk.tukey_region(*arguments, eps=eps).__geo_interface__

    assert shape(SQUARE, 2) == {"type": "Point", "coordinates": [1, 1]}
    assert shape([[3, 4]] * 2, 2) == {"type": "Point", "coordinates": [3, 4]}
    assert shape(SQUARE, 3) == shape(SQUARE, 5) == shape(SQUARE, 1, 0)
    assert shape(SQUARE, 3) == {"type": "Polygon", "coordinates": []}
    assert shape(SQUARE, np.inf, [np.inf, 1, np.inf, 1])["coordinates"] == [[0, 0], [2, 2]]
    line = sk.tukey_region(np.outer(range(5), [1, 2, 3]), 2, eps=eps)
    assert line.vertices.tolist() == [[1, 2, 3], [3, 6, 9]]
    assert line.contains([[2, 4, 6], [2, 4, 6 + 1e-15], [0, 0, 0]]).tolist() == [True, False, False]
    assert not hasattr(line, "__geo_interface__")


def test_a_sampled_region_on_a_tilted_line_is_not_lost():
    points = [[0, 0], [5, 4], [10, 8], [15, 12], [20, 16], [8, -1]]
    assert sk.tukey_region(points, 2, eps=0.05, rng=0).vertices.tolist() == [[5, 4], [15, 12]]


@pytest.mark.parametrize("dim", [2, 3])
def test_a_sampled_region_holds_the_deep_rows_of_a_flat(dim):
    rng = np.random.default_rng(0)
    for _ in range(150):
        flat = rng.integers(-9, 10, (12, dim - 1)) @ rng.integers(-5, 6, (dim - 1, dim))
        points = np.vstack([flat, rng.integers(-20, 21, (1, dim))])
        deep = points[sk.tukey_depth(points, points) >= 3]
        assert not len(deep) or len(sk.tukey_region(points, 2, eps=0.05, rng=0).vertices)


@pytest.mark.parametrize(("near", "far"), [(1e-170, 1e149), (1e-250, 1e100)])
def test_far_rows_do_not_overflow_a_sampled_region(near, far):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(300, 2)) * near
    points[:20] = rng.normal(size=(20, 2)) * far
    vertices = sk.tukey_region(points, 30, eps=0.05, rng=0).vertices
    assert sk.tukey_depth(points, 0.99999 * vertices).min() >= 30


@pytest.mark.parametrize("depth", [3, 30])
@pytest.mark.parametrize("eps", [None, 0.1])
def test_pickles_keep_the_exact_boundary(depth, eps):
    points = np.random.default_rng(0).normal(size=(30, 3))
    region = sk.tukey_region(points, depth, eps=eps)
    copy = pickle.loads(pickle.dumps(region))
    queries = np.vstack([region.vertices, points])
    assert np.array_equal(copy.contains(queries), region.contains(queries))
    assert np.array_equal(copy.vertices, region.vertices)
    assert np.array_equal(copy.halfspaces, region.halfspaces)
    assert not copy.vertices.flags.writeable


def cloud(name, dim, count):
    rng = np.random.default_rng(5)
    points = rng.normal(size=(count, dim))
    match name:
        case "two clusters":
            points[::3] += 1e4
        case "tight with far points":
            points[5:] *= 1e-6
        case "cube":
            points = rng.uniform(size=(count, dim))
        case _:
            points = hard_cloud(name, dim, count)[0]
    return points


CLOUDS = ["gaussian", "sphere", "cube", "offset", "thin and rotated", "lattice"]


@pytest.mark.parametrize("name", [*CLOUDS, "two clusters", "tight with far points"])
@pytest.mark.parametrize(
    ("dim", "count", "depth", "eps"),
    [(2, 100_000, 8, 0.02), (2, 100_000, 15_000, 0.1), (3, 500, 8, 0.05), (3, 500, 75, 0.1)],
)
def test_a_sampled_region_is_deep_and_nearly_all_that_is(name, dim, count, depth, eps):
    points = cloud(name, dim, count)
    region = sk.tukey_region(points, depth, eps=eps, rng=1)
    _, inside, _ = around_boundary(region, 1e-6, most=4 if name == "lattice" else 10)
    assert (sk.tukey_depth(points, inside) >= depth).all()
    # Whatever its centre, the dilation moves a vertex by at most eps times a chord.
    _, _, outside = around_boundary(region, (dim + 1) * eps, most=4)
    assert (sk.tukey_depth(points, outside) < (1 + 2 * eps) * depth).all()


@pytest.mark.parametrize(("dim", "count"), [(2, 50_000), (3, 40_000), (4, 16)])
def test_a_sampled_region_has_nearly_the_exact_widths(dim, count):
    rng = np.random.default_rng(0)
    points, directions = rng.normal(size=(count, dim)), rng.normal(size=(dim, 500))
    exact, near = (sk.tukey_region(points, 3, eps=eps) for eps in (None, 0.1))
    assert exact.contains(around_boundary(near, 1e-9, most=10**6)[1]).all()
    widths = [np.ptp(region.vertices @ directions, axis=0) for region in (exact, near)]
    assert (widths[0] <= 1.1 * (1 + 1e-9) * widths[1]).all()


def test_sampling_treats_points_flat_within_rounding_as_flat():
    rng = np.random.default_rng(0)
    plane, turn = rng.normal(size=(20_000, 2)), rotation(3, rng)[:2]
    vertices = sk.tukey_region(plane @ turn + 5e6, 50, eps=0.05).vertices - 5e6
    assert vertices @ turn.T @ turn == pytest.approx(vertices, abs=1e-7)
    depths = sk.tukey_depth(plane, vertices @ turn.T)
    assert depths.min() >= 50
    assert depths.max() < 100


@pytest.mark.parametrize("far", [1e13, 1e36])
@pytest.mark.parametrize("dim", [2, 3])
def test_one_far_point_does_not_flatten_a_sampled_region(far, dim):
    points = np.random.default_rng(0).normal(size=(20_000, dim))
    points[7] *= far
    region = sk.tukey_region(points, 2000, eps=0.2)
    # A tenth of the normal distribution lies beyond 1.28.
    assert np.linalg.norm(region.vertices, axis=1) == pytest.approx(1.15, abs=0.2)


def test_the_seed_alone_sets_the_sample():
    points = np.random.default_rng(0).normal(size=(50_000, 2))
    a, b, c = (sk.tukey_region(points, 10_000, eps=0.2, rng=rng).vertices for rng in (1, 1, 2))
    assert np.array_equal(a, b)
    assert not np.array_equal(a, c)


@pytest.mark.parametrize(
    "options", [{"depth": 0}, {"depth": np.nan}, {"depth": "2"}, {"eps": 0}, {"rng": -1}]
)
def test_bad_options_are_named(options):
    with pytest.raises(sk.InputError, match=next(iter(options))):
        sk.tukey_region(SQUARE, **{"depth": 1, **options})


@pytest.mark.parametrize("shape", [(8000, 3), (30, 12)])
def test_too_much_work_is_refused(shape):
    with pytest.raises(sk.LimitError):
        sk.tukey_region(np.random.default_rng(0).normal(size=shape), shape[0] // 5)
