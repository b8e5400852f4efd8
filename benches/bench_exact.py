"""The exact hull, and kernel sizes

Exponents are least-squares slopes of log size against log eps, over 7 values of eps, for 500,000
points on a sphere. The paper's is (d − 1)/2.
"""

from collections.abc import Iterator

import numpy as np

import stochkernel as sk
from harness import Result, main, seconds, within
from stochkernel import datasets


def sweeps(quick: bool) -> Iterator[Result]:
    n = 500 if quick else 2000
    floats = np.random.default_rng(0).random(n * n)
    sort = seconds(lambda: np.argsort(floats))
    grid = np.indices((n // 50, 50)).reshape(2, -1).T
    for name, model in {
        "Gaussian points": datasets.gaussian(n),
        "rare points, a vertex for each cell": datasets.gaussian(n, probs=(0, 0.002)),
        "points of an integer grid": sk.ExistentialPoints(grid, 0.5),
        "locations, 4 for each owner": datasets.gaussian(n // 4, locations=4),
    }.items():
        ours = seconds(lambda model=model: sk.exact_hull(model))
        yield within(f"exact_hull of {n:,} {name}", ours, "np.argsort of n² floats", sort, 5)


def exponents(quick: bool) -> Iterator[Result]:
    """A ball is the worst case, with size ∝ eps^−(d − 1)/2."""
    for dim, least in (2, 1e-4), (3, 0.01 if quick else 0.002):
        model = datasets.sphere(20_000 if quick else 500_000, dim, probs=(0.3, 1))
        levels, paper = np.geomspace(0.05, least, 7), (dim - 1) / 2
        for method in "adaptive", "net", "subset":
            sizes = [len(sk.exp_kernel(model, eps, method=method)) for eps in levels]
            slope = -np.polyfit(np.log(levels), np.log(sizes), 1)[0]
            yield Result(
                f"size of the {method} kernel against eps, {dim}-D sphere",
                f"{sizes[0]:,} rows at eps = 0.05; {sizes[-1]:,} at {least:g}",
                f"exponent {slope:.2f}",
                f"{paper:g} ± 15%",
                abs(slope / paper - 1) <= 0.15,
            )


def subsets(quick: bool) -> Iterator[Result]:
    n = 10**5 if quick else 10**6
    for name, cloud in ("Gaussian", datasets.gaussian), ("on-circle", datasets.sphere):
        kernel = sk.exp_kernel(cloud(n, probs=0.3), 0.01, method="subset")
        work = f"subset kernel of {n:,} {name} points, p = 0.3, eps = 0.01"
        size = len(kernel)
        yield Result(work, str(kernel.guarantee), f"{size} rows", "at most 600", size <= 600)


def run(quick: bool) -> Iterator[Result]:
    for part in sweeps, exponents, subsets:
        yield from part(quick)


if __name__ == "__main__":
    main(run)
