"""Where the speed comes from, and how it scales

Gaussian points with p uniform in (0.05, 0.95), from arrays to `exp_kernel`. Monte Carlo averages
the widths of sampled realizations in 64 directions for as long as the kernel took, and for at
least one realization. Both errors are the worst of those directions.

![Time against n, d and eps](images/scaling.png)
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import harness
import workloads
from harness import Result, duration, seconds

HERE = Path(__file__).parent


def time_with(threads: int, simd: int, count: int, dim: int) -> float:
    """In a fresh process, since the instruction set is chosen once."""
    script = (
        f"import harness, workloads, stochkernel as sk; sk.set_num_threads({threads});"
        f"arrays = workloads.arrays('Gaussian', {count}, {dim});"
        "print(harness.seconds(lambda: workloads.kernel(*arrays), 15))"
    )
    environment = os.environ | {"STOCHKERNEL_SIMD": str(simd)}
    return float(subprocess.check_output([sys.executable, "-c", script], cwd=HERE, env=environment))


def contributions(count: int, dim: int) -> Iterator[Result]:
    plain, simd, both = (time_with(*setting, count, dim) for setting in [(1, 0), (1, 1), (2, 1)])
    for name, before, after in (
        ("SIMD, on one thread", plain, simd),
        ("a second thread", simd, both),
    ):
        measured = f"{duration(after)}; without {duration(before)}"
        yield Result(f"{dim}-D, {count:,} rows: {name}", measured, f"{before / after:.2f}× faster")


def monte_carlo(count: int, dim: int) -> Result:
    points, probs = arrays = workloads.arrays("Gaussian", count, dim)
    rng = np.random.default_rng(1)
    directions = rng.normal(size=(64, dim))
    budget, samples, start = seconds(partial(workloads.kernel, *arrays)), [], time.perf_counter()
    while not samples or time.perf_counter() - start < budget:
        samples.append(np.ptp(directions @ points[rng.random(count) < probs].T, axis=1))
    exact = workloads.model(*arrays).expected_width(directions)
    estimates = workloads.kernel(*arrays).expected_width(directions), np.mean(samples, axis=0)
    ours, theirs = (np.abs(estimate / exact - 1).max() for estimate in estimates)
    measured = f"{ours:.2%}; Monte Carlo {theirs:.2%} from {len(samples):,} in {duration(budget)}"
    work = f"{dim}-D, {count:,} rows: error at equal time"
    return Result(work, measured, f"{theirs / ours:.1f}× smaller")


def cost(count: int, dim: int, eps: float) -> float:
    arrays = workloads.arrays("Gaussian", count, dim)
    return seconds(partial(workloads.kernel, *arrays, eps=eps), 3 if dim < 4 else 1)


def draw_scaling(largest: int) -> Figure:
    figure = Figure(figsize=(10.5, 3.2), layout="constrained")
    by_count, by_dim, by_eps = figure.subplots(1, 3, sharey=True)
    counts, tolerances = np.geomspace(1000, largest, 5).astype(int), np.geomspace(0.1, 1e-3, 5)
    for dim in 2, 3:
        by_count.loglog(counts, [cost(n, dim, 0.01) for n in counts], "o-", label=f"{dim}-D")
        by_eps.loglog(tolerances, [cost(largest // 10, dim, eps) for eps in tolerances], "o-")
    by_dim.semilogy(range(1, 6), [cost(largest // 10, dim, 0.1) for dim in range(1, 6)], "ko-")
    by_count.set(xlabel="rows", ylabel="seconds", title="eps = 0.01")
    by_dim.set(xlabel="dimension", xticks=range(1, 6), title=f"{largest // 10:,} rows, eps = 0.1")
    by_eps.set(xlabel="eps", title=f"{largest // 10:,} rows")
    by_count.legend()
    return figure


def run(quick: bool) -> Iterator[Result]:
    count = 10**6 if quick else 10**7
    for dim in 2, 3:
        yield from contributions(count, dim)
    yield from (monte_carlo(rows, dim) for dim in (2, 3) for rows in (count // 1000, count // 10))
    figure = draw_scaling(count)
    if not quick:
        figure.savefig(HERE.parent / "docs" / "images" / "scaling.png", dpi=90)


if __name__ == "__main__":
    harness.main(run)
