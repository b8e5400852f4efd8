"""Points with a measurement error

Times run from NumPy arrays to `exp_kernel(eps=0.01)`, model construction included. Probabilities
are uniform in (0.05, 0.95) unless stated. Q is `scipy.spatial.ConvexHull` on the Gaussian positions
of the same dimension, without their errors. Memory is the peak beyond the input, in a fresh
process. One query is set against the NumPy loop that samples it to 1%, 10,000 times less finely.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

import harness
import stochkernel as sk
from harness import Result, duration, seconds, within

#: The dimension, the input, and how many times Q it may take; 0 if there is no target.
CASES = [
    (2, "sigma 0.05", 1),
    (3, "sigma 0.05", 5),
    (2, "sigma 1", 5),
    (2, "sigma 0.05, every p = 1", 0),
    (2, "radii from 0.001 to 1", 0),
    (2, "a covariance each, sigma about 0.05", 0),
    (2, "a sigma each, uniform up to 1", 0),
    (2, "circle, sigma 0.05", 0),
    (2, "p × 0.00001, sigma 0.05", 0),
]


def arrays(name: str, count: int, dim: int) -> dict[str, Any]:
    """The arguments of `NoisyPoints`."""
    rng = np.random.default_rng(0)
    points, probs = rng.normal(size=(count, dim)), rng.uniform(0.05, 0.95, count)
    given: dict[str, Any] = {"points": points, "probs": 1 if "every p" in name else probs}
    if name.startswith("circle"):
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    if name.startswith("p ×"):
        probs *= 1e-5
    if name.startswith("radii"):
        return given | {"radius": 10 ** rng.uniform(-3, 0, count)}
    if name.startswith("a covariance"):
        factors = rng.normal(0, 0.035, (count, dim, dim))
        return given | {"cov": factors @ factors.transpose(0, 2, 1)}
    if name.startswith("a sigma"):
        return given | {"sigma": rng.random(count)}
    return given | {"sigma": 1 if name == "sigma 1" else 0.05}


def kernel(given: dict[str, Any]) -> object:
    return sk.exp_kernel(sk.NoisyPoints(**given), 0.01)


def memory(name: str, count: int, dim: int, input_bytes: int) -> Result:
    setup = f"import bench_noisy as b; given = b.arrays({name!r}, {count}, {dim})"
    peak = harness.peak_bytes(setup, "b.kernel(given)")
    measured = f"{peak / 1e6:.0f} MB; input {input_bytes / 1e6:.0f} MB"
    ratio = peak / input_bytes
    return Result("… its memory", measured, f"{ratio:.2f}× the input", "under 2×", ratio < 2)


def one_query(name: str, count: int) -> Result:
    given, rng = arrays(name, count, 2), np.random.default_rng(1)

    def sampled_width() -> float:
        keys = given["points"][rng.random(count) < given["probs"], 0]
        return float(np.ptp(rng.normal(keys, given["sigma"])))

    widths = [sampled_width() for _ in range(20)]
    draws = max(1, (np.std(widths) / np.mean(widths) / 0.01) ** 2)
    ours = seconds(lambda: sk.NoisyPoints(**given).expected_width([1, 0]), 1)
    work = f"one expected_width, {count:,} points: {name}"
    theirs = draws * seconds(sampled_width)
    measured = f"{duration(ours)}, run once; sampling to 1%, extrapolated, {duration(theirs)}"
    return Result(work, measured, f"{ours / theirs:.2f}× as long")


def run(quick: bool) -> Iterator[Result]:
    count = 20_000 if quick else 10**6
    qhull = {d: seconds(partial(ConvexHull, arrays("", count, d)["points"])) for d in (2, 3)}
    for dim, name, target in CASES[:6] if quick else CASES:
        given, work = arrays(name, count, dim), f"{dim}-D, {count:,} points: {name}"
        ours = seconds(partial(kernel, given), 3 if target else 1)
        if target:
            yield within(work, ours, "Q", qhull[dim], target)
        else:
            measured = f"{duration(ours)}, run once; Q {duration(qhull[dim])}"
            yield Result(work, measured, f"{ours / qhull[dim]:.2f}× as long")
        if target or "every p" in name or "covariance" in name:
            yield memory(name, count, dim, sum(np.asarray(x).nbytes for x in given.values()))
    for name in "sigma 0.05", "sigma 1":
        yield one_query(name, count)


if __name__ == "__main__":
    harness.main(run)
