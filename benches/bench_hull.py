"""The expected hull

Times run from NumPy arrays to `exp_kernel(eps=0.01)`, model construction included. Probabilities
are uniform in (0.05, 0.95) unless stated. Q is `scipy.spatial.ConvexHull` on 10⁷ Gaussian points
of the same dimension, run once. A read is `sum()` of the points and of the probabilities. Memory is
the peak beyond the input, in a fresh process. The tuned NumPy keeps the 4,000 rows farthest from a
rough centre and finds as many extreme vertices as our kernel has, with no guarantee.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.spatial import ConvexHull

import harness
import stochkernel as sk
import workloads
from harness import Result, faster, seconds, within

#: How many times faster than Q each input should be.
TARGETS = {
    "Gaussian": 20,
    "cube": 10,
    "cube, sorted by x": 10,
    "20 clusters": 10,
    "sphere": 2,
    "Gaussian, p × 0.002": 4,
    "owners of 10 locations": 2,
}


def memory(name: str, count: int, dim: int, input_bytes: int) -> Result:
    setup = f"import workloads; arrays = workloads.arrays({name!r}, {count}, {dim})"
    peak = harness.peak_bytes(setup, "workloads.kernel(*arrays)")
    measured = f"{peak / 1e6:.0f} MB; input {input_bytes / 1e6:.0f} MB"
    ratio = peak / input_bytes
    return Result("… its memory", measured, f"{ratio:.2f}× the input", "under 2×", ratio < 2)


def tuned_numpy(points: np.ndarray, probs: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Extreme vertices from the outermost 4,000 rows. It suits round clouds, and proves nothing."""
    points, probs = workloads.outermost(points, probs)
    keys = -directions @ points.T
    top = np.argpartition(keys, 40, axis=1)[:, :40]
    top = np.take_along_axis(top, np.take_along_axis(keys, top, 1).argsort(axis=1), 1)
    weights = probs[top]
    weights[:, 1:] *= np.cumprod(1 - weights[:, :-1], axis=1)
    return np.einsum("ik,ikj->ij", weights, points[top])


def large(count: int, dim: int) -> Iterator[Result]:
    qhull = seconds(partial(ConvexHull, workloads.arrays("Gaussian", count, dim)[0]), 1)
    for name, target in TARGETS.items():
        arrays = workloads.arrays(name, count, dim)
        ours = seconds(partial(workloads.kernel, *arrays), 3 if target > 4 else 2)
        yield faster(f"{dim}-D, {count:,} rows: {name}", ours, "Q", qhull, target)
        if name == "Gaussian":
            read = sum(seconds(array.sum) for array in arrays)
            model = partial(sk.ExistentialPoints, *arrays, copy=False)
            ours = seconds(lambda model=model: sk.exp_kernel(model()), 5)
            yield within("… with `copy=False`", ours, "one read", read, {2: 2.5, 3: 4}[dim])
            size = len(workloads.kernel(*arrays))
            directions = np.random.default_rng(1).normal(size=(size, dim))
            peer = seconds(partial(tuned_numpy, *arrays, directions))
            yield faster("… with `copy=False`", ours, "tuned NumPy", peer)
        if name == "sphere":
            size, most = len(workloads.kernel(*arrays)), {2: 20, 3: 350}[dim]
            yield Result(
                "… its size, proved", "", f"{size} points", f"at most {most}", size <= most
            )
        yield memory(name, count, dim, sum(array.nbytes for array in arrays))


def small(count: int, dim: int, at_most: float) -> Result:
    arrays, repeats = workloads.arrays("Gaussian", count, dim), 3 + 100_000 // count // dim**2
    ours = seconds(partial(workloads.kernel, *arrays), repeats)
    qhull = seconds(partial(ConvexHull, arrays[0]), repeats)
    return within(f"{dim}-D, {count:,} rows", ours, "SciPy's hull", qhull, at_most)


def run(quick: bool) -> Iterator[Result]:
    count = 10**6 if quick else 10**7
    for dim in 2, 3:
        yield from large(count, dim)
    for rows, dim, at_most in (1000, 2, 3), (10**4, 3, 3), (10**5, 3, 1), (10**4, 4, 0):
        yield small(rows, dim, at_most)


if __name__ == "__main__":
    harness.main(run)
