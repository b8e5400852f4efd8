"""A user's program, for mypy to read. Each ignored error must occur."""

from typing import assert_type

import numpy as np

import stochkernel as sk

points, u = np.zeros((9, 2)), [1.0, 0.0]
model = sk.ExistentialPoints(points, 0.5)
noisy = sk.NoisyPoints(points, radius=1.0)
moving = sk.MovingPoints(np.zeros((9, 2, 2)), 0.5)
polynomials = sk.UncertainPolynomials.linear(points, 0.5)


def width(model: sk.Model, kernel: sk.PointKernel) -> float:
    return model.expected_width(u) - kernel.expected_width(u)


assert_type(sk.exp_kernel(model), sk.PointKernel)
assert_type(sk.exp_kernel(noisy), sk.PointKernel)
assert_type(sk.exp_kernel(model, method="subset"), sk.SubsetKernel)
assert_type(sk.exp_kernel(moving).at(0.0), sk.PointKernel)
assert_type(sk.exp_kernel(polynomials), sk.ExtentKernel)
assert_type(sk.eps_kernel(points), sk.PointKernel)
assert_type(sk.quant_kernel(model), sk.QuantileKernel)
assert_type(sk.quant_kernel(noisy), sk.QuantileKernel)
assert_type(sk.quant_kernel(moving).at(0.0), sk.QuantileKernel)
assert_type(sk.fpow_kernel(model), sk.PowerKernel)
assert_type(sk.distance_kernel(model), sk.DistanceKernel)
assert_type(sk.exact_hull(model), sk.ExactHull)
assert_type(sk.hull_measure(noisy).mean, float)
assert_type(sk.fit_shell(model).on_boundary, bool)
assert_type(sk.width_error(model, sk.exp_kernel(model)).error, float)
assert_type(sk.load("kernel.json"), sk.Kernel)
assert_type(sk.read_points("atoms.csv", owner="atom"), sk.LocationalPoints)
assert_type(noisy.discretize(), sk.LocationalPoints)
assert_type(model.expected_width(u), float)
assert_type(model.width_quantile(u, 0.5), float)

sk.quant_kernel(model).expected_width(u)  # type: ignore[attr-defined]
sk.exp_kernel(model).width_cdf(u, 1.0)  # type: ignore[attr-defined]
sk.exp_kernel(model, method="subset").support(u)  # type: ignore[attr-defined]
sk.fit_ball(noisy)  # type: ignore[arg-type]
