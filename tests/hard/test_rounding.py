"""Each bound holds with its own atol and no other slack, against 80-digit arithmetic."""

import decimal
from decimal import Decimal

import numpy as np
import pytest

import stochkernel as sk
from oracles import realizations

TURN = np.array([[0.6, 0.8], [-0.8, 0.6]])
PROBS = np.array([1, 0.5, 0.5, 1, 0.25, 1])
pytestmark = [
    pytest.mark.parametrize("rarity", [1, 1e-8]),
    pytest.mark.parametrize("thinness", [1e-3, 1e-10, 1e-16]),
    pytest.mark.parametrize("offset", [0, 5e6]),
]


@pytest.fixture(autouse=True)
def _digits():
    with decimal.localcontext(prec=80):
        yield


def wide(values):
    return np.vectorize(Decimal, otypes=[object])(np.asarray(values, float))


def strip(thinness, offset, seed=0):
    return np.random.default_rng(seed).normal(size=(6, 2)) * [1, thinness] @ TURN + offset


def chances(rarity):
    return PROBS * [1, 1, rarity, 1, rarity, rarity]


def expected(probs, values):
    """The greatest value, and the greatest less the least."""
    found = realizations(sk.ExistentialPoints(np.zeros(len(probs)), probs))
    found = [(Decimal(p.numerator) / p.denominator, values[rows]) for rows, p in found if rows]
    return sum(p * max(v) for p, v in found), sum(p * (max(v) - min(v)) for p, v in found)


def assert_within(answer, exact, guarantee, scale=1):
    atol = Decimal(guarantee.atol) * Decimal(scale)
    assert (1 - Decimal(guarantee.eps)) * exact - atol <= Decimal(answer) <= exact + atol


@pytest.mark.parametrize("r", [1, 2, 7])
def test_powers(rarity, thinness, offset, r):
    # The strip lies along an edge of the cone, where a root is steepest.
    points = (
        abs(strip(thinness, 0) @ TURN.T) @ TURN + offset * TURN[0] + 1e-15 * (offset + 3) * TURN[1]
    )
    kernel = sk.fpow_kernel(sk.ExistentialPoints(points, chances(rarity)), 1e-3, r)
    assert kernel.guarantee.atol < 2 * (1e-12 * abs(points).max()) ** (1 / r)
    for u in TURN[1], TURN[1] + 1e-12 * TURN[0], TURN[0]:
        roots = np.array([x ** (1 / Decimal(r)) for x in wide(points) @ wide(u)])
        exact = expected(chances(rarity), roots)[1]
        assert_within(kernel.expected_power_width(u), exact, kernel.guarantee)


@pytest.mark.parametrize("squared", [False, True])
@pytest.mark.parametrize("to", ["point", "line"])
def test_distances(rarity, thinness, offset, to, squared):
    points = strip(thinness, offset)
    if to == "point":  # bent into a ring
        x, y = (strip(thinness, 0) @ TURN.T).T
        points = (1 + y[:, None]) * np.c_[np.cos(9 * x), np.sin(9 * x)] + offset
    model = sk.ExistentialPoints(points, chances(rarity))
    kernel = sk.distance_kernel(model, 1e-6, to=to, squared=squared)
    assert kernel.guarantee.atol < 3e-12 * abs(points).max()
    axis = TURN[0] if to == "line" else None
    for center in np.full(2, float(offset)), points[1], points[1] + 1e4 * TURN[1]:
        offsets = wide(points) - wide(center)
        squares = (offsets**2).sum(axis=1)
        if to == "line":
            squares = abs(squares - (offsets @ wide(axis)) ** 2 / (wide(axis) ** 2).sum())
        far, spread = expected(model.probs, squares if squared else np.sqrt(squares))
        away = np.linalg.norm(points - center, axis=1).max() / np.linalg.norm(
            np.ptp(points, axis=0)
        )
        scale = max(1, away) ** (1 + squared)
        assert_within(kernel.expected_farthest(center, axis), far, kernel.guarantee, scale)
        assert_within(kernel.expected_spread(center, axis), spread, kernel.guarantee, scale)


BUILDERS = {
    "adaptive": lambda source: sk.exp_kernel(source, 0.01),
    "subset": lambda source: sk.exp_kernel(source, 0.01, method="subset"),
    "hull": sk.exact_hull,
}


@pytest.mark.parametrize("method", BUILDERS)
def test_polynomials(rarity, thinness, offset, method):
    # They nearly agree at x = 0.3.
    rows = np.random.default_rng(1).normal(size=(6, 3))
    rows[:, 0] = offset + thinness * rows[:, 0] - rows[:, 1:] @ [0.3, 0.09]
    kernel = BUILDERS[method](sk.UncertainPolynomials(rows, [0, 1, 2], chances(rarity)))
    assert kernel.guarantee.atol < 1e-13 * abs(rows).max()
    for x in 0.3, 0.3 + 1e-12, 0.0, -7e5:
        monomials = np.array([1, Decimal(x), Decimal(x) ** 2])
        exact, length = (
            expected(chances(rarity), wide(rows) @ monomials)[1],
            np.linalg.norm([1, x, x * x]),
        )
        assert_within(kernel.expected_extent(x), exact, kernel.guarantee, length)


@pytest.mark.parametrize("method", ["adaptive", "subset"])
def test_motion(rarity, thinness, offset, method):
    # In seconds, over a day: the terms differ in size as they do in real tracks.
    rows = np.stack([strip(thinness, offset), strip(thinness, 0, 1) / 1e5], axis=1)
    moving = sk.MovingPoints(rows, chances(rarity), interval=(-1e5, 1e5))
    kernel = BUILDERS[method](moving)
    for t in 0.0, 1e-3, 7e4:
        now, positions = kernel.at(t), wide(rows[:, 0]) + Decimal(t) * wide(rows[:, 1])
        assert now.guarantee.atol < 1e-13 * (offset + 10)
        for u in TURN:
            exact = expected(moving.probs, positions @ wide(u))[1]
            assert_within(now.expected_width(u), exact, now.guarantee)
