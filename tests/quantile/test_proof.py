"""The proof over cones, judged by enumeration in exact fractions and by the NumPy reference."""

import itertools
import math
import signal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stochkernel as sk
from cases import real_model, rotation, tiny_models
from hard.families import LONG, TURN, plate
from oracles import exact_keys, realizations
from stochkernel import _native

from .bounds import METHODS, cloud, violation


def prove(model, kernel, eps, tau, rows=None):
    """The atol of a proof or None, and the directions that the prover found wrong."""
    return _native.prove_quantile_bound(model._core, kernel._core, rows, eps, tau)


def exact_law(model, u):
    keys = exact_keys(model, [float(x) for x in u])
    spans = (([keys[row] for row in rows] or [0], p) for rows, p in realizations(model))
    return [(max(span) - min(span), p) for span, p in spans if p]


def exact_tau(model, kernel, u, eps, atol):
    """The least tau that holds along ``u``, with no rounding and no slack."""
    theirs, ours, eps = exact_law(model, u), exact_law(kernel, u), Fraction(eps)
    # Rounded down, so that the test grants less than the guarantee claims.
    add = Fraction(atol) * Fraction(math.hypot(*u) * (1 - 1e-15))

    def cdf(law, t):
        return sum(p for width, p in law if width <= t)

    narrow = (cdf(ours, t) - cdf(theirs, (1 + eps) * t + add) for t in {t for t, _ in ours})
    wide = (cdf(theirs, s) - cdf(ours, (s + add) / (1 - eps)) for s in {s for s, _ in theirs})
    return max(*narrow, *wide)


def critical_directions(points, count):
    """Some along which points tie, where the laws jump; some beside those, and some anywhere."""
    rng, dim = np.random.default_rng(0), points.shape[1]
    chords = [a - b for a, b in itertools.combinations(np.unique(points, axis=0), 2)]
    anywhere = rng.normal(size=(count, dim))
    if dim == 1 or len(chords) < dim - 1:
        return anywhere[:2]
    if dim == 2:
        ties = np.array(chords) @ [[0, 1], [-1, 0]]
    else:
        ties = np.array([np.cross(a, b) for a, b in itertools.combinations(chords, 2)])
    ties = rng.permutation(ties)[:count]
    return np.vstack([ties, ties + 1e-3 * anywhere[: len(ties)], anywhere[: count // 2]])


def test_a_certain_point_that_shows_in_one_narrow_cone_is_kept():
    points = np.array([[0, 0], [1, 0], [0.5, 0.001], [0.5, 1]]) @ TURN
    model = sk.ExistentialPoints(points, [1, 1, 1, 0.9])
    kernel = sk.quant_kernel(model)
    assert (len(kernel), kernel.guarantee.basis) == (4, "proved")
    dropped = sk.ExistentialPoints(points[[0, 1, 3]], [1, 1, 0.9])
    assert exact_tau(model, dropped, TURN[1], 0.05, 0) == pytest.approx(0.1)
    assert prove(model, dropped, 0.05, 0.05, [0, 1, 3])[0] is None
    assert prove(model, dropped, 0.05, 0.12, [0, 1, 3])[0] is not None


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("options", [{"size": 12}, *({"method": m} for m in METHODS)], ids=str)
def test_a_thin_plate_among_outliers(dim, options):
    model, turn = plate(dim, 1e-4)
    tolerance = 0.05 if LONG else 0.1 if dim == 2 else 0.2
    # In space, a sample that just meets 0.05 takes more than the default budget of cones.
    is_costly = LONG and dim == 3 and options == {"method": "sampled"}
    kernel = sk.quant_kernel(model, tolerance, tolerance, prove=is_costly or None, **options)
    assert kernel.guarantee.basis == "proved"
    near = turn[-1] + np.geomspace(1e-6, 1e-2, 9)[:, None] * turn[0]
    assert violation(model, kernel, np.vstack([turn, near])) <= 0


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("squeeze", [0.5, 2])
def test_a_kernel_that_is_wrong_only_within_a_microradian_is_rejected(dim, squeeze):
    (model, turn), (kernel, _) = plate(dim, 1e-8, 20), plate(dim, 1e-8, 20, squeeze)
    around = np.random.default_rng(0).normal(size=(40, dim - 1))
    around *= np.geomspace(1e-6, 1, 40)[:, None] / np.linalg.norm(around, axis=1, keepdims=True)
    outside = np.column_stack([around, np.ones(40)]) @ turn
    assert _native.quantile_errors(model._core, kernel._core, outside, 0.2, 0.2).max() < 0.3

    atol, failing = prove(model, kernel, 0.2, 0.2)
    assert atol is None
    assert failing
    for u in np.array(failing) @ turn.T:
        assert np.linalg.norm(u[:-1]) < 1e-6 * abs(u[-1])
    assert prove(model, plate(dim, 1e-8, 20, 1.02)[0], 0.2, 0.2)[0] is not None


@pytest.mark.parametrize("scale", [0.6, 1.6])
def test_wrong_outliers_are_rejected_beside_a_right_plate(scale):
    """The widths of the plate are proved on one scale, and must not vouch for those on another."""
    model, turn = plate(2, 1e-8, 20)
    points = model.points @ turn.T
    points[20:, -1] *= scale
    kernel = sk.ExistentialPoints(points @ turn, model.probs)
    assert prove(model, kernel, 0.2, 0.2)[0] is None
    assert prove(model, kernel, 0.7, 0.2)[0] is not None


@pytest.mark.skipif(not LONG, reason="long profile only")
@settings(max_examples=30)
@given(st.integers(0, 2**32))
def test_the_prover_agrees_with_enumeration_on_two_scales(seed):
    rng = np.random.default_rng(seed)
    thickness = 10 ** rng.uniform(-7, -2)
    points = rng.normal(size=(11, 2))
    points[:9, 1] *= thickness
    points[9, 1] *= thickness ** rng.uniform(0, 1)
    probs = [1] * 7 + [0.7, 0.7, 0.4, 0.4]
    moved = points * np.column_stack([np.ones(11), rng.choice([1, 1, 1, 0.7, 1.4], 11)])
    model, kernel = (sk.ExistentialPoints(rows @ TURN, probs) for rows in (points, moved))
    atol, failing = prove(model, kernel, 0.2, 0.2)
    assert atol is not None or failing
    if atol is not None:
        for slope in np.geomspace(thickness / 10, 1, 8):
            u = TURN[1] + rng.choice([-1, 1]) * slope * TURN[0]
            assert exact_tau(model, kernel, u, 0.2, atol) <= 0.2
    for u in failing[:1]:
        assert exact_tau(model, kernel, u, 0.17, 0) > 0.17


def disturbed(model, rng):
    """A model that may or may not be a kernel of ``model``, and its rows if it is a subset."""
    points = model.points + rng.choice([0, 0.02, 0.2]) * rng.normal(size=model.points.shape)
    if isinstance(model, sk.ScenarioPoints):
        probs = model.probs + rng.uniform(0, 0.2, len(model.probs))
        sets = np.split(points, np.cumsum([len(s) for s in model.point_sets])[:-1])
        return sk.ScenarioPoints(sets, probs / probs.sum()), None
    rows = np.sort(rng.permutation(len(model))[: max(1, len(model) - rng.integers(2))])
    probs = model.probs[rows] * rng.choice([1, 1, 0.9])
    if isinstance(model, sk.LocationalPoints):
        return sk.LocationalPoints(points[rows], probs, model.owners[rows]), rows.tolist()
    return sk.ExistentialPoints(points[rows], probs), rows.tolist()


@settings(max_examples=settings.default.max_examples // 2)
@given(tiny_models(rows=5), st.integers(0, 2**32), st.sampled_from([0.1, 0.2, 0.4]))
def test_the_prover_agrees_with_enumeration(model, seed, tolerance):
    kernel, rows = disturbed(model, np.random.default_rng(seed))
    atol, failing = prove(model, kernel, tolerance, tolerance, rows)
    if atol is not None:
        for u in critical_directions(np.vstack([model.points, kernel.points]), 6):
            assert exact_tau(model, kernel, u, tolerance, atol) <= tolerance
    for u in failing[:3]:
        assert exact_tau(model, kernel, u, 0.85 * tolerance, 0) > 0.85 * tolerance


@pytest.mark.parametrize("kind", ["binned", "owners", "sets"])
def test_the_least_bound_proved_is_close_to_the_true_one(kind):
    """Many light rows, so that every shortcut of the brackets is taken."""
    rng = np.random.default_rng(1)
    points = rng.normal(size=(700, 2))

    def make(rows, scale):
        if kind == "binned":
            return sk.ExistentialPoints(scale * points[rows], 3 / len(rows))
        if kind == "owners":
            return sk.LocationalPoints(scale * points[rows], None, rows % 3)
        return sk.ScenarioPoints((scale * points[rows]).reshape(-1, 5, 2))

    model, angles = make(np.arange(700), 1), np.linspace(0, np.pi, 24)
    for scale in 0.8, 1.25:
        kernel = make(np.arange(150), scale)
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        found = _native.quantile_errors(model._core, kernel._core, directions, 0.05, 0.05).max()
        # The factor found overstates the true one by at most 0.15.
        assert prove(model, kernel, *[0.05 * (found - 0.15)] * 2)[0] is None
        assert prove(model, kernel, *[0.05 * found * 1.25] * 2)[0] is not None


@settings(max_examples=20)
@given(tiny_models(dims=(1, 2), rows=6), st.sampled_from(["auto", "subset"]))
def test_every_kernel_in_the_plane_is_proved(model, method):
    kernel = sk.quant_kernel(model, 0.2, 0.2, method=method)
    bound = kernel.guarantee
    assert bound.basis == "proved"
    for u in critical_directions(model.points, 4):
        assert exact_tau(model, kernel.model, u, bound.eps, bound.atol) <= bound.tau


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("offset", [0, 5e6])
@pytest.mark.parametrize("thickness", [0, 1e-16, 1e-14, 1e-9])
def test_atol_is_true_and_small(dim, offset, thickness):
    rng = np.random.default_rng(2)
    turn, core = rotation(dim, rng), np.zeros((7, dim))
    core[:, 0], core[:, 1] = np.arange(7), thickness * max(offset, 1) * rng.normal(size=7)
    model = sk.ExistentialPoints(core @ turn + offset, [1, 0.5, 0.9, 1, 0.01, 0.5, 1])
    for options in {}, {"prove": False}, {"size": 3}:
        kernel = sk.quant_kernel(model, 0.1, 0.1, **options)
        bound = kernel.guarantee
        assert bound.atol < 1e-13 * abs(model.points).max()
        if bound.eps < 1:
            for u in [*turn, turn[1] + 1e-15 * turn[0]]:
                assert exact_tau(model, kernel.model, u, bound.eps, bound.atol) <= bound.tau


def test_a_tilted_plane_in_five_dimensions_is_proved():
    rng = np.random.default_rng(0)
    turn = rotation(5, rng)
    model = sk.ExistentialPoints(rng.normal(size=(300, 2)) @ turn[:2] + 100, 0.3)
    kernel = sk.quant_kernel(model)
    assert kernel.guarantee.basis == "proved"
    assert len(kernel) < 100
    assert kernel.guarantee.atol < 1e-13 * 100
    assert violation(model, kernel, rng.normal(size=(20, 5))) <= 0


def test_repeated_points_do_not_defeat_the_brackets():
    points = np.repeat([[0, 0], [1, 0.3], [0.2, 1]], 200, axis=0)
    kernel = sk.quant_kernel(sk.ExistentialPoints(points, 0.005))
    assert (len(kernel), kernel.guarantee.basis) == (3, "proved")


@pytest.mark.parametrize("method", ["auto", "sampled"])
def test_tight_rare_clusters_in_the_plane_are_proved(method):
    """A realization often lies in one cluster, which is too small for any cone's brackets."""
    rng = np.random.default_rng(0)
    a, b, c = corners = rng.normal(size=(3, 2))
    model = sk.ExistentialPoints(np.tile(corners, (40, 1)) + 1e-7 * rng.normal(size=(120, 2)), 0.02)
    kernel = sk.quant_kernel(model, 0.2, 0.2, method=method)
    assert kernel.guarantee.basis == "proved"
    ties = np.array([a - b, b - c, c - a]) @ [[0, 1], [-1, 0]]
    assert violation(model, kernel, np.vstack([ties, rng.normal(size=(5, 2))])) <= 0


@pytest.mark.parametrize("total", [3, 40, 300] if LONG else [300])
def test_a_sample_of_two_far_clusters_is_proved(total):
    model, directions = cloud("two clusters", 3, total)
    kernel = sk.quant_kernel(model, 0.1, 0.1, method="sampled")
    assert kernel.guarantee.basis == "proved"
    assert violation(model, kernel, directions[:10]) <= 0


@pytest.mark.parametrize("name", ["crambin", "trp-cage", "trp-cage models"])
def test_molecules_are_proved_by_default(any_data, name):
    model = real_model(any_data, name)
    kernel = sk.quant_kernel(model)
    assert kernel.guarantee.basis == "proved"
    assert violation(model, kernel, np.random.default_rng(0).normal(size=(10, 3))) <= 0


@pytest.mark.parametrize(("dim", "max_rows"), [(2, 600), (3, 2000)])
def test_many_rare_points_are_proved_by_default(dim, max_rows):
    model, directions = cloud("gaussian", dim, 40, 20_000)
    kernel = sk.quant_kernel(model)
    assert kernel.guarantee.basis == "proved"
    assert len(kernel) <= max_rows
    assert violation(model, kernel, directions[:3]) <= 0


def test_prove_chooses_the_basis():
    plane, solid = (cloud("gaussian", dim, 3000, 3000)[0] for dim in (2, 4))
    assert sk.quant_kernel(plane, prove=True).guarantee.basis == "proved"
    assert sk.quant_kernel(plane, prove=False).guarantee.basis == "checked"
    assert sk.quant_kernel(solid, 0.2, 0.2).guarantee.basis == "checked"
    with pytest.raises(sk.LimitError, match="rank 3"):
        sk.quant_kernel(solid, prove=True)
    small = sk.quant_kernel(sk.ExistentialPoints(np.eye(6), 0.5), prove=True)
    assert (len(small), small.guarantee.basis) == (6, "proved")
    with pytest.raises(sk.InputError, match="prove"):
        sk.quant_kernel(plane, prove="yes")


def test_a_proof_reports_progress_and_stops_on_ctrl_c():
    model, seen = cloud("gaussian", 3, 40, 20_000)[0], []

    def interrupt_the_proof(fraction):
        seen.append(fraction)
        if fraction > 0.31:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        sk.quant_kernel(model, progress=interrupt_the_proof)
    assert seen == sorted(seen)
    assert 0.31 < seen[-1] < 1
