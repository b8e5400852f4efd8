"""Shells of flat and nearly flat points."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import ortho_group

import stochkernel as sk

TURN = np.linspace(0, 2 * np.pi, 60, endpoint=False)
# Three lobes of 0.3: by symmetry the thinnest annulus is about 0, and 0.6 wide.
RING = (20 + 0.3 * np.cos(3 * TURN))[:, None] * np.column_stack([np.cos(TURN), np.sin(TURN)])
WRITTEN = {
    "in full": lambda points: points,
    "3 decimals": lambda points: points.round(3),
    "7 digits": lambda points: np.char.mod("%.7g", points).astype(float),
    "float32": lambda points: points.astype(np.float32),
}


def placed(points, dim=3, offset=100.0):
    return points @ ortho_group.rvs(dim, random_state=dim)[: points.shape[1]] + offset


def test_an_exported_ring():
    ring = np.loadtxt(Path(__file__).parent / "flat-ring.csv", delimiter=",", skiprows=1)
    fit = sk.fit_shell(sk.ExistentialPoints(ring, 1))
    assert (fit.converged, fit.on_boundary) == (True, False)
    assert fit.value == pytest.approx(0.6, rel=1e-5)
    assert np.linalg.norm(fit.center - [0, 0, 2.5]) < 1e-4


@pytest.mark.parametrize("written", WRITTEN)
@pytest.mark.parametrize(("dim", "squared"), [(3, False), (3, True), (5, False)])
def test_a_tilted_ring_is_flat_to_the_digits_given(written, dim, squared):
    model = sk.ExistentialPoints(WRITTEN[written](placed(RING, dim)), 1)
    fit = sk.fit_shell(model, squared=squared)
    assert fit.converged
    assert fit.value == pytest.approx(24 if squared else 0.6, rel=3e-3)
    assert np.linalg.norm(fit.center - 100) < 0.01


@pytest.mark.parametrize("offset", [0, 5e6])
@pytest.mark.parametrize("rank", [1, 2])
@pytest.mark.parametrize("kind", ["existential", "locational", "scenario"])
def test_flat_points_fit_as_they_do_in_their_own_coordinates(kind, rank, offset):
    rng = np.random.default_rng(rank)
    points, probs = (RING + rng.normal(0, 0.2, RING.shape))[:24, :rank], rng.uniform(0, 0.3, 24)
    build = {
        "existential": lambda points: sk.ExistentialPoints(points, probs),
        "locational": lambda points: sk.LocationalPoints(points, probs, np.arange(24) % 8),
        "scenario": lambda points: sk.ScenarioPoints([points[::2], points[1::2]]),
    }[kind]
    own, fit = sk.fit_shell(build(points)), sk.fit_shell(build(placed(points, 3, offset)))
    assert fit.converged
    assert fit.value == pytest.approx(own.value, rel=1e-3)
    assert fit.lower_bound <= own.value * (1 + 1e-7)


def test_a_row_off_the_plane_counts_unless_it_is_impossible():
    points = np.vstack([np.tile(np.pad(RING, [(0, 0), (0, 1)]), (100, 1)), [0, 0, 10]])
    impossible = sk.fit_shell(sk.ExistentialPoints(points, [1] * 6000 + [0]))
    assert impossible.value == pytest.approx(0.6)
    assert sk.fit_shell(sk.ExistentialPoints(points, 1)).center[2] < -10


def test_a_region_is_cut_by_the_plane():
    model = sk.ExistentialPoints(np.pad(RING, [(0, 0), (0, 1)]), 1)
    assert sk.fit_shell(model, region=([1, 0, 3], 5)).value == pytest.approx(0.6)
    with pytest.warns(RuntimeWarning, match="edge of the region"):
        fit = sk.fit_shell(model, region=([10, 0, 3], 5))
    assert (fit.converged, fit.on_boundary) == (True, True)
    assert np.linalg.norm(fit.center - [6, 0, 0]) < 0.05


@pytest.mark.parametrize("eps", [0.3, 1e-3])
@pytest.mark.parametrize("scatter", [1e-9, 1e-3, 0.03])
@pytest.mark.parametrize("shape", ["ring", "line"])
def test_nearly_flat_points_do_not_converge_in_silence(shape, scatter, eps):
    points = RING if shape == "ring" else RING[:, :1]
    # It bends away on both sides, so no centre is better than one at infinity.
    points = np.column_stack([points, scatter * np.sin(7 * TURN + 1)])
    points = np.vstack([points, points * [*[1] * (points.shape[1] - 1), -1]])
    with pytest.warns(RuntimeWarning, match="edge of the default region.*region="):
        fit = sk.fit_shell(sk.ExistentialPoints(points, 1), eps=eps)
    assert (fit.converged, fit.on_boundary) == (False, True)
    assert "on_boundary=True" in repr(fit)


def test_a_cylindrical_shell_of_flat_points():
    def fit(points):
        found = sk.fit_cylindrical_shell(sk.ExistentialPoints(placed(points), 1), eps=0.01)
        assert (found.converged, found.on_boundary) == (True, False)
        return found

    ring = fit(RING)
    assert ring.value == pytest.approx(0.6)
    assert abs(ring.axis @ ortho_group.rvs(3, random_state=3)[2]) == pytest.approx(1)
    rails = np.array([[x, y] for x in (0, 5, 10) for y in (-2.1, -2, 2, 2.1)])
    assert fit(rails).value == pytest.approx(0.1)
    ellipse = np.column_stack([3 * np.cos(TURN), 2 * np.sin(TURN)])
    assert fit(ellipse).radius == pytest.approx(2)
