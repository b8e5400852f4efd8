"""Models whose deep points go undrawn, against exact means and against drawing every point."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull
from scipy.stats import binomtest, ks_2samp

import stochkernel as sk
from measure.hulls import by_loop

UTM = np.array([500_000, 7_000_000])


def cloud(kind, dim=2, count=1500):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(count, dim))
    if kind == "likely":
        return sk.ExistentialPoints(points, rng.uniform(size=count))
    if kind == "rare":
        probs = 10 ** rng.uniform(-6, -1, 20 * count)
        return sk.ExistentialPoints(rng.uniform(size=(len(probs), dim)), probs)
    if kind == "owners":
        locations = rng.normal(size=(count // 3, 8, dim))
        return sk.LocationalPoints.from_array(locations, [0.3, 0.2, 0.2, 0.1, 0.05, 0.04, 0.01, 0])
    if kind == "wide owners":
        return sk.LocationalPoints.from_array(rng.normal(size=(60, count, dim)))
    if kind == "radius":
        return sk.NoisyPoints(points, 0.8, radius=10 ** rng.uniform(-5, 0.7, count))
    if kind == "certain discs":
        return sk.NoisyPoints(points * [3, 1, 1][:dim], radius=rng.uniform(0, 0.2, count))
    if kind == "sigma":
        return sk.NoisyPoints(points, rng.uniform(size=count), sigma=1.0)
    if kind == "axis sigmas":
        return sk.NoisyPoints(points, sigma=10 ** rng.uniform(-3, 0.3, (count, dim)))
    factors = rng.normal(size=(count, dim, dim)) * [1, 0.1, 0.3][:dim]
    return sk.NoisyPoints(0.1 * points, cov=factors @ factors.transpose(0, 2, 1))


def mean_perimeter(model, count):
    """Cauchy's formula: the integral of the expected width over half a turn."""
    angles = (np.arange(count) + 0.5) * np.pi / count
    return np.pi * model.expected_width(np.column_stack([np.cos(angles), np.sin(angles)])).mean()


@pytest.mark.parametrize(
    "kind", ["likely", "rare", "owners", "wide owners", "radius", "certain discs", "cov"]
)
def test_the_mean_perimeter_is_the_integral_of_the_width(kind):
    model = cloud(kind)
    size = sk.hull_measure(model, "perimeter", samples=5000)
    # These have slow queries, and widths that hardly vary.
    count = 12 if kind in ("wide owners", "cov") else 45
    assert abs(size.mean - mean_perimeter(model, count)) <= 4 * size.stderr


@pytest.mark.parametrize("kind", ["existential", "locational", "scenario"])
def test_the_mean_perimeter_is_the_exact_hull_s(kind):
    points = np.random.default_rng(0).normal(size=(60, 2)) + UTM
    model = {
        "existential": sk.ExistentialPoints(points, 0.1),
        "locational": sk.LocationalPoints(points, 0.15, np.arange(60) % 12),
        "scenario": sk.ScenarioPoints(points.reshape(15, 4, 2)),
    }[kind]
    size = sk.hull_measure(model, "perimeter", samples=50_000)
    assert abs(size.mean - ConvexHull(sk.exact_hull(model).vertices - UTM).area) <= 4 * size.stderr


@pytest.mark.parametrize(
    ("kind", "dim"),
    [
        *((kind, 2) for kind in ["likely", "owners", "radius", "sigma", "axis sigmas"]),
        *((kind, 3) for kind in ["owners", "radius", "certain discs", "sigma", "cov"]),
    ],
)
def test_against_drawing_every_point(kind, dim):
    model, samples = cloud(kind, dim), 2000 if dim == 2 else 500
    size = sk.hull_measure(model, "area" if dim == 2 else "volume", samples=samples)
    values, counts = by_loop(model, 300)
    assert ks_2samp(size.values, values).pvalue > 1e-4
    # The outer rows and the inner ones, apart.
    distances = np.linalg.norm(model.points, axis=1)
    for part in distances > np.quantile(distances, 0.9), distances < np.median(distances):
        ours, theirs = round(size.vertex_probabilities[part].sum() * samples), counts[part].sum()
        if ours + theirs:
            assert binomtest(ours, ours + int(theirs), samples / (samples + 300)).pvalue > 1e-4


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(("count", "prob"), [(1000, 1), (20_000, 0.05)])
def test_the_range_of_many_normals(dim, count, prob):
    """Each row is drawn only when its error is long, over several stages."""
    model = sk.NoisyPoints(np.zeros((count, dim)), prob, sigma=np.eye(dim)[:1])
    size = sk.hull_measure(model, "diameter", samples=4000)
    # Tippett's mean range of 1,000. A binomial count lowers it by under 0.001.
    assert abs(size.mean - 6.48287) <= 4 * size.stderr


def test_many_scenarios():
    rng = np.random.default_rng(0)
    sides, weights = rng.uniform(size=20_000), rng.uniform(size=20_000)
    sets = sides[:, None, None] * np.array([[0, 0], [2, 0], [0, 1]])
    size = sk.hull_measure(sk.ScenarioPoints(sets, weights / weights.sum()))
    assert abs(size.mean - np.average(sides**2, weights=weights)) <= 4 * size.stderr
    assert_allclose(size.vertex_probabilities.sum(), 3)


@pytest.mark.parametrize("thin", [1e-2, 1e-5])
def test_thin_data_far_from_the_origin(thin):
    plain, turn = cloud("likely"), np.array([[0.6, 0.8], [-0.8, 0.6]])
    stretch = np.diag([1000, 1000 * thin]) @ turn
    noisy = sk.NoisyPoints(plain.points, plain.probs, sigma=0.5)
    moved = plain.points @ stretch + UTM
    for model, same in [
        (plain, sk.ExistentialPoints(moved, plain.probs)),
        (noisy, sk.NoisyPoints(moved, plain.probs, cov=0.25 * stretch.T @ stretch)),
    ]:
        area, scaled = sk.hull_measure(model, samples=3000), sk.hull_measure(same, samples=3000)
        assert abs(scaled.mean / (1e6 * thin) - area.mean) <= 6 * area.stderr


def test_an_error_below_the_rounding_of_its_position():
    size = sk.hull_measure(sk.NoisyPoints([[1e9, 1e9]] * 3, radius=1e-9), samples=40_000)
    # Woolhouse's mean area of a random triangle in a disc.
    assert abs(size.mean - 35 / (48 * np.pi) * 1e-18) <= 4 * size.stderr


def test_a_level_cloud_in_space_has_twice_its_area_as_surface():
    plane = cloud("likely")
    space = sk.ExistentialPoints(np.insert(plane.points, 1, 7.5, axis=1), plane.probs)
    area, surface = sk.hull_measure(plane), sk.hull_measure(space, "surface", samples=2000)
    assert abs(surface.mean - 2 * area.mean) <= 5 * surface.stderr
    assert not sk.hull_measure(space, "volume", samples=100).values.any()


def test_repeats_at_a_corner_all_count():
    grid = np.repeat(np.array(list(np.ndindex(30, 30))), 60, axis=0)
    size = sk.hull_measure(sk.ExistentialPoints(grid, 1))
    assert size.mean == 29**2
    assert_array_equal(size.vertex_probabilities, (grid % 29 == 0).all(axis=1))
