"""A disc only a little thicker than rounding keeps its bound in the plane where it is wide."""

import numpy as np
import pytest

import stochkernel as sk
from cases import rotation
from oracles import sorted_width

THICKNESSES = [1e-15, 3e-15, 1e-14, 5e-14, 1e-12]


def disc(seed, dim, thickness):
    """Its points, and directions in its plane."""
    rng = np.random.default_rng(seed)
    angles, turn = rng.uniform(0, 7, 30), rotation(dim, rng)
    points = np.c_[np.cos(angles), np.sin(angles), thickness * rng.uniform(-1, 1, (30, dim - 2))]
    half = np.linspace(0, np.pi, 181)
    return points @ turn, np.c_[np.cos(half), np.sin(half)] @ turn[:2]


@pytest.mark.parametrize("thickness", THICKNESSES)
@pytest.mark.parametrize("dim", [3, 4, 5])
def test_ordinary_points(dim, thickness):
    for seed in range(10):
        points, directions = disc(seed, dim, thickness)
        kernel = sk.eps_kernel(points, 0.01)
        assert len(set(kernel.indices)) == len(kernel)
        assert kernel.guarantee.basis == "proved"
        assert kernel.guarantee.eps <= 0.01
        ratios = kernel.expected_width(directions) / np.ptp(points @ directions.T, axis=0)
        assert ratios.min() >= 1 - kernel.guarantee.eps - 1e-13


@pytest.mark.parametrize("method", ["adaptive", "net", "subset"])
@pytest.mark.parametrize(("prob", "thickness"), [(0.9, t) for t in THICKNESSES] + [(1e-8, 3e-7)])
def test_uncertain_points(method, prob, thickness):
    for seed in range(5):
        points, directions = disc(seed, 3, thickness)
        kernel = sk.exp_kernel(sk.ExistentialPoints(points, prob), 0.02, method=method)
        assert kernel.guarantee.eps <= 0.02
        widths = sorted_width(points, np.full(30, prob), directions)
        ratios = kernel.expected_width(directions) / widths
        # Rare points round to 1e-16 over their total probability.
        assert ratios.min() >= 1 - kernel.guarantee.eps - 1e-14 / prob


def test_width_error_sees_a_loss_in_the_plane():
    for seed in range(10):
        points, directions = disc(seed, 3, 5e-15)
        widths = [np.ptp(rows @ directions.T, axis=0) for rows in (points[:12], points)]
        worst = sk.width_error(sk.ExistentialPoints(points, 1.0), points[:12])
        assert worst.error >= 1 - (widths[0] / widths[1]).min() - 1e-8
