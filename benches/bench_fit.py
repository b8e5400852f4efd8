"""Shells and cylinders

Our times include the model. The peer is SciPy's `differential_evolution` with its defaults, on a
NumPy objective that sorts the distances; it proves no bound. The pipe is a tilted tube with 1% of
noise. Each fit, ours and the peer's, is run once.
"""

import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

import stochkernel as sk
from harness import Result, main, seconds, within

CYLINDERS = {"cylinder": sk.fit_cylinder, "cylindrical shell": sk.fit_cylindrical_shell}


@cache
def cloud(name: str, count: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    points = rng.normal(size=(count, 3))
    if name == "pipe":
        radii = rng.normal(1, 0.01, (count, 1))
        points[:, :2] *= radii / np.linalg.norm(points[:, :2], axis=1, keepdims=True)
        points[:, 2] = rng.uniform(-3, 3, count)
    return points @ np.linalg.qr(rng.normal(size=(3, 3)))[0], rng.uniform(0.05, 0.95, count)


def expected_end(keys: np.ndarray, probs: np.ndarray) -> float:
    """The expected first key present."""
    return float(keys[1:] @ (probs[1:] * np.cumprod(1 - probs)[:-1]) + keys[0] * probs[0])


def objective(offsets: np.ndarray, probs: np.ndarray, spread: bool, squared: bool) -> float:
    keys = np.einsum("ij,ij->i", offsets, offsets)
    order = np.argsort(keys)
    keys, probs = keys[order] if squared else np.sqrt(keys[order]), probs[order]
    return expected_end(keys[::-1], probs[::-1]) - (expected_end(keys, probs) if spread else 0)


def to_line(x: np.ndarray, points: np.ndarray, *rest: Any) -> float:
    """A line is two angles and its two offsets across."""
    (sin_a, sin_b), (cos_a, cos_b) = np.sin(x[:2]), np.cos(x[:2])
    across = np.array([[cos_a * cos_b, cos_a * sin_b, -sin_a], [-sin_b, cos_b, 0]])
    return objective(points @ across.T - x[2:], *rest)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def fitted(fit: Callable[..., Any], points: np.ndarray, probs: Any, **options: Any) -> Any:
    return fit(sk.ExistentialPoints(points, probs), **options)


def no_worse(result: Result, fit: Any, theirs: float) -> Result:
    """A time counts only if the gap closed, at a value that the peer did not beat."""
    result.measured += f"; value {fit.value:.9g} against {theirs:.9g}"
    result.target += ", and no worse" if result.target else "no worse"
    result.met = (
        (result.met is None or result.met) and fit.converged and fit.value <= theirs * (1 + 1e-9)
    )
    return result


def cylinders(count: int, clouds: list[str]) -> Iterator[Result]:
    bounds = [(0, np.pi), (0, np.pi), (-3, 3), (-3, 3)]
    for name in clouds:
        points, probs = cloud(name, count)
        for shape, fit in CYLINDERS.items():
            for squared in False, True:
                arguments = points, probs, "shell" in shape, squared
                peer, theirs = timed(
                    partial(differential_evolution, to_line, bounds, arguments, seed=0)
                )
                found, ours = timed(partial(fitted, fit, points, probs, squared=squared, eps=0.01))
                work = f"3-D {'squared ' * squared}{shape} to 1%, {count:,} points, {name}"
                result = within(work, ours, "differential_evolution", theirs, 1)
                yield no_worse(result, found, peer.fun)


def scaling(count: int) -> Iterator[Result]:
    for shape, fit in {"ball": sk.fit_ball, "shell": sk.fit_shell, **CYLINDERS}.items():
        few, many = (
            seconds(partial(fitted, fit, *cloud("pipe", size), eps=0.01), repeats=1)
            for size in (count, 10 * count)
        )
        yield within(f"3-D {shape}, {10 * count:,} points, pipe", many, "a tenth of them", few, 13)


def run(quick: bool) -> Iterator[Result]:
    yield from cylinders(500 if quick else 10**4, ["pipe"] if quick else ["pipe", "Gaussian"])
    yield from scaling(500 if quick else 10**4)


if __name__ == "__main__":
    main(run)
