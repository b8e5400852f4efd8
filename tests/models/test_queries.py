from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import stochkernel as sk
from cases import HARD, hard_cloud, real_model, tiny_models
from oracles import enumerated_width, exact_keys, realizations, sorted_width


@given(tiny_models(), st.lists(st.integers(-2, 2), min_size=3, max_size=3))
def test_queries_match_every_realization(model, u):
    u = u[: model.dim]
    keys = exact_keys(model, u)
    chances, empty = [Fraction(0)] * len(model), Fraction(0)
    for rows, p in realizations(model):
        if rows:
            chances[max(rows, key=lambda r: (keys[r], tuple(model.points[r]), -r))] += p
        else:
            empty += p
    chances = np.array(chances, dtype=float)
    vertex = chances @ model.points + float(empty) * model.anchor

    assert model.empty_probability == pytest.approx(float(empty), rel=1e-14, abs=0)
    assert_allclose(model.extreme_probabilities(u), chances, rtol=1e-14)
    assert_allclose(model.extreme_vertex(u), vertex, atol=1e-14)
    assert model.support(u) == pytest.approx(vertex @ u, abs=1e-13)
    assert_allclose(model.expected_width(u), enumerated_width(model, u), rtol=1e-13)


@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize(("dim", "count"), [(1, 9000), (2, 100), (2, 30000), (3, 9000), (8, 900)])
def test_widths_match_a_full_sort(name, dim, count):
    points, probs = hard_cloud(name, dim, count)
    directions = np.vstack([np.eye(dim), np.random.default_rng(1).normal(size=(8, dim))])
    widths = sk.ExistentialPoints(points, probs).expected_width(directions)
    assert_allclose(widths, sorted_width(points, probs, directions), rtol=1e-11)


@pytest.mark.parametrize("dim", [2, 3, 4, 6])
@pytest.mark.parametrize("shape", ["clusters", "heavy tails", "flat", "repeats", "sorted"])
def test_the_index_loses_no_row_that_matters(shape, dim):
    rng = np.random.default_rng(2)
    points, probs = rng.normal(size=(150_000, dim)), rng.uniform(0, 0.2, 150_000)
    points = {
        "clusters": lambda: points * 1e-4 + rng.normal(size=(3, dim))[np.arange(len(points)) % 3],
        "heavy tails": lambda: rng.standard_cauchy(points.shape),
        "flat": lambda: points[:, :1] * np.arange(1, dim + 1),
        "repeats": lambda: np.sign(points),
        "sorted": lambda: np.sort(points, axis=0),
    }[shape]()
    directions = rng.normal(size=(3, dim))
    widths = sk.ExistentialPoints(points, probs).expected_width(directions)
    assert_allclose(widths, sorted_width(points, probs, directions), rtol=1e-11)


def test_many_owners_match_the_product_of_their_distributions():
    rng = np.random.default_rng(3)
    locations = rng.normal(size=(3000, 1, 2)) + 0.3 * rng.normal(size=(3000, 4, 2))
    probs = rng.dirichlet(np.ones(5), 3000)[:, :4]
    model = sk.LocationalPoints.from_array(locations, probs)
    for u in rng.normal(size=(3, 2)):
        keys = locations @ u
        levels = np.sort(keys, axis=None)[-600:]
        cdf = np.array([np.prod(1 - (probs * (keys > t)).sum(axis=1)) for t in levels])
        assert cdf[0] < 1e-30
        assert model.support(u) == pytest.approx(levels[1:] @ np.diff(cdf), rel=1e-12)


@pytest.mark.parametrize(
    "model",
    [
        sk.ExistentialPoints([0, 1, 3, 7], 1e-20),
        sk.ExistentialPoints([0, 1, 3, 7], [1, 1e-18, 1e-18, 1e-18]),
        sk.ExistentialPoints([0, 1, 1e12], [0.5, 0.5, 1e-12]),
        sk.LocationalPoints([0, 1, 3, 7], 1e-20, [0, 1, 0, 1]),
        sk.LocationalPoints([0, 1, 3, 7], [0.25, 0.75, 1e-15, 1e-15], [0, 0, 1, 2]),
        sk.LocationalPoints([0, 2.0**40, 1], [1 - 2.0**-40, 2.0**-40, 0.5], [0, 0, 1]),
        sk.LocationalPoints([0, -1e9, 1], [1, 5e-19, 0.5], [0, 0, 1]),
        sk.LocationalPoints([0.1, 0.7, 0.3], [0.5, 0.25, 0.25], [0, 0, 0]),
    ],
)
def test_widths_survive_cancellation(model):
    assert_allclose(model.expected_width([1]), enumerated_width(model, [1]), rtol=1e-13)


@pytest.mark.parametrize(
    ("name", "widths"),
    [
        ("fires", [85.129805577, 27.944633029]),
        ("crambin", [27.921532909, 22.975375, 27.7125]),
        ("trp-cage", [21.452059917, 20.496449226, 15.352814516]),
    ],
)
def test_published_widths(data, name, widths):
    model = real_model(data, name)
    assert_allclose(model.expected_width(np.eye(model.dim)), widths, atol=1e-9, rtol=0)


def test_the_anchor_moves_with_the_data():
    points = np.random.default_rng(0).normal(size=(6, 2))
    shift = np.array([5e5, 4e6])
    near, far = sk.ExistentialPoints(points, 0.5), sk.ExistentialPoints(points + shift, 0.5)
    assert_allclose(far.extreme_vertex([1, 2]) - shift, near.extreme_vertex([1, 2]), atol=1e-8)
    paper = sk.ExistentialPoints([[4.0, 8.0]], 0.25, anchor=[0, 0])
    assert_allclose(paper.extreme_vertex([1, 0]), [1, 2])


def test_batches_and_scaled_directions():
    model = sk.ExistentialPoints(*hard_cloud("gaussian", 3))
    directions = np.random.default_rng(0).normal(size=(5, 3))
    for query in "support", "expected_width", "extreme_vertex", "extreme_probabilities":
        ask = getattr(model, query)
        assert np.array_equal(ask(directions), [ask(u) for u in directions])
        assert len(ask(np.empty((0, 3)))) == 0
    widths = model.expected_width(directions)
    for scale in 2.0**-1000, 2.0**1000:
        assert np.array_equal(model.expected_width(directions * scale), widths * scale)
    assert model.expected_width([0, 0, 0]) == 0


@pytest.mark.parametrize(
    "model",
    [
        sk.ExistentialPoints([0, 1, 2, 3], [0, 0.25, 0.5, 1]),
        sk.LocationalPoints([0, 1, 2, 3], [0.25, 0.5, 0.75, 0.25], list("abab")),
        sk.ScenarioPoints([[0, 1], [], [2], [3]], [0.5, 0.25, 0.25, 0]),
    ],
)
def test_samples_follow_the_distribution(model):
    rng = np.random.default_rng(0)
    drawn = [model.sample(rng)[:, 0].tolist() for _ in range(4000)]
    for rows, p in realizations(model):
        assert abs(drawn.count(rows) / 4000 - p) <= 4 * np.sqrt(float(p * (1 - p)) / 4000)
    assert np.array_equal(model.sample(5), model.sample(5))


def test_an_answer_too_large_is_refused():
    with pytest.raises(sk.LimitError, match="fewer directions"):
        sk.ExistentialPoints(np.zeros(100_000), 0.5).extreme_probabilities(np.ones((100_000, 1)))


@pytest.mark.parametrize("count", [10_000, 100_000, 300_000])
def test_a_long_product_of_chances_keeps_its_digits(count):
    model = sk.ExistentialPoints(np.arange(count), 0.002)
    assert np.log(model.empty_probability) == pytest.approx(count * np.log1p(-0.002), abs=1e-12)
