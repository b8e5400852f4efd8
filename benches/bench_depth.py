"""Exact depth against data-depth, which wraps ddalpha's C++, and the scaling of sampled regions."""

import os

import numpy as np

import stochkernel as sk
from harness import Result, duration, faster, main, seconds, within


def exact_depth(dim, count, queries):
    work = f"Exact depth of {queries} queries among {count:,} points, {dim}-D, one thread"
    points = np.random.default_rng(0).normal(size=(count + queries, dim))
    points, batch = points[:count], points[count:]
    ours = seconds(lambda: sk.tukey_depth(points, batch))
    try:
        from depth.model.multivariate import halfspace
    except ImportError:
        return Result(work, duration(ours), "peer not installed", "at least 2×")

    answers = []

    def peer(method):
        return seconds(lambda: answers.append(halfspace(batch, points, True, method)), 1)

    # Its third method takes a factor of n longer.
    result = faster(work, ours, "data-depth", min(peer("recursive"), peer("plane")), 2)
    depths = sk.tukey_depth(points, batch)
    equal = all(np.array_equal(np.round(shares * count), depths) for shares in answers)
    result.figure += ", equal answers" if equal else ", different answers"
    result.met = result.met and equal
    return result


def scaling(dim, count, shape):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(count, dim))
    if shape == "convex position":
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    weights = -np.log1p(-rng.uniform(0.05, 0.95, count))

    def time(rows):
        return seconds(lambda: sk.tukey_region(points[:rows], np.log(40), weights[:rows], eps=0.05))

    work = f"Sampled depth region, eps = 0.05, {count:,} points, {shape}, {dim}-D"
    return within(work, time(count), "a tenth of the points", time(count // 10), 13)


def run(quick):
    for dim in 2, 3:
        for shape in "Gaussian", "convex position":
            yield scaling(dim, 20_000 if quick else 1_000_000, shape)
    # The peer has one thread.
    sk.set_num_threads(1)
    try:
        for dim, count, queries in (2, 100, 2000), (2, 100_000, 20), (3, 100, 200), (3, 1000, 10):
            yield exact_depth(dim, count, queries // 5 if quick else queries)
    finally:
        sk.set_num_threads(os.cpu_count() or 1)


if __name__ == "__main__":
    main(run)
