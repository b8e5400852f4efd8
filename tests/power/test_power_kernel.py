import pickle

import numpy as np
import pytest
from hypothesis import given
from scipy.spatial import ConvexHull

import stochkernel as sk
from cases import tiny_models


def cone_directions(points, count=300):
    """The polar cone's edges by Qhull, mixtures that lie near them, and ordinary directions."""
    rng, dim = np.random.default_rng(1), points.shape[1]
    _, lengths, axes = np.linalg.svd(points, full_matrices=False)
    rays = points @ (axes.T / lengths)
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    facets = ConvexHull(np.vstack([rays, np.zeros(dim)])).equations
    edges = -facets[abs(facets[:, -1]) < 1e-12, :-1] @ (axes.T / lengths).T
    shares = rng.random((count, dim, 1)) ** rng.choice([1, 4, 16], (count, 1, 1))
    mixtures = (edges[rng.integers(len(edges), size=(count, dim))] * shares).sum(axis=1)
    u = np.vstack([edges[:count], mixtures, rng.normal(size=(count, dim))])
    u = u[(u @ points.T >= -1e-14 * (abs(u) @ abs(points.T))).all(axis=1)]
    assert len(u) > count / 2
    return u


def ratios(model, kernel, u):
    return kernel.expected_power_width(u) / model.expected_power_width(u, kernel.r)


def cloud(name, dim, count=600):
    rng = np.random.default_rng(0)
    points, probs = rng.normal(size=(count, dim)), rng.uniform(0.2, 0.95, count)
    if name == "sphere":
        points = points / np.linalg.norm(points, axis=1, keepdims=True) + 1
    elif name == "paraboloid":  # every row is on the boundary of the cone
        points[:, -2], points[:, -1] = (points[:, :-2] ** 2).sum(axis=1), 1
    else:
        points += 1e6 if name == "offset" else 5
    if name == "far and rare":
        points[0], probs[0] = 1e12 * points[0], 1e-6
    return points, probs * (1e-5 if name == "rare" else 1)


@pytest.mark.parametrize(
    ("name", "dim", "r"),
    [
        *[("gaussian", 2, r) for r in (1, 2, 2.5, 30)],
        ("gaussian", 3, 2),
        ("gaussian", 4, 3),
        ("sphere", 2, 8),
        ("sphere", 3, 2),
        ("paraboloid", 3, 2),
        ("offset", 2, 2),
        ("offset", 3, 2),
        ("far and rare", 2, 2),
    ],
)
def test_subset_holds_over_the_whole_cone(name, dim, r):
    points, probs = cloud(name, dim)
    model = sk.ExistentialPoints(points, probs)
    kernel = sk.fpow_kernel(model, 0.05, r)
    found = ratios(model, kernel, cone_directions(points))
    assert 0.95 <= found.min() <= found.max() <= 1 + 1e-9
    assert len(kernel) < len(model) * 0.6
    assert np.array_equal(kernel.points, points[kernel.indices])
    assert np.array_equal(kernel.model.probs, probs[kernel.indices])


def test_rare_points_make_it_large_but_right():
    points, probs = cloud("rare", 2, 150)
    model = sk.ExistentialPoints(points, probs)
    kernel = sk.fpow_kernel(model)
    assert ratios(model, kernel, cone_directions(points)).min() >= 0.95
    assert len(kernel) > 100


@pytest.mark.parametrize("locational", [False, True])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_layers_are_a_proof_for_every_root(dim, locational):
    points, probs = cloud("gaussian", dim, 30_000)
    model = sk.ExistentialPoints(points, probs**2)
    if locational:
        model = sk.LocationalPoints(points, None, np.arange(len(points)) // 2)
    kernel = sk.fpow_kernel(model)
    assert (kernel.guarantee.basis, kernel.guarantee.eps) == ("proved", 0.05)
    assert len(kernel) <= 3000
    u = np.ones((1, 1)) if dim == 1 else cone_directions(points, 40)
    for r in (1, 2, 100):
        found = kernel.model.expected_power_width(u, r) / model.expected_power_width(u, r)
        assert found.min() >= 0.95


@pytest.mark.parametrize("method", ["subset", "sampled"])
@pytest.mark.parametrize("kind", ["existential", "locational", "scenario"])
def test_every_model_and_method(kind, method):
    points, probs = cloud("gaussian", 2, 300)
    model = {
        "existential": sk.ExistentialPoints(points, probs),
        "locational": sk.LocationalPoints(points, None, np.arange(300) // 3),
        "scenario": sk.ScenarioPoints([*np.split(points, 6), []]),
    }[kind]
    kernel = sk.fpow_kernel(model, 0.1, method=method)
    assert abs(ratios(model, kernel, cone_directions(points)) - 1).max() <= kernel.guarantee.eps
    assert kernel.guarantee.eps <= 0.1
    assert isinstance(kernel.model, sk.ScenarioPoints if method == "sampled" else type(model))


@given(tiny_models(dims=(1, 2)))
def test_degenerate_cones(model):
    """On a grid, cones are often one ray, a line, a halfplane, or nothing at all."""
    grid = np.array(np.meshgrid(*[range(-3, 4)] * model.dim)).reshape(model.dim, -1).T
    possible = model.points
    if isinstance(model, sk.ScenarioPoints):
        possible = possible[np.repeat(model.probs, list(map(len, model.point_sets))) > 0]
    else:
        possible = possible[model.probs > 0]
    values = grid @ possible.T
    u = grid[(values >= 0).all(axis=1)]
    if possible.any() and not values[(values >= 0).all(axis=1)].any():
        with pytest.raises(sk.InputError, match="surrounds 0"):
            sk.fpow_kernel(model)
        return
    exact, kept = model.expected_power_width(u, 2), sk.fpow_kernel(model).expected_power_width(u)
    assert np.all(abs(kept - exact) <= 0.05 * exact)


@pytest.mark.parametrize("method", ["subset", "sampled"])
def test_size_reports_the_error_found(method):
    points, probs = cloud("gaussian", 2)
    model, u = sk.ExistentialPoints(points, probs), cone_directions(points)
    small, large = (sk.fpow_kernel(model, method=method, size=size) for size in (8, 40))
    for kernel, size in ((small, 8), (large, 40)):
        assert len(kernel if method == "subset" else kernel.model.point_sets) == size
        assert kernel.guarantee.eps / 2 <= abs(ratios(model, kernel, u) - 1).max()
        assert abs(ratios(model, kernel, u) - 1).max() <= kernel.guarantee.eps


def test_sampling_rare_events_is_a_limit():
    with pytest.raises(sk.LimitError, match="subset"):
        sk.fpow_kernel(sk.ExistentialPoints([1, 2, 3], 1e-6), method="sampled")


def test_saves_pickles_and_repeats(tmp_path):
    model = sk.ExistentialPoints(*cloud("gaussian", 2, 200))
    kernel = sk.fpow_kernel(model, r=3)
    kernel.save(tmp_path / "kernel.json")
    copies = sk.load(tmp_path / "kernel.json"), pickle.loads(pickle.dumps(kernel))
    for copy in (*copies, sk.fpow_kernel(model, r=3)):
        assert (copy.r, copy.guarantee) == (3, kernel.guarantee)
        assert copy.expected_power_width([1, 2], 3) == kernel.expected_power_width([1, 2])
    assert not hasattr(kernel, "expected_width")
    with pytest.raises(sk.InputError, match="r=3 only"):
        kernel.expected_power_width([1, 2], 2)


@pytest.mark.parametrize(
    "options", [{"eps": 0}, {"r": 0.9}, {"method": "net"}, {"size": 0}, {"rng": "x"}]
)
def test_bad_options(options):
    with pytest.raises(sk.InputError, match=next(iter(options))):
        sk.fpow_kernel(sk.ExistentialPoints([1, 2], 1), **options)


def test_an_owner_that_is_nearly_whole_is_not_rounded_up():
    points = np.r_[20, 10, np.random.default_rng(0).normal(10, 1, 3000)]
    probs = np.r_[1 - 9e-7, 9e-7, np.full(3000, 0.9)]
    model = sk.LocationalPoints(points, probs, np.r_[0, 0, 1:3001])
    answer = sk.fpow_kernel(model, 1e-9).expected_power_width([1])
    assert answer == pytest.approx(model.expected_power_width([1], 2), rel=1e-9)
