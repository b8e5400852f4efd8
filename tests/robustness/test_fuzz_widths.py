"""Exact queries and width kernels, on extreme grids."""

import pickle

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
INDEPENDENT = KINDS[:1]


def supports(model, directions):
    laws = [along(model, u) for u in directions]
    absent = np.array([1 - law.chance.sum() for law in laws])
    present = np.array([law.chance @ law.high for law in laws])
    return present + absent * (directions @ model.anchor.astype(Wide))


@share(0.5)
@given(scenes(dims=(1, 2, 3, 7)))
def test_expectations(scene):
    model, u = scene.model(), scene.directions(4)
    width, support, slack = widths(model, u), supports(model, u), rounding(scene.points, u)
    assert_between(width, model.expected_width(u), width, slack)
    assert_between(support, model.support(u), support, 4 * slack)
    assert_between(support, (model.extreme_vertex(u) * u).sum(axis=1), support, 4 * slack)
    present = along(model, u[0]).chance.sum()
    chances = model.extreme_probabilities(u)
    assert_between(present, chances.sum(axis=1), present, 1e-12 * present + FLOOR)
    assert_between(1 - present, model.empty_probability, 1 - present, 1e-12)
    assert set(map(tuple, model.sample(scene.seed))) <= set(map(tuple, scene.points))


@share(0.5)
@given(scenes(), st.sampled_from([0, 1e-9, 0.3, 0.5, 1]))
def test_width_distribution(scene, q):
    model, directions = scene.model(), scene.directions(2)
    for u, slack in zip(directions, rounding(scene.points, directions), strict=True):
        exact = along(model, u)
        t = np.unique(np.append(exact.high - exact.low, 0).astype(float))
        low = exact.cdf(t - slack) * (t >= slack)
        assert_between(low, model.width_cdf(u, t), exact.cdf(t + slack), 1e-12)
        found = model.width_quantile(u, q)
        assert exact.cdf([found + slack]) >= q - 1e-12
        assert found <= slack or exact.cdf([found - slack]) <= q + 1e-12


@pytest.mark.parametrize("method", ["adaptive", "net", "subset"])
@share(0.5)
@given(data=st.data(), eps=st.sampled_from([0.9, 0.2, 0.02]))
def test_exp_kernel(method, data, eps):
    dims = (1, 2, 3, 4) if eps > 0.1 else (1, 2, 3)
    scene = data.draw(scenes(dims, INDEPENDENT if method == "subset" else KINDS))
    model, u = scene.model(), scene.directions()
    kernel = pickle.loads(pickle.dumps(answer(sk.exp_kernel, model, eps, method=method)))
    width, achieved = widths(model, u), kernel.guarantee.eps
    assert 0 <= achieved <= eps
    slack = rounding(scene.points, u) * along(model, u[0]).chance.sum() + FLOOR
    assert_between((1 - achieved) * width, kernel.expected_width(u), width, slack)
    assert np.isfinite(kernel.points).all()


@share(0.5)
@given(scenes((1, 2, 3, 4, 5, 8), INDEPENDENT), st.sampled_from([0.5, 0.05, 1e-12]))
def test_eps_kernel(scene, eps):
    kernel, u = answer(sk.eps_kernel, scene.points, eps), scene.directions(40)
    width = np.ptp(scene.points.astype(Wide) @ u.T, axis=0)
    assert kernel.guarantee.eps <= eps
    assert np.array_equal(kernel.points, scene.points[kernel.indices])
    assert_between((1 - eps) * width, kernel.expected_width(u), width, rounding(scene.points, u))


@share(0.5)
@given(scenes(most=9))
def test_exact_hull(scene):
    model, u = scene.model(), scene.directions()
    hull, slack = answer(sk.exact_hull, model), 4 * rounding(scene.points, u)
    width, support = widths(model, u), supports(model, u)
    assert_between(width, hull.expected_width(u), width, slack)
    assert_between(support, hull.support(u), support, slack)
    assert_between(support, (hull.vertices.astype(Wide) @ u.T).max(axis=0), support, slack)


@share(0.5)
@given(scenes(most=10), st.integers(1, 5))
def test_width_error(scene, kept):
    model, rows, u = scene.model(), scene.points[:kept], scene.directions()
    found = answer(sk.width_error, model, rows)
    assert found.error >= 0
    assert found.ratio >= 0
    assert np.linalg.norm(found.direction) == pytest.approx(1)
    u = np.vstack([found.direction, u])
    width, slack = widths(model, u), rounding(scene.points, u)
    gap = abs(np.ptp(rows.astype(Wide) @ u.T, axis=0) - width)
    if np.isfinite(found.error):
        error = Wide(found.error)
        assert gap[0] >= error * (1 - 1e-6) * width[0] - (1 + error) * slack[0] - 1e-9 * width[0]
        if found.exact:
            assert_between(0, gap, (error * (1 + 1e-6) + 1e-6) * width, (1 + error) * slack)
    else:
        assert width[0] <= slack[0]


@pytest.mark.parametrize("method", ["auto", "sampled", "poisson", "tukey", "tukey-exact", "subset"])
@share(0.15)
@given(data=st.data(), eps=st.sampled_from([0.9, 0.2]), size=st.sampled_from([None, None, 1, 6]))
def test_quant_kernel(method, data, eps, size):
    scene = data.draw(scenes(kinds=KINDS if method[0] in "as" else INDEPENDENT))
    model, directions = scene.model(), scene.directions(4)
    kernel = answer(sk.quant_kernel, model, eps, 0.2, method=method, size=size, rng=scene.seed)
    bound = kernel.guarantee
    assert 0 <= bound.eps <= (np.inf if size else eps)
    assert 0 <= bound.tau <= (1 if size else 0.2)
    for u, slack in zip(directions, rounding(scene.points, directions), strict=True):
        assert_quantile_bound(along(model, u), along(kernel.model, u), bound.eps, bound.tau, slack)


@pytest.mark.parametrize("method", ["subset", "sampled"])
@share(0.2)
@given(scene=scenes(positive=True), r=st.sampled_from([1, 2, 7.5]), data=st.data())
def test_fpow_kernel(method, scene, r, data):
    model, directions = scene.model(), abs(scene.directions(4))
    # Sampling for rare events runs on to its limit, which has a test of its own.
    rare = method == "sampled" and ((scene.probs > 0) & (scene.probs < 1e-3)).any()
    size = data.draw(st.sampled_from([1, 6] if rare else [None, None, 1, 6]))
    kernel = answer(sk.fpow_kernel, model, 0.3, r, method=method, size=size, rng=scene.seed)
    eps = kernel.guarantee.eps
    assert 0 <= eps <= (np.inf if size else 0.3)
    exact = np.array([along(model, u).power_width(r) for u in directions])
    slack = 1e-13 * (directions @ scene.points.max(axis=0)) ** (1 / r) + FLOOR
    assert_between(exact, model.expected_power_width(directions, r), exact, slack)
    if size is None:
        found = kernel.expected_power_width(directions)
        assert_between((1 - eps) * exact, found, (1 + eps) * exact, slack)


@share(0.2)
@given(scenes(kinds=KINDS[:2], most=12), st.sampled_from([1, 400]), st.integers(0, 12))
def test_summary(scene, copies, cut):
    """Copies make the inner rows deep, so that some are dropped."""
    points, probs = np.tile(scene.points, (copies, 1)), np.tile(scene.probs, copies)
    assume(probs.any())
    owners = (scene.groups + 100 * np.arange(copies)[:, None]).ravel()
    if scene.kind == "existential":
        owners, model = None, sk.ExistentialPoints(points, probs)
    else:
        model = sk.LocationalPoints(points, probs, owners)
    first, second = sk.Summary(model.dim), sk.Summary(model.dim)
    for summary, rows in (first, slice(cut)), (second, slice(cut, None)):
        if len(points[rows]):
            summary.update(points[rows], probs[rows], None if owners is None else owners[rows])
    first.merge(second)
    u = scene.directions(2)
    width = widths(model, u) if copies == 1 else model.expected_width(u)
    assert first.rows_seen == len(points)
    assert_between(width, first.expected_width(u), width, rounding(points, u))
