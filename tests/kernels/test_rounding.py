"""Each bound holds literally with its atol, in exact fractions, and that atol is small."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import stochkernel as sk
from cases import rotation
from oracles import exact_keys, realizations

RARITIES = [0.5, 0.02, 1e-4, 1e-8]
THINNESSES = [1, 1e-4, 1e-8, 1e-12, 3e-14, 3e-15, 1e-16, 0]
OFFSETS = [0, 30, 5e6, 1e12]


def exact_widths(model, directions):
    """As fractions. For independent rows, Σ gap · Pr[a point on each side]."""
    if not isinstance(model, sk.ExistentialPoints):
        outcomes = [(rows, p) for rows, p in realizations(model) if rows]
        spans = lambda keys: (p * np.ptp([keys[row] for row in rows]) for rows, p in outcomes)  # noqa: E731
        return [sum(spans(exact_keys(model, u))) for u in directions]
    widths = []
    for u in directions:
        rows = sorted(zip(exact_keys(model, u), map(Fraction, model.probs), strict=True))
        width, none_below, none = 0, 1, np.prod([1 - p for _, p in rows if p < 1])
        for k, ((key, p), (next_key, _)) in enumerate(itertools.pairwise(rows)):
            none_below *= 1 - p
            none /= 1 - p or 1
            none_above = 0 if any(q == 1 for _, q in rows[k + 1 :]) else none
            width += (next_key - key) * (1 - none_below) * (1 - none_above)
        widths.append(width)
    return widths


def assert_literal(model, eps, atol, answers, directions):
    """``answers`` holds lists of widths, each along the ``directions``."""
    assert 0 <= atol < 1e-13 * abs(model.points).max()
    # Shortened, so that they are surely no longer than 1.
    assert all(sum(Fraction(x) ** 2 for x in u) <= 1 for u in directions)
    for width, *found in zip(exact_widths(model, directions), *answers, strict=True):
        low, high = (1 - Fraction(eps)) * width - Fraction(atol), width + Fraction(atol)
        assert all(low <= Fraction(x) <= high for x in found)


def assert_kernel(model, kernel, directions):
    """Both its own answers, and the exact widths of the rows that it exports."""
    answers = [kernel.expected_width(directions), exact_widths(kernel.model, directions)]
    assert_literal(model, kernel.guarantee.eps, kernel.guarantee.atol, answers, directions)


def slab(count, dim, thinness, offset, rng):
    """Turned points, and directions along, across and nearly across them."""
    turn, thin = rotation(dim, rng), rng.integers(1, dim)
    scales = np.r_[np.ones(dim - thin), np.full(thin, thinness)]
    points = rng.uniform(-1, 1, (count, dim)) * scales @ turn + offset * rng.uniform(0.1, 1, dim)
    nearly = rng.normal(size=(3, dim)) / np.maximum(scales, 1e-15)
    directions = np.vstack([np.eye(dim)[[0, -1]], nearly, rng.normal(size=(2, dim))]) @ turn
    return points, directions / np.linalg.norm(directions, axis=1)[:, None] * (1 - 1e-15)


@pytest.mark.parametrize("method", ["adaptive", "net", "subset", "exact"])
@pytest.mark.parametrize("dim", [2, 3])
def test_over_rarity_thinness_and_offset(method, dim):
    rng = np.random.default_rng(dim)
    for rarity, thinness, offset in itertools.product(RARITIES, THINNESSES, OFFSETS):
        points, directions = slab(5, dim, thinness, offset, rng)
        probs = np.r_[rng.choice([rarity, 0.5], 2), np.full(3, rarity)]
        if method != "subset" and rng.random() < 0.5:
            model = sk.LocationalPoints(points, probs, [0, 0, 1, 2, 2])
        else:
            model = sk.ExistentialPoints(points, probs)
        if method == "exact":
            hull, directions = sk.exact_hull(model), directions[1:4]
            rows = exact_widths(sk.ExistentialPoints(hull.vertices, 1), directions)
            answers = [hull.expected_width(directions), rows]
            assert_literal(model, 0, hull._atol, answers, directions)
        else:
            assert_kernel(model, sk.exp_kernel(model, 0.1, method=method), directions[1:6])


@pytest.mark.parametrize("dim", [2, 4, 6, 8, 12])
def test_ordinary_points_in_any_dimension(dim):
    rng = np.random.default_rng(dim)
    for thinness, offset in itertools.product(THINNESSES, OFFSETS[::2]):
        points, directions = slab(9, dim, thinness, offset, rng)
        kernel = sk.eps_kernel(points, 0.3)
        assert_kernel(sk.ExistentialPoints(points, 1), kernel, directions[1:4])


@pytest.mark.parametrize("prob", [0.02, 0.26, 1e-4])
def test_many_equal_probabilities_do_not_drift(prob):
    points, directions = slab(100, 2, 1e-14, 0, np.random.default_rng(0))
    model, directions = sk.ExistentialPoints(points, prob), directions[:2]
    assert_kernel(model, sk.exp_kernel(model, 1e-5), directions)
    hull = sk.exact_hull(model)
    assert_literal(model, 0, hull._atol, [hull.expected_width(directions)], directions)


def test_a_rare_point_beside_a_certain_owner_far_from_zero():
    turn = rotation(2, np.random.default_rng(0))
    points = np.array([[0, 0], [1, 0], [0.5, 0.1]]) @ turn + [5e5, 5e6]
    model = sk.LocationalPoints(points, [0.5, 0.5, 1e-8], [0, 0, 1])
    kernel = sk.exp_kernel(model)
    assert_kernel(model, kernel, turn * (1 - 1e-15))
    assert "atol" in repr(kernel)


def test_ordinary_data_says_nothing_of_rounding():
    rng = np.random.default_rng(0)
    for offset in 0, 5e6:
        model = sk.ExistentialPoints(1000 * rng.normal(size=(100, 2)) + offset, 0.5)
        assert "atol" not in repr(sk.exp_kernel(model))
    assert "atol" not in repr(sk.eps_kernel([[0, 0], [1, 0], [1, 1], [0, 1]]))


@pytest.mark.parametrize("mass", [2, 1000])
def test_estimated_points_are_inside_the_expected_hull(mass):
    """On two locations the estimates are exact but for the rounding of their long sums."""
    count = 200_000
    model = sk.ExistentialPoints(np.arange(count) % 2 * 0.7 - 0.3, mass / count)
    kernel = sk.exp_kernel(model)
    width = 0.7 * np.expm1(count / 2 * np.log1p(-mass / count)) ** 2
    assert (1 - kernel.guarantee.eps) * width <= kernel.expected_width([1]) <= width
    assert kernel.guarantee.atol < 1e-13 * 0.4


@pytest.mark.parametrize(("dim", "size"), [(128, 1.1), (200, 1), (256, 1.7)])
def test_two_points_on_a_long_diagonal_are_a_segment(dim, size):
    points = np.array([[-size] * dim, [size] * dim])
    kernel, u = sk.eps_kernel(points, 0.1), np.full(dim, dim**-0.5 * (1 - 1e-15))
    assert (len(kernel), kernel.guarantee.basis) == (2, "proved")
    width = 2 * dim * Fraction(size) * Fraction(u[0])
    assert abs(Fraction(kernel.expected_width(u)) - width) <= kernel.guarantee.atol
