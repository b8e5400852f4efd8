"""Depths and regions, on extreme grids."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import stochkernel as sk
from robustness.extremes import KINDS, answer, scenes, share

from ..depth.halfspaces import brute_depth

SMALL = scenes(kinds=KINDS[:1], most=8)


def weights_of(scene):
    with np.errstate(divide="ignore"):
        return -np.log1p(-scene.probs)


def probes(scene):
    pairs = np.random.default_rng(scene.seed).choice(scene.points, (2, 3))
    return np.vstack([scene.points[0], pairs.mean(axis=0)])


@share(0.5)
@given(SMALL)
def test_depth(scene):
    queries, weights = probes(scene), weights_of(scene)
    exact = [brute_depth(scene.points, query, weights) for query in queries]
    found = answer(sk.tukey_depth, scene.points, queries, weights)
    np.testing.assert_allclose(found, exact, rtol=1e-14)


@share(0.5)
@given(SMALL, st.sampled_from([0.5, 1.5, 2.5]))
def test_exact_region(scene, depth):
    region, queries = answer(sk.tukey_region, scene.points, depth), probes(scene)
    exact = [brute_depth(scene.points, query, [1] * len(scene.points)) for query in queries]
    assert region.contains(queries).tolist() == [found >= depth for found in exact]
    assert np.isfinite(region.halfspaces).all()
    assert (scene.points.min(axis=0) <= region.vertices).all()
    assert (scene.points.max(axis=0) >= region.vertices).all()


@share(0.5)
@given(scenes(kinds=KINDS[:1], most=60), st.sampled_from([0.02, 0.2, 0.45]), st.booleans())
def test_approximate_region_holds_only_deep_points(scene, level, weighted):
    weights = weights_of(scene) if weighted else np.ones(len(scene.points))
    depth = level * weights[np.isfinite(weights)].sum() or 1
    region = answer(sk.tukey_region, scene.points, depth, weights, eps=0.2, rng=scene.seed)
    assert np.isfinite(region.vertices).all()
    assert np.isfinite(region.halfspaces).all()
    queries = probes(scene)
    depths = sk.tukey_depth(scene.points, queries, weights)
    assert (depths >= depth * (1 - 1e-13))[region.contains(queries)].all()
