"""Extreme grids with enough rows for the index, the bins and the samples."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import stochkernel as sk
from oracles import sorted_width
from robustness.extremes import KINDS, answer, scenes, share
from robustness.laws import Wide, assert_between, needs_wide_floats, rounding

pytestmark = needs_wide_floats
#: Rows and their typical chance.
CROWDS = [(530_000, 0.5), (530_000, 0.004), (200_000, 0.004), (30_000, 1e-4)]


def large(dims=(1, 2, 3), kinds=KINDS[:1]):
    sizes = st.sampled_from([300, 3000, 30_000])
    return sizes.flatmap(lambda count: scenes(dims, kinds, least=count, most=count))


@share(0.25)
@given(large())
def test_independent_rows(scene):
    model, u = scene.model(), scene.directions(4)
    width, slack = sorted_width(scene.points, scene.probs, u), rounding(scene.points, u)
    assert_between(width, model.expected_width(u), width, slack + 1e-12 * width)
    kernel = answer(sk.exp_kernel, model, 0.1)
    assert_between(0.9 * width, kernel.expected_width(u), width, slack + 1e-12 * width)


@share(0.2)
@given(large(kinds=KINDS[1:]))
def test_owners_and_scenarios(scene):
    model, u = scene.model(), scene.directions(2)
    width = sk.reference.expected_width(model, u)
    slack = rounding(scene.points, u) + 1e-12 * width
    assert_between(width, model.expected_width(u), width, slack)
    assert_between(0.9 * width, answer(sk.exp_kernel, model, 0.1).expected_width(u), width, slack)


@share(0.15)
@given(large(dims=(1, 2)))
def test_subset(scene):
    kernel, u = answer(sk.exp_kernel, scene.model(), 0.1, method="subset"), scene.directions(4)
    width = sorted_width(scene.points, scene.probs, u)
    kept = sorted_width(scene.points[kernel.indices], scene.probs[kernel.indices], u)
    assert_between(0.9 * width, kept, width, rounding(scene.points, u) + 1e-12 * width)


@share(0.15)
@given(large(dims=(1, 2)), st.sampled_from([2, 30]), st.sampled_from([None, 0.2]))
def test_no_halfspace_cuts_off_a_vertex_with_too_few_points(scene, depth, eps):
    region, u = answer(sk.tukey_region, scene.points, depth, eps=eps), scene.directions()
    keys = np.sort(scene.points.astype(Wide) @ u.T, axis=0)
    assert len(region.vertices)
    found = region.vertices.astype(Wide) @ u.T
    assert_between(keys[depth - 1], found, keys[-depth], rounding(scene.points, u))


def crowd(seed):
    """A grid big enough for the sieve or the bins, in an order that can mislead their samples."""
    rng = np.random.default_rng(seed)
    count, p = CROWDS[rng.integers(len(CROWDS))]
    dim = rng.choice([1, 2, 2, 3, 3, 4])
    draw = rng.choice(
        [rng.random, rng.standard_normal, rng.standard_cauchy, rng.standard_exponential]
    )
    grid = np.round(draw(size=(count, dim)) * rng.choice([1, 5, 1000]))
    if rng.random() < 0.3:
        grid[:, -1] = grid[:, 0] * rng.integers(2)
    if rng.random() < 0.3:
        grid[rng.integers(count, size=3)] = rng.integers(-(10**6), 10**6, (3, dim))
    probs = p * rng.choice([0, 1e-9, 1, 2], count)
    if rng.random() < 0.3:
        probs[rng.integers(count, size=3)] = rng.choice([1, 1 - 1e-16, 0.5])
    if rng.random() < 0.5:
        order = np.argsort(grid[:, 0] if rng.random() < 0.5 else probs, kind="stable")
        grid, probs = grid[order], probs[order]
    scales = 2.0 ** rng.choice([0, 0, -30, -490, 400], dim)
    return grid, probs, scales, (grid + rng.choice([0, 0, 1e8], dim)) * scales


@share(0.02)
@given(st.integers(0, 2**32))
def test_crowds(seed):
    grid, probs, scales, points = crowd(seed)
    u = np.random.default_rng(seed).integers(-3, 4, (3, len(scales)))
    width = sorted_width(grid, probs, u)
    model, slack = sk.ExistentialPoints(points, probs), rounding(points, u / scales) + 1e-11 * width
    kernel = answer(sk.exp_kernel, model, 0.03 if len(scales) < 4 else 0.3)
    assert_between(
        (1 - kernel.guarantee.eps) * width, kernel.expected_width(u / scales), width, slack
    )
    assert_between(width, model.expected_width(u / scales), width, slack)
