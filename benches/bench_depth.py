"""Tukey depth

The peer is ddalpha's exact C++ routine, as the `data-depth` package ships it, called directly and
with the faster of its two fast methods. Both run on one thread, on Gaussian points.
"""

import ctypes
import os
from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np

import stochkernel as sk
from harness import Result, faster, main, seconds, within


def peer_depth(points: np.ndarray, queries: np.ndarray, method: int) -> np.ndarray:
    """The package's Python wrapper would import PyTorch."""
    spec = find_spec("ddalpha")
    if spec is None:
        raise SystemExit("the peer is missing; run this through `make bench`")
    shares = np.zeros(len(queries))
    sizes = (ctypes.byref(ctypes.c_int(n)) for n in (len(points), *queries.shape, method))
    ctypes.CDLL(spec.origin).HDepthEx(points.ctypes, queries.ctypes, *sizes, shares.ctypes)
    return np.round(shares * len(points))


def exact_depth(dim: int, count: int, queries: int) -> Result:
    work = f"Exact depth of {queries} queries among {count:,} points, {dim}-D"
    points = np.random.default_rng(0).normal(size=(count + queries, dim))
    points, batch, answers = points[:count], points[count:], []
    ours = seconds(lambda: answers.append(sk.tukey_depth(points, batch)))
    # Its third method takes a factor of n longer.
    theirs = min(
        seconds(lambda m=m: answers.append(peer_depth(points, batch, m)), 2) for m in (1, 2)
    )
    result = faster(work, ours, "ddalpha", theirs, 2)
    equal = all(np.array_equal(answer, answers[0]) for answer in answers)
    result.figure += ", equal answers" if equal else ", different answers"
    result.met = result.met and equal
    return result


def scaling(dim: int, count: int, shape: str) -> Result:
    rng = np.random.default_rng(0)
    points = rng.normal(size=(count, dim))
    if shape == "convex position":
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    weights = -np.log1p(-rng.uniform(0.05, 0.95, count))

    def time(rows: int) -> float:
        return seconds(lambda: sk.tukey_region(points[:rows], np.log(40), weights[:rows], eps=0.05))

    work = f"Sampled depth region, eps = 0.05, {count:,} points, {shape}, {dim}-D"
    return within(work, time(count), "a tenth of the points", time(count // 10), 13)


def exact_region(count: int, depth: int) -> Result:
    points = np.random.default_rng(0).normal(size=(count, 3))
    work = f"Exact region at depth {depth} of {count} points, 3-D"
    ours = seconds(lambda: sk.tukey_region(points, depth))
    return within(
        work, ours, "their own depths by ddalpha", seconds(lambda: peer_depth(points, points, 1)), 0
    )


def run(quick: bool) -> Iterator[Result]:
    for dim in 2, 3:
        for shape in "Gaussian", "convex position":
            yield scaling(dim, 20_000 if quick else 1_000_000, shape)
    # The peer has one thread.
    sk.set_num_threads(1)
    try:
        for dim, count, queries in (2, 100, 2000), (2, 100_000, 20), (3, 100, 200), (3, 1000, 10):
            yield exact_depth(dim, count, queries // 5 if quick else queries)
        yield from (exact_region(count, count // 5) for count in (40, 150))
    finally:
        sk.set_num_threads(os.cpu_count() or 1)


if __name__ == "__main__":
    main(run)
