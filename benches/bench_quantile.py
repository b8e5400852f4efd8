"""Width distributions

From arrays to `quant_kernel`, on Gaussian points, at eps = tau = 0.05 and with p in (0.05, 0.95)
unless stated. The NumPy peer keeps the 4,000 rows farthest from a rough centre, draws 1,000
realizations of them, and takes SciPy's hull of each. It gives no guarantee. Q is SciPy's hull of
as many Gaussian points, and an argsort is `np.argsort` of as many floats. The sweep has the
models of "Every kind of model"; each is run once.

![Checked quantile kernels: time over Q for each model and shape](images/sweep-quantile.png)
"""

from collections.abc import Iterator
from functools import partial
from time import perf_counter

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull

import stochkernel as sk
from bench_sweep import memory, sweep
from harness import Result, TooSlowError, duration, faster, main, patience, seconds, within
from stochkernel import QuantileKernel
from workloads import outermost

Floats = NDArray[np.float64]
Cloud = tuple[Floats, Floats]

MAX_ROWS = {2: 600, 3: 2000}
#: The most that a proved kernel may cost, as a multiple of the checked one.
PROVED_COST = {2: 2, 3: 4}


def cloud(count: int, dim: int, total: float | None = None) -> Cloud:
    """Gaussian points whose λ is about ``total``; for None, with p in (0.05, 0.95)."""
    rng = np.random.default_rng(0)
    points, shares = rng.normal(size=(count, dim)), rng.uniform(0.05, 0.95, count)
    return points, shares if total is None else -np.expm1(-2 * total / count * shares)


def build(
    data: Cloud,
    eps: float = 0.05,
    tau: float = 0.05,
    method: str = "auto",
    prove: bool | None = None,
) -> QuantileKernel:
    """From the arrays, so that the model and its index count too."""
    model = sk.ExistentialPoints(*data, copy=False)
    return sk.quant_kernel(model, eps, tau, method=method, prove=prove, progress=patience(20))


def sampled_hulls(data: Cloud) -> list[Floats]:
    outer, probs = outermost(*data)
    present = np.random.default_rng(0).random((1000, len(probs))) < probs
    return [outer[drawn][ConvexHull(outer[drawn]).vertices] for drawn in present]


def series(work: str, cases: dict[str, partial[QuantileKernel]], max_rows: int = 0) -> Result:
    """The size, the basis and the time of one run of each case."""
    parts, largest = [], 0
    for name, case in cases.items():
        start = perf_counter()
        try:
            kernel = case()
        except TooSlowError:
            parts.append(f"{name}: stopped after 20 s")
            continue
        taken, largest = duration(perf_counter() - start), max(largest, len(kernel))
        parts.append(f"{name}: {len(kernel):,} rows, {kernel.guarantee.basis}, {taken}")
    target, met = (f"at most {max_rows:,}", largest <= max_rows) if max_rows else ("", None)
    return Result(work + " (run once)", "; ".join(parts), f"up to {largest:,} rows", target, met)


def against_peers(count: int, dim: int) -> Iterator[Result]:
    where, likely = f"{count:,} points in {dim}-D", cloud(count, dim)
    checked = seconds(partial(build, likely, prove=False))
    peer = seconds(partial(sampled_hulls, likely), 2)
    yield faster(f"quant_kernel(prove=False), {where}", checked, "NumPy peer", peer, 3)
    proved = seconds(partial(build, likely, prove=True))
    yield faster(f"quant_kernel, proved, {where}", proved, "NumPy peer", peer)
    yield within(f"The same, {where}", proved, "prove=False", checked, PROVED_COST[dim])
    tukey = partial(build, method="tukey", prove=False)
    tenth, ours = (seconds(partial(tukey, data)) for data in (cloud(count // 10, dim), likely))
    yield within(f'"tukey", {where}', ours, "a tenth of them", tenth, 13)


def every_model(quick: bool) -> Iterator[Result]:
    label, work = "quant_kernel(prove=False)", partial(sk.quant_kernel, prove=False)
    targets = {(2, 20_000): 0.0} if quick else {(2, 10**6): 10.0, (3, 10**6): 10.0}
    yield from sweep(label, work, targets, None if quick else "sweep-quantile.png")
    if not quick:
        names = ["Σp = 3", "10 owners", "1,000 owners"]
        yield from memory("sk.quant_kernel(model, prove=False)", names)


def scaling(count: int, dim: int, quick: bool) -> Iterator[Result]:
    totals = [3, 1e4] if quick else [0.1, 3, 40, 1e3, 1e4, 1e6]
    cases = {f"λ = {total:g}": partial(build, cloud(20_000, dim, total)) for total in totals}
    yield series(f"quant_kernel by λ, 20,000 points in {dim}-D", cases, MAX_ROWS[dim])
    cases = {f"n = {n:,}": partial(build, cloud(n, dim)) for n in (100, 10**4, count)}
    yield series(f"quant_kernel by n, {dim}-D", cases)
    data, values = cloud(count, dim), [0.1] if quick else [0.1, 0.02]
    cases = {f"eps = {eps}": partial(build, data, eps=eps) for eps in values}
    yield series(f"quant_kernel by eps, {count:,} points in {dim}-D", cases)
    cases = {f"tau = {tau}": partial(build, data, tau=tau) for tau in values}
    yield series(f"quant_kernel by tau, {count:,} points in {dim}-D", cases)


def run(quick: bool) -> Iterator[Result]:
    count = 10**5 if quick else 10**6
    for dim in 2, 3:
        yield from against_peers(count, dim)
    yield from every_model(quick)
    for dim in 2, 3:
        yield from scaling(count, dim, quick)
    model = sk.ExistentialPoints(*cloud(count, 2))
    argsort = seconds(partial(np.argsort, np.random.default_rng(1).random(count)))
    ours = seconds(partial(model.width_quantile, [0.6, 0.8], 0.95))
    yield faster(f"width_quantile, {count:,} points, indexed", ours, "argsort", argsort)


if __name__ == "__main__":
    main(run)
