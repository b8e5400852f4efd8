"""Small models, against every realization."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binom, special_ortho_group

import stochkernel as sk
from measure.hulls import NAMES, measures
from oracles import realizations


def small_model(kind, dim, seed):
    """On a grid so coarse that repeats, lines and planes are the rule."""
    rng = np.random.default_rng(seed)
    if kind == "existential":
        return sk.ExistentialPoints(rng.integers(0, 3, (7, dim)), [0, 0.1, 0.5, 0.5, 0.7, 0.8, 0.9])
    if kind == "locational":
        probs = [0.5, 0.5, 0.25, 0.5, 0.125, 0.875, 0.75, 0, 0.0625]
        owners = [0, 0, 1, 1, 2, 2, 3, 3, 4]
        return sk.LocationalPoints(rng.integers(0, 3, (9, dim)), probs, owners)
    sets = [rng.integers(0, 3, (size, dim)) for size in (0, 1, 2, 3, 9, 5, 6)]
    return sk.ScenarioPoints(sets, [0.125, 0.125, 0.25, 0.125, 0.25, 0.125, 0])


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("kind", ["existential", "locational", "scenario"])
def test_against_every_realization(kind, dim, seed):
    model, samples = small_model(kind, dim, seed), 3000
    outcomes = [(rows, float(chance)) for rows, chance in realizations(model) if chance]
    chances = np.array([chance for _, chance in outcomes])
    table, vertex_chances = np.zeros((len(outcomes), 4)), np.zeros(len(model))
    for i, (rows, chance) in enumerate(outcomes):
        table[i], at_vertex = measures(model.points[rows])
        vertex_chances[np.array(rows, int)[at_vertex]] += chance
    for name, truths in zip(NAMES[dim], table.T, strict=True):
        size = sk.hull_measure(model, name, samples=samples, rng=seed)
        assert np.isclose(np.unique(size.values)[:, None], truths, 1e-12, 0).any(axis=1).all()
        levels = truths * (1 + 1e-9)
        assert abs(size.cdf(levels) - (truths <= levels[:, None]) @ chances).max() <= size.tau
        assert abs(size.mean - truths @ chances) <= 4 * size.stderr
    low, high = binom.interval(1 - 1e-6, samples, vertex_chances.clip(0, 1))
    counts = (size.vertex_probabilities * samples).round()
    assert ((low <= counts) & (counts <= high)).all()


@given(
    st.tuples(st.integers(1, 25), st.integers(2, 3)).flatmap(
        lambda shape: arrays(np.int64, shape, elements=st.integers(0, 3), fill=st.nothing())
    ),
    st.sampled_from([1, 2.0**-300, 2.0**300]),
    st.sampled_from([0, 5_000_000]),
)
def test_certain_points_give_the_exact_value(grid, scale, offset):
    dim = grid.shape[1]
    truths, at_vertex = measures(grid.astype(float))
    model = sk.ExistentialPoints((grid + offset) * float(scale), 1)
    for name, truth, power in zip(NAMES[dim], truths, [dim, dim - 1, 1, 1], strict=True):
        size = sk.hull_measure(model, name, samples=5)
        assert_allclose(size.values, np.full(5, truth * scale**power), 1e-12)
        assert (size.exact, size.std, size.stderr, size.tau) == (True, 0, 0, 0)
        assert_array_equal(size.vertex_probabilities, at_vertex)


def test_every_kind_of_model_can_be_certain():
    box = np.array(list(itertools.product([0, 2], [0, 3], [0, 5])))
    with_absent = np.vstack([box, [9, 9, 9]])
    for model in [
        sk.ExistentialPoints(with_absent, [1] * 8 + [0]),
        sk.LocationalPoints(with_absent, [1] * 8 + [0], [*range(8), 0]),
        sk.ScenarioPoints([box, 2 * box], [1, 0]),
        sk.NoisyPoints(with_absent, [1] * 8 + [0], radius=[0] * 8 + [1]),
        sk.NoisyPoints(box, cov=np.zeros((3, 3))),
    ]:
        size = sk.hull_measure(model, "volume")
        assert repr(size) == "The hull's volume is exactly 30, with no sampling error."
        assert (size.quantile(0), size.cdf(29.99), size.cdf(30)) == (30, 0, 1)


def test_nothing_present():
    size = sk.hull_measure(sk.ExistentialPoints(np.eye(3), 0), "diameter")
    assert size.exact
    assert not size.values.any()
    assert not size.vertex_probabilities.any()


@pytest.mark.parametrize("thin", [1e-3, 1e-7, 1e-10])
def test_a_tilted_needle_keeps_its_volume(thin):
    shape = np.array([[0, 0, 0], [1, 0, 0], [0.3, thin, 0], [0.6, 0, thin]])
    points = shape @ special_ortho_group.rvs(3, random_state=0)
    exact = np.vectorize(Fraction)(points)
    a, b, c = exact[1:] - exact[0]
    volume = float(abs(np.cross(a, b) @ c)) / 6
    size = sk.hull_measure(sk.ExistentialPoints(points, 1), "volume")
    assert_allclose(size.mean, volume, 4e-16 / thin)


@pytest.mark.parametrize("dim", [2, 3])
def test_thin_is_not_flat(dim):
    box = np.array(list(np.ndindex(*[2] * dim))) * [1e-40, 3, 5][:dim]
    model = sk.ExistentialPoints(box, 1)
    assert_allclose(sk.hull_measure(model, NAMES[dim][0]).mean, box[-1].prod(), 1e-15)
    assert_allclose(sk.hull_measure(model, "min_width").mean, 1e-40, 1e-15)


@pytest.mark.parametrize("offset", [0, 7_000_000.1])
@pytest.mark.parametrize(
    "axes", [[[0.1, 0.3]], [[1e-17, 0.7]], [[0.1, 0.3, 0.7]], [[0.1, 0.3, 0.7], [0.2, 0.6, 0.1]]]
)
def test_flat_in_decimal_is_flat(axes, offset):
    grid = np.array(list(np.ndindex(*[9] * len(axes))))
    truths, _ = measures(grid @ np.array(axes))
    model = sk.ExistentialPoints(grid @ np.array(axes) + offset, 1)
    sizes = [sk.hull_measure(model, name) for name in NAMES[model.dim]]
    assert_allclose([size.mean for size in sizes], truths, 1e-8)
    assert np.count_nonzero(sizes[0].vertex_probabilities) < len(grid) / 2


def test_round_polyhedra():
    points = np.random.default_rng(0).normal(size=(60, 3))
    points /= np.linalg.norm(points, axis=1)[:, None]
    model = sk.ExistentialPoints(points, 1)
    found = [sk.hull_measure(model, name).mean for name in NAMES[3]]
    assert_allclose(found, measures(points)[0], 1e-12)


def test_three_rare_points_have_a_small_mean_area():
    size = sk.hull_measure(sk.ExistentialPoints([[0, 0], [4, 0], [0, 3]], 0.1), samples=200_000)
    assert abs(size.mean - 6e-3) <= 4 * size.stderr
