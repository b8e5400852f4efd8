"""Width distributions

From arrays to `quant_kernel(eps=0.05, tau=0.05)`, on Gaussian points. The method is `"auto"` unless
stated. An argsort is `np.argsort` of as many floats as there are points.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull

import stochkernel as sk
from harness import Result, faster, main, seconds, within

Floats = NDArray[np.float64]

MOST_ROWS = {2: 1000, 3: 3000}


def cloud(count: int, dim: int, total: float | None) -> tuple[Floats, Floats]:
    """Gaussian points whose λ is about ``total``; for None, with p in (0.05, 0.95)."""
    rng = np.random.default_rng(0)
    points, shares = rng.normal(size=(count, dim)), rng.uniform(0.05, 0.95, count)
    return points, shares if total is None else -np.expm1(-2 * total / count * shares)


def build(data: tuple[Floats, Floats], method: str = "auto") -> int:
    """From the arrays, so that the model and its index count too."""
    return len(sk.quant_kernel(sk.ExistentialPoints(*data), method=method))


def sampled_hull(data: tuple[Floats, Floats], rng: np.random.Generator) -> None:
    points, probs = data
    ConvexHull(points[rng.random(len(probs)) < probs])


def run(quick: bool) -> Iterator[Result]:
    count = 10**5 if quick else 10**6
    rng = np.random.default_rng(1)
    argsort = seconds(partial(np.argsort, rng.random(count)))
    for dim in 2, 3:
        where = f"{count:,} points in {dim}-D"
        likely, rare = cloud(count, dim, None), cloud(count, dim, 40)
        hulls = 1000 * seconds(partial(sampled_hull, likely, rng))
        ours = seconds(partial(build, likely), 2)
        peer = "1,000 times one realization through SciPy's hull"
        yield faster(f"quant_kernel, {where}, p in (0.05, 0.95)", ours, peer, hulls, 100)
        ours = seconds(partial(build, rare), 1)
        yield within(f"quant_kernel, {where}, λ = 40", ours, "100 argsorts", 100 * argsort, 1)

    for dim in 3, 2:
        likely = cloud(count, dim, None)
        tenth = seconds(partial(build, cloud(count // 10, dim, None), "tukey"))
        ours = seconds(partial(build, likely, "tukey"))
        yield within(f'"tukey", {count:,} points in {dim}-D', ours, "a tenth of them", tenth, 13)

    model = sk.ExistentialPoints(*likely)
    ours = seconds(partial(model.width_quantile, [0.6, 0.8], 0.95))
    yield faster(f"width_quantile, {count:,} points, indexed", ours, "argsort", argsort)

    totals = [3, 1e4] if quick else [0.1, 3, 40, 1e3, 1e4, 1e6]
    for dim, most in MOST_ROWS.items():
        sizes = [build(cloud(count, dim, total)) for total in totals]
        measured = ", ".join(f"{n} at λ = {t:g}" for n, t in zip(sizes, totals, strict=True))
        work = f"Rows of quant_kernel, {count:,} points in {dim}-D"
        yield Result(work, measured, f"{max(sizes)} rows", f"at most {most:,}", max(sizes) <= most)


if __name__ == "__main__":
    main(run)
