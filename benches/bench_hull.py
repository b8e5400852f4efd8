"""The expected hull

Times run from NumPy arrays to `exp_kernel(eps=0.01)`, model construction included. Probabilities
are uniform in (0.05, 0.95) unless stated. Q is `scipy.spatial.ConvexHull` on 10⁷ Gaussian points
of the same dimension. A read is `sum()` of the points and of the probabilities. Memory is the peak
beyond the input, in a fresh process. Where every row matters, the reference is charged one query
for each vertex and facet of the kernel, fewer than the construction makes.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.spatial import ConvexHull

import harness
import workloads
from harness import Result, duration, faster, seconds, within
from stochkernel import reference

#: How many times faster than Q each input should be.
TARGETS = {
    "Gaussian": 20,
    "cube": 10,
    "cube, sorted by x": 10,
    "20 clusters": 10,
    "sphere": 2,
    "Gaussian, p × 0.002": 2,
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
    centre = points[:: len(points) // 1000].mean(axis=0)
    distances = np.einsum("ij,ij->i", points, points) - 2 * (points @ centre)
    sample = distances[::50]
    outer = np.flatnonzero(distances > np.partition(sample, -80)[-80])
    points, probs = points[outer], probs[outer]
    keys = -directions @ points.T
    top = np.argpartition(keys, 40, axis=1)[:, :40]
    top = np.take_along_axis(top, np.take_along_axis(keys, top, 1).argsort(axis=1), 1)
    weights = probs[top]
    weights[:, 1:] *= np.cumprod(1 - weights[:, :-1], axis=1)
    return np.einsum("ik,ikj->ij", weights, points[top])


def large(count: int, dim: int) -> Iterator[Result]:
    qhull = seconds(partial(ConvexHull, workloads.arrays("Gaussian", count, dim)[0]), 2)
    for name, target in TARGETS.items():
        arrays = workloads.arrays(name, count, dim)
        ours = seconds(partial(workloads.kernel, *arrays), 5 if target > 2 else 2)
        yield faster(f"{dim}-D, {count:,} rows: {name}", ours, "Q", qhull, target)
        if name == "Gaussian":
            read = sum(seconds(array.sum) for array in arrays)
            yield Result("… beside one read", duration(read), f"{ours / read:.1f}× as long")
            size = len(workloads.kernel(*arrays))
            directions = np.random.default_rng(1).normal(size=(size, dim))
            peer = seconds(partial(tuned_numpy, *arrays, directions))
            yield faster("… beside as many vertices, unproved", ours, "tuned NumPy", peer)
        if name == "sphere":
            size, most = len(workloads.kernel(*arrays)), {2: 20, 3: 350}[dim]
            yield Result(
                "… its size, proved", "", f"{size} points", f"at most {most}", size <= most
            )
        yield memory(name, count, dim, sum(array.nbytes for array in arrays))


def against_reference(count: int, dim: int) -> Iterator[Result]:
    directions = np.random.default_rng(1).normal(size=(1000, dim))
    name = "Gaussian, Σp = 2"
    arrays, kernels = workloads.arrays(name, count, dim), []
    ours = seconds(lambda: kernels.append(workloads.kernel(*arrays)), 3 if dim == 2 else 1)
    queries = len(kernels[0]) + len(ConvexHull(kernels[0].points).simplices)
    each = seconds(partial(reference.extreme_vertex, workloads.model(*arrays), directions[:3])) / 3
    yield faster(f"{dim}-D, {count:,} rows: {name}", ours, "reference", each * queries, 20)
    yield memory(name, count, dim, sum(array.nbytes for array in arrays))

    model = workloads.model(*workloads.arrays("Gaussian", count, dim))
    ours = seconds(partial(model.expected_width, directions))
    each = seconds(partial(reference.expected_width, model, directions[:3])) / 3
    work = f"{dim}-D, {count:,} rows: 1,000 exact widths on a built model"
    yield faster(work, ours, "reference", each * 1000, 1000)


def run(quick: bool) -> Iterator[Result]:
    count = 10**6 if quick else 10**7
    for dim in 2, 3:
        yield from large(count, dim)
        yield from against_reference(count // 10, dim)
    arrays = workloads.arrays("Gaussian", 1000, 2)
    ours = seconds(partial(workloads.kernel, *arrays), 200)
    yield within(
        "2-D, 1,000 rows", ours, "SciPy's hull", seconds(partial(ConvexHull, arrays[0]), 200), 3
    )


if __name__ == "__main__":
    harness.main(run)
