"""Polynomials and moving points whose coefficients are extreme grids."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import stochkernel as sk
from robustness.extremes import KINDS, answer, scenes, share
from robustness.laws import (
    FLOOR,
    Wide,
    along,
    assert_between,
    assert_quantile_bound,
    needs_wide_floats,
    rounding,
    widths,
)

pytestmark = needs_wide_floats
WIDTH_KERNELS = {
    "adaptive": lambda source: sk.exp_kernel(source, 0.2),
    "subset": lambda source: sk.exp_kernel(source, 0.2, method="subset"),
    "hull": sk.exact_hull,
}
ARGUMENTS = np.array([0, 1, -1, 0.5, -2, 3, 1e-8, -1e8, 1e-40, 1e40])
INTERVALS = [None, (0, 1), (-2, 3), (1, 1), (-1e-40, 1e-40), (1e8, 1e8 + 1), (0, 1e40)]


def width_kernel(method, source):
    assume(method != "subset" or source.owners is None)
    return answer(WIDTH_KERNELS[method], source)


def chances(scene):
    return scene.probs, scene.groups if scene.kind == "locational" else None


@st.composite
def polynomials(draw, positive=False):
    """The scene, its polynomials, values of x, and the monomials there. Monomials may repeat."""
    scene, variables = (
        draw(scenes(kinds=KINDS[:2], most=9, positive=positive)),
        draw(st.integers(1, 2)),
    )
    rng = np.random.default_rng(scene.seed)
    exponents = rng.integers(0, 3, (len(scene.scales), variables))
    x = rng.choice(abs(ARGUMENTS) if positive else ARGUMENTS, (8, variables))
    source = sk.UncertainPolynomials(scene.points, exponents, *chances(scene))
    return scene, source, x, np.prod(x[:, None].astype(Wide) ** exponents, axis=2)


@st.composite
def motions(draw):
    """The scene, its moving points, a time, directions, and those among the coefficients."""
    scene, interval = draw(scenes((2, 3, 4), KINDS[:2], most=6)), draw(st.sampled_from(INTERVALS))
    dim = 2 if len(scene.scales) == 4 else 1
    coefficients = scene.points.reshape(len(scene.points), -1, dim)
    source = sk.MovingPoints(coefficients, *chances(scene), interval=interval)
    t = np.clip(draw(st.sampled_from(ARGUMENTS)), *interval or (-np.inf, np.inf))
    u = scene.directions(2)[:, :dim]
    return scene, source, t, u, np.hstack([u * Wide(t) ** k for k in range(source.degree + 1)])


@pytest.mark.parametrize("method", WIDTH_KERNELS)
@share(0.4)
@given(case=polynomials())
def test_polynomial_extents(method, case):
    scene, source, x, monomials = case
    exact, slack = widths(scene.model(), monomials), 4 * rounding(scene.points, monomials)
    assume(exact.max() < 1e300)
    assert_between(exact, answer(source.expected_extent, x), exact, slack)
    kernel = width_kernel(method, source)
    assert 0 <= kernel.guarantee.eps <= 0.2
    assert_between((1 - kernel.guarantee.eps) * exact, kernel.expected_extent(x), exact, slack)


@share(0.3)
@given(polynomials())
def test_polynomial_distributions(case):
    scene, source, _, monomials = case
    kernel = answer(sk.quant_kernel, source, 0.2, 0.2, rng=scene.seed)
    for u, slack in zip(monomials, rounding(scene.points, monomials), strict=True):
        assert_quantile_bound(along(scene.model(), u), along(kernel.model, u), 0.2, 0.2, slack)


@share(0.3)
@given(polynomials(positive=True))
def test_polynomial_roots(case):
    scene, source, x, monomials = case
    kernel = answer(sk.fpow_kernel, source, 0.2, rng=scene.seed)
    exact = np.array([along(scene.model(), u).power_width(2) for u in monomials])
    slack = 1e-13 * np.sqrt(monomials @ scene.points.max(axis=0) + FLOOR)
    assert_between(0.8 * exact, answer(kernel.expected_extent, x), 1.2 * exact, slack)


@pytest.mark.parametrize("method", WIDTH_KERNELS)
@share(0.4)
@given(case=motions())
def test_moving_widths(method, case):
    scene, source, t, u, lifted = case
    exact, slack = widths(scene.model(), lifted), 4 * rounding(scene.points, lifted)
    assert_between(exact, answer(lambda: source.at(t).expected_width(u)), exact, slack)
    kernel = width_kernel(method, source)
    found = answer(lambda: kernel.at(t).expected_width(u))
    assert_between((1 - kernel.guarantee.eps) * exact, found, exact, slack)


@share(0.3)
@given(motions())
def test_moving_distributions(case):
    scene, source, t, u, lifted = case
    kernel = answer(lambda: sk.quant_kernel(source, 0.2, 0.2, rng=scene.seed).at(t))
    for plain, wide, slack in zip(u, lifted, 4 * rounding(scene.points, lifted), strict=True):
        laws = along(scene.model(), wide), along(kernel.model, plain)
        assert_quantile_bound(*laws, 0.2, 0.2, slack)


@given(
    scenes(kinds=KINDS[:1], most=6),
    st.integers(0, 3),
    st.sampled_from([1, 600, 1e-150, 1e-40, 1e40, 1e150]),
    st.sampled_from([0, 1.7e9]),
)
def test_a_track_is_within_its_residual(scene, degree, step, start):
    degree = min(degree, len(scene.points) - 1)
    times = step * (start + np.arange(len(scene.points)))
    moving = answer(
        sk.MovingPoints.from_tracks,
        times,
        scene.points[None],
        1,
        degree=degree,
        refusal=None if 1 <= step <= 600 else "too extreme",
    )
    fitted = answer(lambda: np.vstack([moving.at(t).points for t in times]))
    misses = np.sqrt(((fitted.astype(Wide) - scene.points) ** 2).sum(axis=1))
    assert_between(moving.residual, misses.max(), moving.residual, 1e-11 * abs(scene.points).max())
