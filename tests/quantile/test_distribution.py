from collections import Counter
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stochkernel as sk
from cases import HARD, hard_cloud, real_model, tiny_models
from oracles import realizations


def enumerated_law(model, u):
    """The possible widths, rising, and the chance of each or less."""
    keys, chances = (model.points * u).sum(axis=1), Counter()
    for rows, chance in realizations(model):
        if chance > 0:
            chances[float(np.ptp(keys[rows])) if rows else 0.0] += Fraction(chance)
    widths = sorted(chances)
    return np.array(widths), np.array([float(c) for c in accumulate(chances[w] for w in widths)])


def moved(model, scale, shift):
    if isinstance(model, sk.ScenarioPoints):
        return sk.ScenarioPoints([s * scale + shift for s in model.point_sets], model.probs)
    if isinstance(model, sk.LocationalPoints):
        return sk.LocationalPoints(model.points * scale + shift, model.probs, model.owners)
    return sk.ExistentialPoints(model.points * scale + shift, model.probs)


def windowed_cdf(keys, probs, owners, t):
    """Over each distinct lowest key: all within the closed window, less all within the open one."""

    def all_within(inside):
        return np.prod(np.maximum(1 - np.bincount(owners, probs * ~inside), 0))

    total = all_within(np.zeros(len(keys), bool))
    for low in np.unique(keys):
        near = keys - low <= t
        total += all_within(near & (keys >= low)) - all_within(near & (keys > low))
    return total


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (0.1, 0), (0.1, 1000.3), (0.7, -5e6)])
@given(model=tiny_models(), u=st.tuples(*[st.sampled_from([0, 1, -1, 2, 0.1, 0.3])] * 3))
def test_every_atom_matches_enumeration(model, u, scale, shift):
    model, u = moved(model, scale, shift), np.array(u[: model.dim], float)
    widths, chances = enumerated_law(model, u)
    before = np.append(0, chances[:-1])
    assert model.width_cdf(u, widths) == pytest.approx(chances, abs=1e-15)
    assert model.width_cdf(u, np.nextafter(widths, -1)) == pytest.approx(before, abs=1e-15)
    assert model.width_quantile(u, chances).tolist() == widths.tolist()
    assert model.width_quantile(u, before + 1e-9).tolist() == widths.tolist()
    assert model.width_quantile(u, 0) == widths[0]


def test_atoms_that_tie_only_before_rounding():
    grid = np.array([(x, y) for x in range(12) for y in range(12 - x)]) * 0.1 + 1000.3
    for u in np.array([[0.3, 0.3], [0.7, 0.7], [1.1, 1.1], [-0.9, -0.9]]):
        width = np.ptp((grid * u).sum(axis=1))
        model = sk.ExistentialPoints(grid, 1)
        assert model.width_cdf(u, [np.nextafter(width, 0), width]).tolist() == [0, 1]


@pytest.mark.parametrize("owned", [False, True])
@pytest.mark.parametrize("name", HARD)
def test_indexed_models_match_a_plain_window(name, owned):
    points, probs = hard_cloud(name, 2, 600)
    owners = np.arange(600) // (2 if owned else 1)
    probs = probs / (2 if owned else 1)
    model = (
        sk.LocationalPoints(points, probs, owners) if owned else sk.ExistentialPoints(points, probs)
    )
    u = np.array([0.6, -0.8])
    widths = model.width_quantile(u, [0.01, 0.5, 0.99])
    expected = [windowed_cdf((points * u).sum(axis=1), probs, owners, t) for t in widths]
    assert model.width_cdf(u, widths) == pytest.approx(expected, abs=1e-12)


def test_many_rare_owners_lose_no_accuracy():
    n, p = 100_000, 1e-5
    model = sk.LocationalPoints(np.tile([0, 1], n), p, np.repeat(np.arange(n), 2))
    one_side, none = np.exp(n * np.log1p(-p)), np.exp(n * np.log1p(-2 * p))
    one_place = model.width_cdf([1], 0.5) - model.empty_probability
    assert one_place == pytest.approx(2 * (one_side - none), abs=1e-14)


def test_the_ends_are_possible_widths_however_unlikely():
    points = np.arange(5000.0)
    probs = np.full(5000, 0.5)
    probs[[2000, 2010]], probs[-1], probs[0] = 1, 1e-300, 0
    assert sk.ExistentialPoints(points, probs).width_quantile([1], [0, 1]).tolist() == [10, 4998]


def test_a_level_that_is_a_sum_of_chances_is_not_missed():
    for count in 10, 20, 49, 100:
        model = sk.ScenarioPoints([[0, k] for k in range(1, count + 1)])
        steps = np.arange(1, count + 1)
        assert model.width_quantile([1], steps / count).tolist() == steps.tolist()


@pytest.mark.parametrize("name", ["fires", "trp-cage"])
def test_field_data(twins, name):
    model = real_model(twins, name)
    u = np.eye(model.dim)[0]
    t = model.expected_width(u)
    assert model.width_cdf(u, t) == pytest.approx(sk.reference.width_cdf(model, u, t), rel=1e-10)


def test_real_data(data):
    assert real_model(data, "fires").width_cdf([1, 0], 85) == pytest.approx(0.25095625, abs=1e-8)
    cage = real_model(data, "trp-cage")
    assert cage.width_cdf([1, 0, 0], 23.0005) == pytest.approx(0.96493562, abs=1e-8)


@pytest.mark.parametrize("query", ["width_cdf", "width_quantile"])
def test_shapes(query):
    ask = getattr(sk.ExistentialPoints([[0, 0], [1, 2]], 0.5), query)
    assert type(ask([1, 0], 0.5)) is float
    assert ask([1, 0], [0.1, 0.5, 1]).shape == (3,)
    assert ask(np.eye(2), 0.5).shape == (2,)
    assert ask(np.eye(2), [0.1, 0.5, 1]).shape == (2, 3)
    assert ask(np.eye(2), []).shape == (2, 0)


def test_unusual_arguments():
    model = sk.ExistentialPoints([0, 4], 0.5)
    assert model.width_cdf([1], [-np.inf, -1e-320, np.inf]).tolist() == [0, 0, 1]
    assert model.width_cdf([0], 0) == 1
    assert model.width_quantile([-1e300], 0.9) == 4e300
    with pytest.raises(sk.InputError, match="t has nan in row 1"):
        model.width_cdf([1], [0, np.nan])
    with pytest.raises(sk.InputError, match="q has 95 in row 0"):
        model.width_quantile([1], 95)
    with pytest.raises(sk.InputError, match="shape"):
        model.width_cdf([1], [[1]])
