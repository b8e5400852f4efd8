"""No checked guarantee is false on the hard families. The long profile runs 10,000 trials."""

from types import SimpleNamespace

import numpy as np
import pytest

import stochkernel as sk
from hard import judges, trials
from hard.families import LONG, TURN, plate

BLOCK = len(trials.TRIALS) * (10 if LONG else 1)
FOUR = sk.ExistentialPoints([[0, 0], [1, 0], [0.5, 0.001], [0.5, 1]] @ TURN, [1, 1, 1, 0.9])


@pytest.mark.parametrize("first", range(0, 10_000 if LONG else 30, BLOCK))
def test_hard_families(first):
    found = {seed: trials.run(seed) for seed in range(first, first + BLOCK)}
    assert {seed: error for seed, (_, error) in found.items() if error > 1} == {}
    # A kernel of every row would pass without being tested.
    assert sum(kernel.guarantee.basis == "checked" for kernel, _ in found.values()) >= BLOCK / 2


def test_bilinear_polynomials_that_nearly_agree():
    """A kernel can be wrong in one small spot, some way up the side of their valley."""
    kernel, error = trials.run(8736)
    assert kernel.guarantee.basis == "checked"
    assert error <= 1


@pytest.mark.parametrize("seed", range(60) if LONG else [11])
def test_all_over_the_valley_of_bilinear_polynomials(seed):
    rng = np.random.default_rng(seed)
    assert trials.polynomial_quantiles(rng, trials.EXPONENTS[-1], spots=300)[1] <= 1


def test_the_judges_can_say_no():
    rng, kept = np.random.default_rng(0), [0, 1, 3]
    rows = sk.ExistentialPoints(FOUR.points[kept], FOUR.probs[kept])
    stated = sk.Guarantee(1e-5, 0.05, "checked")
    kernel = SimpleNamespace(model=rows, guarantee=stated, squared=False)
    assert judges.quantiles(FOUR, kernel, TURN[1:], rng) == pytest.approx(2)
    assert judges.quantiles(FOUR, kernel, TURN[:1], rng) == 0
    assert judges.widths(FOUR, kernel, TURN[1:]) == pytest.approx(1e-4 / 0.9001 / 1e-5)
    assert judges.distances(FOUR, kernel, FOUR.points[2], None) > 1


@pytest.mark.parametrize("options", [{}, {"method": "subset"}, {"method": "poisson"}, {"size": 9}])
def test_a_plate_among_strays(options):
    (model, turn), rng = plate(3, 1e-4), np.random.default_rng(0)
    kernel = sk.quant_kernel(model, prove=False, **options)
    assert judges.quantiles(model, kernel, turn[[-1, -1, -1]], rng) <= 1


@pytest.mark.parametrize("seed", range(2))
def test_movers_that_nearly_meet(seed):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(46, 2, 2))
    rows[:40, 0] = 1e-3 * rows[:40, 0] - 0.37 * rows[:40, 1]
    moving = sk.MovingPoints(rows, [0.9] * 40 + [1 - 0.4 ** (1 / 6)] * 6, interval=(0, 1))
    kernel, normals = sk.quant_kernel(moving, prove=False), np.vstack([TURN, np.eye(2)])
    assert judges.quantiles(moving.at(0.37), kernel.at(0.37), normals, rng) <= 1


@pytest.mark.parametrize("seed", [0, 4])
def test_lines_along_a_thin_turned_cloud(seed):
    """The spread about such a line is a ten-thousandth of the cloud's length."""
    rng, scales = np.random.default_rng(seed), [1, 1e-4]
    model = sk.ExistentialPoints(rng.normal(size=(300, 2)) * scales @ TURN, 0.9)
    centres, axes = rng.normal(size=(600, 2)) * scales, [1, 0] + 1e-4 * rng.normal(size=(600, 2))
    kernel = sk.distance_kernel(model, to="line")
    assert kernel.guarantee.basis == "checked"
    assert judges.distances(model, kernel, centres @ TURN, axes @ TURN) <= 1


@pytest.mark.parametrize("seed", [3, 14])
def test_lines_between_three_clusters(seed):
    rng = np.random.default_rng(seed)
    a, b, c = corners = rng.normal(size=(3, 2))
    model = sk.ExistentialPoints(np.tile(corners, (100, 1)) + 1e-4 * rng.normal(size=(300, 2)), 0.9)
    kernel, noise = sk.distance_kernel(model, to="line"), 1e-4 * rng.normal(size=(2, 600, 2))
    centres = np.tile([a + c, b + a, c + b], (200, 1)) / 2 + noise[0]
    axes = np.tile([b - a, c - b, a - c], (200, 1)) + noise[1]
    assert kernel.guarantee.basis == "checked"
    assert judges.distances(model, kernel, centres, axes) <= 1


@pytest.mark.parametrize("seed", [1] if LONG else [])
def test_rare_groups_along_the_last_of_many_axes(seed):
    """Cells of a stand-in are cut along only the first axes. Widths along the others are 0 or 1."""
    points = np.random.default_rng(0).normal(size=(200_000, 40)) * (np.arange(40) < 32)
    points[:56_000, 32:] = np.repeat(np.eye(8), 7000, axis=0)
    model, axes = sk.ExistentialPoints(points, 1e-4), np.eye(40)[32:]
    kernel = sk.quant_kernel(model, rng=seed)
    zero = (1 - 1e-4) ** 7000
    assert np.abs(kernel.width_cdf(axes, 0.5) - zero).max() <= kernel.guarantee.tau
