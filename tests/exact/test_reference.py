import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import stochkernel as sk
from cases import REAL, real_model, tiny_models
from oracles import enumerated_width, realizations
from stochkernel import datasets, reference

CLOUDS = [datasets.gaussian, datasets.cube, datasets.sphere, datasets.clusters]


@given(tiny_models())
def test_queries_match_enumeration(model):
    outcomes = [(model.points[rows], float(p)) for rows, p in realizations(model) if p]
    chances = np.array([p for _, p in outcomes])
    for u in np.random.default_rng(0).integers(-2, 3, (3, model.dim)):
        tops = [
            max(x.tolist(), key=lambda v: (u @ v, v), default=model.anchor) for x, _ in outcomes
        ]
        assert_allclose(reference.extreme_vertex(model, u), chances @ tops, atol=1e-13)
        assert_allclose(reference.support(model, u), chances @ tops @ u, atol=1e-13)
        assert_allclose(reference.expected_width(model, u), enumerated_width(model, u), atol=1e-13)
        found = reference.extreme_probabilities(model, u)
        assert_allclose(found, model.extreme_probabilities(u), atol=1e-14)

        widths = np.array([np.ptp(x @ u) if len(x) else 0 for x, _ in outcomes])
        levels = np.arange(-1, 26)
        cdf = (widths <= levels[:, None]) @ chances
        assert_allclose(reference.width_cdf(model, u, levels), cdf, atol=1e-12)
    quantiles = levels[np.searchsorted(cdf, [0.3, 0.5, 1])]
    assert_allclose(reference.width_quantile(model, u, [0.3, 0.5, 1]), quantiles, atol=1e-12)

    def listed(pairs):
        return sorted((x.tolist(), p) for x, p in pairs)

    assert listed(reference.realizations(model)) == listed(outcomes)


@pytest.mark.parametrize("owners", [[0, 1, 2, 3], [0, 1, 1, 0]])
def test_fractional_powers(owners):
    model = sk.LocationalPoints([1, 8, 27, 64], [0.5, 0.25, 0.75, 0.125], owners)
    roots = sk.LocationalPoints([1, 2, 3, 4], model.probs, owners)
    assert_allclose(reference.expected_power_width(model, [1], 3), enumerated_width(roots, [1]))
    with pytest.raises(sk.InputError, match="row 3"):
        reference.expected_power_width(model, [-1], 3)


@pytest.mark.parametrize("name", REAL)
def test_field_data(any_data, name):
    model = real_model(any_data, name)
    u = np.random.default_rng(0).normal(size=(5, model.dim))
    for query in "support", "expected_width", "extreme_vertex":
        assert_allclose(getattr(reference, query)(model, u), getattr(model, query)(u), rtol=1e-10)
    axes = np.eye(model.dim)
    assert_allclose(reference.expected_width(model, axes), model.expected_width(axes), rtol=1e-12)


def test_known_distributions(data):
    assert_allclose(reference.width_cdf(real_model(data, "fires"), [1, 0], 85), 0.25095625)
    cage = real_model(data, "trp-cage")
    assert_allclose(reference.width_cdf(cage, [1, 0, 0], 23.0005), 0.96493562)


@pytest.mark.parametrize(
    "model",
    [
        datasets.gaussian(6),
        datasets.cube(4, locations=3, probs=0.7),
        sk.ScenarioPoints([[[0, 0], [1, 2]], [], [[5, 1], [0, 0], [2, 7]]], [0.2, 0.3, 0.5]),
    ],
)
def test_monte_carlo_finds_the_expected_width(model):
    found = reference.monte_carlo(model, lambda x: np.ptp(x, axis=0) if len(x) else [0, 0], 4000)
    assert np.all(abs(found.mean - model.expected_width(np.eye(2))) < 4 * found.standard_error)
    assert np.all(found.standard_error < 0.03 * found.mean)


def test_too_many_realizations_are_refused():
    with pytest.raises(sk.LimitError, match="monte_carlo"):
        reference.realizations(datasets.gaussian(100))


@pytest.mark.parametrize("cloud", CLOUDS)
def test_clouds_are_seeded_and_follow_their_options(cloud):
    model = cloud(200, 3, probs=(0.3, 0.4))
    assert model.points.shape == (200, 3)
    assert 0.3 <= model.probs.min() < model.probs.max() <= 0.4
    assert_array_equal(model.points, cloud(200, 3).points)
    assert not np.array_equal(model.points, cloud(200, 3, rng=1).points)
    owned = cloud(20, locations=3, probs=0.5)
    assert_allclose(np.bincount(owned.owners, owned.probs), np.full(20, 0.5))
    for bad in {"n": 0}, {"dim": 1.5}, {"probs": (0.9, 0.1)}, {"locations": 0}, {"rng": -1}:
        with pytest.raises(sk.InputError, match=next(iter(bad))):
            cloud(**{"n": 5} | bad)


def test_shapes():
    assert_allclose(np.linalg.norm(datasets.sphere(50, 4).points, axis=1), 1)
    assert 0.99 < abs(datasets.cube(1000).points).max() <= 1
    assert np.sum(np.linalg.norm(datasets.clusters(1000).points, axis=1) > 4) == 10
    spread = (1 - 0.999**500) ** 2
    assert_allclose(datasets.subset_counterexample(1000).expected_width([1]), spread)
    owned = datasets.subset_counterexample(1000, 2, locational=True)
    assert_allclose(owned.expected_width(np.eye(2)), [1 - 0.999**1000, 0])
