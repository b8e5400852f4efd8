"""The quadrature, against published constants, closed forms, SciPy and the NumPy reference."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import stochkernel as sk
from noisy.scenes import KINDS, directions, options, scene
from stochkernel import datasets, reference

SCENES = given(st.integers(0, 2**32), st.sampled_from(KINDS), st.sampled_from([1, 2, 3, 5]))


@pytest.mark.parametrize(("count", "d2"), [(2, 1.128379), (5, 2.325929), (25, 3.930629)])
def test_the_range_of_normal_readings(count, d2):
    model = sk.NoisyPoints(np.full((count, 2), 1e9), sigma=1)
    assert model.expected_width([0.6, 0.8]) == pytest.approx(d2, abs=5e-7)
    law, widths = stats.studentized_range(count, np.inf), np.array([0.5, 2, 4, 6])
    assert_allclose(model.width_cdf([0.6, 0.8], widths), law.cdf(widths), rtol=0, atol=1e-8)
    assert_allclose(law.cdf(model.width_quantile([0, 1], [0.05, 0.95])), [0.05, 0.95], atol=1e-8)
    assert_allclose(model.extreme_probabilities([1, 0]), 1 / count, rtol=1e-9)


@pytest.mark.parametrize("count", [2, 10, 1000, 5000])
def test_the_range_of_uniform_readings(count):
    model = sk.NoisyPoints(np.zeros(count), radius=0.5)
    law = stats.beta(count - 1, 2)
    assert 1 - model.expected_width([1]) == pytest.approx(2 / (count + 1), rel=1e-5)
    assert model.extreme_vertex([1])[0] == pytest.approx(law.mean() / 2, abs=1e-8)
    assert model.width_cdf([1], law.ppf(0.3)) == pytest.approx(0.3, abs=1e-7)


@pytest.mark.parametrize("dim", [1, 2, 3, 4, 11, 300])
def test_balls_against_scipy(dim):
    keys, radii, probs = np.array([0, 0.3, 1, 1.2]), np.array([1, 2, 0.05, 0.7]), [1, 0.4, 0.9, 0.5]
    law = stats.beta((dim + 1) / 2, (dim + 1) / 2, keys - radii, 2 * radii)

    def spanned(x):
        below = probs * law.cdf(x)
        return 1 - np.prod(1 - (probs - below)) - np.prod(1 - below)

    knots = np.r_[keys - radii, keys, keys + radii]
    width = integrate.quad(spanned, -1.7, 2.3, points=knots, epsabs=1e-9, limit=200)[0]
    u = np.ones(dim) / np.sqrt(dim)
    model = sk.NoisyPoints(np.outer(keys, u), probs, radius=radii)
    assert model.expected_width(u) == pytest.approx(width, rel=1e-8)


@settings(max_examples=settings().max_examples // 2)
@SCENES
def test_against_the_reference(seed, kind, dim):
    model = scene(seed, kind, dim, 5)
    u = directions(1, dim, seed)[-1 if seed % 2 or kind == "cov" else 0]
    width = reference.expected_width(model, u)
    # The reference subtracts numbers near 1, so it leaves rounding where the width is 0.
    size = reference.expected_width(model, np.eye(dim)).max() + 1e-7
    assert model.expected_width(u) == pytest.approx(width, rel=1e-7, abs=1e-14)
    assert model.support(u) == pytest.approx(reference.support(model, u), abs=1e-7 * size)
    for query, scale in ("extreme_vertex", size), ("extreme_probabilities", 1):
        expected = getattr(reference, query)(model, u)
        assert_allclose(getattr(model, query)(u), expected, rtol=0, atol=2e-7 * scale)
    widths = [0, width / 100, 1.01 * width, 1]
    assert_allclose(
        model.width_cdf(u, widths), reference.width_cdf(model, u, widths), rtol=0, atol=2e-7
    )


@SCENES
def test_quantiles_invert_the_distribution(seed, kind, dim):
    model, u, levels = scene(seed, kind, dim, 4), np.eye(dim)[0], np.array([0, 0.01, 0.6, 1])
    widths = model.width_quantile(u, levels)
    assert np.all(model.width_cdf(u, widths) >= levels - 1e-7)
    assert np.all(model.width_cdf(u, np.nextafter(widths, -1)) <= levels + 1e-7)


@SCENES
def test_far_from_the_origin_and_at_any_scale(seed, kind, dim):
    model, u = scene(seed, kind, dim), directions(1, dim, seed)[-1]
    points = (model.points + 2.0**40) - 2.0**40
    near = sk.NoisyPoints(points, model.probs, **options(model))
    scale = 2.0 ** [-400, 0, 400][seed % 3]
    scaled = {k: v * scale ** (1 + (k == "cov")) for k, v in options(model).items()}
    far = sk.NoisyPoints((points + 2.0**40) * scale, model.probs, **scaled)
    width = near.expected_width(u)
    assert far.expected_width(u) == pytest.approx(width * scale, rel=1e-7, abs=0)
    assert_allclose(far.extreme_probabilities(u), near.extreme_probabilities(u), rtol=0, atol=1e-7)
    t = 0.9 * width
    assert far.width_cdf(u, t * scale) == pytest.approx(near.width_cdf(u, t), abs=1e-7)


@pytest.mark.parametrize("option", ["sigma", "radius"])
@pytest.mark.parametrize("size", [0, 1e-13])
def test_a_vanishing_error_gives_the_existential_model(option, size):
    exact = datasets.gaussian(400, 3)
    model, u = datasets.noisy(exact, **{option: size}), directions(3, 3)
    for query in "support", "expected_width", "extreme_vertex", "extreme_probabilities":
        assert_allclose(getattr(model, query)(u), getattr(exact, query)(u), rtol=0, atol=1e-7)
    assert_allclose(model.width_cdf(u, [5, 6]), exact.width_cdf(u, [5, 6]), rtol=0, atol=1e-8)
    assert_allclose(model.width_quantile(u[0], 0.5), exact.width_quantile(u[0], 0.5), rtol=1e-9)


def test_exact_rows_keep_their_atoms():
    points, probs = [[0.1, 0], [0.4, 0], [0.4, 1], [0.2, 5]], [0.5, 0.5, 0.5, 0.2]
    model, exact = (
        sk.NoisyPoints(points, probs, sigma=[[0, 1]]),
        sk.ExistentialPoints(points, probs),
    )
    widths = [0, 0.2 - 0.1, 0.4 - 0.2, np.nextafter(0.4 - 0.1, 0), 0.4 - 0.1]
    chances = exact.width_cdf([1, 0], widths)
    assert_allclose(model.width_cdf([1, 0], widths), chances, rtol=1e-14)
    assert (
        model.width_quantile([1, 0], chances).tolist()
        == exact.width_quantile([1, 0], chances).tolist()
    )
    # The tie along x goes to whichever point lands higher in y.
    second = 0.25 + 0.25 * stats.norm.sf(1, scale=np.sqrt(2))
    assert model.extreme_probabilities([1, 0])[1] == pytest.approx(second)


def test_errors_below_the_rounding_of_the_positions():
    model = sk.NoisyPoints([-7, 1, 1], [0.5, 1, 1], sigma=[1, 1e-30, 1e-30])
    assert_allclose(model.extreme_probabilities([1]), [0, 0.5, 0.5], atol=1e-12)
    assert model.width_cdf([1], 1e-30) == pytest.approx(stats.norm.cdf(0.5**0.5) - 0.5)


@pytest.mark.parametrize("prob", [1e-4, 1e-12, 1e-100])
def test_rare_points(prob):
    pair = sk.NoisyPoints([0, 0], prob, sigma=1)
    assert pair.expected_width([1]) == pytest.approx(prob**2 * 2 / np.sqrt(np.pi), rel=1e-9, abs=0)
    # A rare disc so large that it makes the whole width.
    model = sk.NoisyPoints([[0, 0], [0.3 / prob, 0]], [1, prob], radius=[0, 1 / prob])
    excess = stats.beta(1.5, 1.5, -0.7, 2).expect(lb=0)
    assert model.support([1, 0]) == pytest.approx(excess, rel=1e-7)
    assert model.extreme_vertex([1, 0])[0] == pytest.approx(excess, rel=1e-7)
    assert model.expected_width([1, 0]) == pytest.approx(2 * excess - 0.3, rel=1e-7)


@pytest.mark.parametrize("option", ["sigma", "radius"])
def test_deep_rows_are_left_out_unless_their_errors_are_large(option):
    rng = np.random.default_rng(0)
    points, sizes = rng.normal(size=(30_000, 2)), np.full(30_000, 0.02)
    points[:3], sizes[:3] = 0, [3, 5, 10]
    model, u = sk.NoisyPoints(points, 0.9, **{option: sizes}), np.array([0.6, 0.8])
    ends = [*np.argsort(-abs(points @ u))[:90].tolist(), 0, 1, 2]
    few = sk.NoisyPoints(points[ends], 0.9, **{option: sizes[ends]})
    assert model.expected_width(u) == pytest.approx(reference.expected_width(few, u), rel=1e-8)
    assert_allclose(
        model.extreme_probabilities(u)[ends], reference.extreme_probabilities(few, u), atol=1e-7
    )


def test_the_least_and_the_greatest_width():
    balls = sk.NoisyPoints([0, 10, 4], [1, 1, 0.5], radius=[1, 2, 20])
    assert balls.width_quantile([2], [0, 1]).tolist() == [14, 56]
    assert sk.NoisyPoints([0, 10], sigma=[0, 1]).width_quantile([1], [0, 1]).tolist() == [0, np.inf]


@pytest.mark.parametrize("probs", [[1, 0], [0.3, 0], [0, 0]])
def test_one_point_or_none(probs):
    model = sk.NoisyPoints([[1, 2], [5, 5]], probs, sigma=3, anchor=[1, 2])
    assert model.expected_width([1, 1]) == 0 == model.width_quantile([1, 1], 1)
    assert model.width_cdf([1, 1], [-1, 0, np.inf]) == pytest.approx([0, 1, 1])
    assert model.support([1, 1]) == pytest.approx(3, rel=1e-12)
    assert_allclose(model.extreme_vertex([1, 1]), [1, 2], rtol=1e-12)


def test_shapes_and_refusals_are_those_of_the_other_models():
    exact = datasets.gaussian(6, 3)
    model = datasets.noisy(exact, sigma=(0.1, 1))
    calls = [
        (name,) for name in ("support", "expected_width", "extreme_vertex", "extreme_probabilities")
    ]
    calls += [(name, t) for name in ("width_cdf", "width_quantile") for t in (0.5, [0.5], [])]
    for name, *rest in calls:
        for u in np.zeros(3), np.eye(3), np.zeros((0, 3)):
            ours, theirs = getattr(model, name)(u, *rest), getattr(exact, name)(u, *rest)
            assert (type(ours), np.shape(ours)) == (type(theirs), np.shape(theirs))
        with pytest.raises(sk.InputError, match="u must have shape"):
            getattr(model, name)([1, 0], *rest)
    with pytest.raises(sk.InputError, match="t has nan in row 1"):
        model.width_cdf([1, 0, 0], [1, np.nan])
    with pytest.raises(sk.InputError, match="q has 95 in row 0"):
        model.width_quantile([1, 0, 0], 95)


@pytest.mark.parametrize("kind", KINDS)
def test_the_reference_samples_what_the_model_integrates(kind):
    model = scene(3, kind, 3)
    found = reference.monte_carlo(
        model, lambda p: np.ptp(p, axis=0) if len(p) else np.zeros(3), 2000
    )
    assert np.all(abs(found.mean - model.expected_width(np.eye(3))) <= 4 * found.standard_error)
