"""Exact queries, and the ball

From arrays, with `copy=False`, on Gaussian points with p uniform in (0.05, 0.95). The peer is tuned
NumPy: it keeps the 4,000 rows farthest from a rough centre, takes each direction's top rows with
`argpartition`, and fits the ball by BFGS with an analytic gradient. Its filter is a guess, which is
right for this cloud; ours is proved. MiniballCpp is Gärtner's miniball in C++, by its own timer,
which leaves out taking the points from Python. The rows that name a model fit a ball, once and with
the copy, to each model of the sweep above.

![The ball: time over Q for each model and shape](images/sweep-ball.png)
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from miniball import Miniball
from scipy.optimize import minimize

import stochkernel as sk
from bench_sweep import memory, sweep
from harness import Result, faster, main, seconds, within
from workloads import outermost

TOP_ROWS, LEVELS = 64, [0.05, 0.5, 0.95]


def top(keys: np.ndarray, probs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each row of keys: the best columns, their keys, and their chances of being the first."""
    columns = np.argpartition(keys, -TOP_ROWS)[:, -TOP_ROWS:]
    columns = np.take_along_axis(columns, np.argsort(-np.take_along_axis(keys, columns, 1)), 1)
    weights = probs[columns]
    weights[:, 1:] *= np.cumprod(1 - weights, axis=1)[:, :-1]
    return columns, np.take_along_axis(keys, columns, 1), weights


def ends(points: np.ndarray, probs: np.ndarray, u: np.ndarray) -> list[tuple[np.ndarray, ...]]:
    points, probs = outermost(points, probs)
    keys = u @ points.T
    return [top(side, probs)[1:] for side in (keys, -keys)]


def widths(points: np.ndarray, probs: np.ndarray, u: np.ndarray) -> np.ndarray:
    return sum((keys * weights).sum(axis=1) for keys, weights in ends(points, probs, u))


def quantiles(points: np.ndarray, probs: np.ndarray, u: np.ndarray) -> np.ndarray:
    (high, a), (low, b) = ([part[:, :24] for part in end] for end in ends(points, probs, u))
    spans = (high[:, :, None] + low[:, None]).reshape(len(u), -1)
    order = np.argsort(spans)
    cdf = np.take_along_axis((a[:, :, None] * b[:, None]).reshape(len(u), -1), order, 1).cumsum(1)
    places = np.column_stack([(cdf < level).sum(axis=1) for level in LEVELS])
    return np.take_along_axis(spans, np.take_along_axis(order, places, 1), 1)


def ball(points: np.ndarray, probs: np.ndarray) -> float:
    points, probs = outermost(points, probs)

    def objective(center: np.ndarray) -> tuple[float, np.ndarray]:
        offsets = center - points
        (rows,), (keys,), (weights,) = top(np.linalg.norm(offsets, axis=1)[None], probs)
        return keys @ weights, weights / keys @ offsets[rows]

    return minimize(objective, points.mean(axis=0), jac=True, options={"gtol": 1e-4}).fun


def compare(work: str, ours: partial, theirs: partial) -> Result:
    result = faster(work, seconds(ours, 7), "NumPy", seconds(theirs, 25), 2)
    result.measured += f"; answers differ by {np.max(abs(theirs() / ours() - 1)):.0e}"
    return result


def likely(count: int, dim: int) -> Iterator[Result]:
    rng = np.random.default_rng(0)
    data = rng.normal(size=(count, dim)), rng.uniform(0.05, 0.95, count)
    u, model = rng.normal(size=(100, dim)), partial(sk.ExistentialPoints, *data, copy=False)
    for work, ours, theirs in [
        ("100 widths", lambda: model().expected_width(u), partial(widths, *data, u)),
        (
            "100 × 3 quantiles",
            lambda: model().width_quantile(u, LEVELS),
            partial(quantiles, *data, u),
        ),
        ("the ball", lambda: sk.fit_ball(model()).value, partial(ball, *data)),
    ]:
        yield compare(f"{dim}-D, {count:,} points: {work}", ours, theirs)


def certain(count: int) -> Result:
    points = np.random.default_rng(0).normal(size=(count, 3))
    ours = seconds(lambda: sk.fit_ball(sk.ExistentialPoints(points, 1, copy=False), eps=1e-9), 7)
    theirs = min(Miniball(points).get_time() for _ in range(2))
    return within(f"3-D, {count:,} points: the ball at p = 1", ours, "MiniballCpp", theirs, 1)


def run(quick: bool) -> Iterator[Result]:
    count = 100_000 if quick else 10**6
    for dim in 2, 3:
        yield from likely(count, dim)
    yield certain(count)
    targets = {(2, 20_000): 0.0} if quick else {(2, count): 10.0, (3, count): 10.0}
    yield from sweep("The ball", sk.fit_ball, targets, None if quick else "sweep-ball.png")
    if not quick:
        yield from memory("sk.fit_ball(model)", ["Σp = 0.1", "1,000 owners", "n/10 scenarios"])


if __name__ == "__main__":
    main(run)
