"""A call past each documented limit, and a child that makes them with little memory."""

import sys
from pathlib import Path

import numpy as np

import stochkernel as sk
from robustness.child import report

SPARE_BYTES = 1 << 30


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


def sphere(count, dim):
    points = normal(count, dim)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def cloud(count, dim, p=0.5):
    return sk.ExistentialPoints(normal(count, dim) + 8, p)


def moving(count, degree, dim, **options):
    return sk.MovingPoints(normal(count, degree + 1, dim), 0.5, **options)


def linear(count, variables):
    return sk.UncertainPolynomials.linear(normal(count, variables + 1), 0.5)


def hull(points):
    return sk.exact_hull(sk.ExistentialPoints(points, 0.5))


def depth(count, dim):
    return sk.tukey_depth(normal(count, dim), np.zeros(dim))


def region(count, dim, **options):
    return sk.tukey_region(sphere(count, dim), count // 4, **options)


# Each is a call and a part of its message.
QUICK = {
    "eps, adaptive": (lambda: sk.exp_kernel(cloud(9, 2), 9e-13), "1e-12"),
    "eps, net": (lambda: sk.exp_kernel(cloud(9, 2), 9e-13, method="net"), "1e-12"),
    "eps, subset": (lambda: sk.exp_kernel(cloud(9, 2), 9e-13, method="subset"), "1e-12"),
    "eps, ordinary points": (lambda: sk.eps_kernel(normal(9, 2), 9e-13), "1e-12"),
    "eps, motion": (lambda: sk.exp_kernel(moving(9, 1, 2), 9e-13), "1e-12"),
    "eps, fit": (lambda: sk.fit_shell(cloud(9, 2), eps=9e-13), "1e-12"),
    "eps, distances": (lambda: sk.distance_kernel(cloud(9, 2), 9e-13), "1e-12"),
    "rare points": (lambda: sk.exp_kernel(cloud(9, 2, 1e-15)), "sum to"),
    "tau": (lambda: sk.quant_kernel(cloud(99, 2), tau=9e-5), "tau"),
    "kernel coordinates": (lambda: sk.exp_kernel(cloud(3, 2049)), "2048"),
    "net rank": (lambda: sk.exp_kernel(cloud(30, 7), method="net"), "at most 6"),
    "facets in 3-D": (lambda: sk.exp_kernel(cloud(200, 3, 0.05), 1e-9), "facets"),
    "facets in 4-D": (lambda: sk.exp_kernel(cloud(50, 4), 1e-6), "facets"),
    "facets of a net": (lambda: sk.exp_kernel(cloud(50, 6), 0.01, method="net"), "200000"),
    "checked points": (lambda: sk.exp_kernel(cloud(50, 10), 1e-3), "30000"),
    "rows of a family": (lambda: sk.exp_kernel(linear(50, 6), 1e-3), "30000"),
    "hull points": (lambda: hull(normal(5001, 2)), "exact hull"),
    "hull points in line": (lambda: hull(np.outer(range(5001), [1, 2])), "exact hull"),
    "hull of a million": (lambda: hull(normal(10**6, 2)), "exact hull"),
    "hull rows of owners": (
        lambda: sk.exact_hull(sk.LocationalPoints.from_array(normal(1667, 3, 2))),
        "exact hull",
    ),
    "hull coordinates": (lambda: hull(np.pad(normal(2000, 2), [(0, 0), (0, 40)])), "exact hull"),
    "hull cells in 3-D": (lambda: hull(normal(55, 3)), "cells"),
    "hull cells in 12-D": (lambda: hull(normal(40, 12)), "exact hull"),
    "hull of motion": (lambda: sk.exact_hull(moving(100, 1, 2)), "exact hull"),
    "chances": (lambda: cloud(10**5, 1).extreme_probabilities(np.ones((2501, 1))), "fewer"),
    "realizations": (
        lambda: sk.quant_kernel(cloud(9, 2), method="sampled", size=2**20 + 1),
        "realizations",
    ),
    "sampled coordinates": (
        lambda: sk.quant_kernel(cloud(1000, 8), method="sampled", size=10**5),
        "realizations",
    ),
    "realizations for roots": (
        lambda: sk.fpow_kernel(cloud(9, 2), method="sampled", size=2**62),
        "realizations",
    ),
    "depth in 3-D": (lambda: depth(150_000, 3), "steps"),
    "depth in 4-D": (lambda: depth(3500, 4), "steps"),
    "depth in 5-D": (lambda: depth(520, 5), "steps"),
    "depth rank": (lambda: depth(40, 33), "32 dimensions"),
    "region in 3-D": (lambda: region(6000, 3), "shallow"),
    "region rank": (lambda: region(12, 11), "10 dimensions"),
    "tukey kernel": (lambda: sk.quant_kernel(cloud(60, 11, 0.9), method="tukey-exact"), "poisson"),
    "fit coordinates": (lambda: sk.fit_ball(cloud(3, 257)), "256"),
    "distance coordinates": (lambda: sk.distance_kernel(cloud(3, 257)), "256"),
    "degree of motion": (lambda: sk.exp_kernel(moving(6, 65, 1)), "64"),
    "degree of polynomials": (
        lambda: sk.quant_kernel(sk.UncertainPolynomials(normal(3, 2), [0, 2**31 - 1], 0.5)),
        "64",
    ),
    "variables": (lambda: sk.quant_kernel(linear(3, 216)), "variables"),
    "sizes of terms": (lambda: sk.exp_kernel(moving(6, 9, 1, interval=(0, 1e40))), "rescale"),
    "summary": (lambda: sk.Summary(2, max_bytes=10**5).update(sphere(10**4, 2), 1e-4), "max_bytes"),
    "enumeration": (lambda: list(sk.reference.realizations(cloud(60, 2))), "monte_carlo"),
    "dataset": (lambda: sk.datasets.gaussian(2**31), "2^32"),
}

# These limits show only as the work goes.
SLOW = {
    "region in 2-D": (lambda: region(150_000, 2), "shallow"),
    "region in 4-D": (lambda: region(400, 4), "shallow"),
    "region in 5-D": (lambda: region(125, 5), "shallow"),
    "rare roots": (lambda: sk.fpow_kernel(cloud(5, 2, 1e-6), method="sampled"), "131,072"),
    "approximate region": (lambda: region(5000, 6, eps=0.01), "larger eps"),
}


def cap_memory():
    import resource

    pages = int(Path("/proc/self/statm").read_text().split()[0])
    cap = pages * resource.getpagesize() + SPARE_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))


def refusal(call):
    try:
        call()
    except Exception as error:
        return type(error).__name__, str(error)
    return "no error", ""


if __name__ == "__main__":
    sk.set_num_threads(2)
    cap_memory()
    for name in sys.argv[1:]:
        report(name, refusal((QUICK | SLOW)[name][0]))
