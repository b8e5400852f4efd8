"""Fits and distance kernels, on extreme grids."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stochkernel as sk
from distances import FITS, distances, onto_flat
from robustness.extremes import answer, scenes, share
from robustness.laws import FLOOR, Wide, assert_between, law, needs_wide_floats

pytestmark = needs_wide_floats


def costs(model, centers, axes, squared):
    """The expected farthest distance, the expected spread, and a bound on their rounding."""
    points, centers = model.points.astype(Wide), np.atleast_2d(centers).astype(Wide)
    axes = None if axes is None else np.asarray(axes, Wide)
    laws = [law(model, keys) for keys in distances(points, centers, axes, squared)]
    reach = distances(points, centers, None, False).max(axis=1)
    shift = 1e-12 * reach + 1e-14 * abs(points).max()
    slack = shift * (2 * reach + shift) if squared else shift
    # Subnormal chances have few digits.
    present = laws[0].chance.sum() + FLOOR
    farthest = np.array([each.chance @ each.high for each in laws])
    return farthest, np.array([each.width() for each in laws]), slack * present + FLOOR


def shapes_near(scene, line):
    rng = np.random.default_rng(scene.seed)
    pairs = rng.choice(scene.points, (2, 8))
    axes = rng.normal(size=pairs[0].shape)
    axes[: axes.shape[1]] = np.eye(axes.shape[1])
    return pairs.mean(axis=0), axes if line else None


@pytest.mark.parametrize("shape", FITS)
@share(0.4)
@given(data=st.data(), squared=st.booleans())
def test_fit(shape, data, squared):
    line, shell = "cylind" in shape, "shell" in shape
    scene = data.draw(scenes(dims=(2, 3) if line else (1, 2, 3), most=10))
    model = scene.model()
    fit = answer(FITS[shape], model, squared=squared, eps=0.05, time_limit=0.1)
    assert np.isfinite([*fit.center, fit.value, fit.radius, fit.inner_radius or 0]).all()
    assert 0 <= fit.lower_bound <= fit.value
    *exact, slack = costs(model, fit.center, fit.axis, squared)
    assert_between(exact[shell], fit.value, exact[shell], slack)
    assert not fit.converged or fit.value <= 1.05 * fit.lower_bound + slack
    centers, axes = shapes_near(scene, line)
    if shape == "shell":
        centers = onto_flat(model, centers)
    *others, slack = costs(model, centers, axes, squared)
    searched = np.full(len(centers), True)
    if shell:
        searched = distances(centers.astype(Wide), fit.region.center, None, False)[0]
        searched = searched <= fit.region.radius
    assert (fit.lower_bound <= others[shell] + slack)[searched].all()


@pytest.mark.parametrize("to", ["point", "line"])
@share(0.4)
@given(data=st.data(), squared=st.booleans())
def test_distance_kernel(to, data, squared):
    scene = data.draw(scenes(dims=(2, 3) if to == "line" else (1, 2, 3)))
    model = scene.model()
    kernel = answer(sk.distance_kernel, model, 0.3, to=to, squared=squared, rng=scene.seed)
    assert 0 <= kernel.guarantee.eps <= 0.3
    shapes, least = shapes_near(scene, to == "line"), 1 - kernel.guarantee.eps
    farthest, spread, slack = costs(model, *shapes, squared)
    assert_between(least * farthest, kernel.expected_farthest(*shapes), farthest, slack)
    assert_between(least * spread, kernel.expected_spread(*shapes), spread, slack)
    fit = sk.fit_cylinder if to == "line" else sk.fit_ball
    found = answer(fit, kernel, squared=squared, eps=0.6, time_limit=0.1)
    assert_between(0, found.lower_bound, farthest, slack)
    cost, _, slack = costs(model, found.center, found.axis, squared)
    assert found.value >= cost - slack
