"""Every kind of model

Times run from NumPy arrays to `exp_kernel(eps=0.01)`, model construction included, and each is one
run. Q is `scipy.spatial.ConvexHull` on as many Gaussian points of the same dimension. Owners and
scenarios all draw from one cloud, and the owners' rows are interleaved, which is their hardest
case. Heavy tails are Student's t with 2 degrees of freedom. The grey line is Q. Memory is the peak
beyond the input, in a fresh process. A refusal's time runs to the error or the warning.

![Time over Q for each model and shape](images/sweep.png)
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull

import harness
import stochkernel as sk
from harness import Result, seconds, within

#: Seconds after which a run is stopped, so that a cliff does not hold up the rest.
PATIENCE = 15

#: Times over Q, by dimension and rows, then by shape, then by model.
Ratios = dict[tuple[int, int], dict[str, dict[str, float]]]


def shapes(count: int, dim: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    normal = rng.standard_normal((count, dim))
    return {
        "Gaussian": normal,
        "clustered": normal + 10 * rng.standard_normal((20, dim))[rng.integers(20, size=count)],
        "heavy-tailed": normal / np.sqrt(rng.chisquare(2, (count, 1)) / 2),
    }


def models(points: np.ndarray, rng: np.random.Generator) -> dict[str, partial[sk.Model]]:
    count, dim = points.shape
    makers: dict[str, partial[sk.Model]] = {}
    for mass in 0.1, 3, 30, 150, 1000, count // 2:
        probs = rng.uniform(0.1, 1.9, count) * mass / count
        name = "Σp = n/2" if mass > 1000 else f"Σp = {mass:,}"
        makers[name] = partial(sk.ExistentialPoints, points, probs)
    for groups in 10, 50, 200, 1000, count // 10:
        owners, sets = np.arange(count) % groups, points.reshape(groups, -1, dim)
        many = "n/10" if groups > 1000 else f"{groups:,}"
        makers[f"{many} owners"] = partial(sk.LocationalPoints, points, None, owners)
        if groups not in (50, 200):
            makers[f"{many} scenarios"] = partial(sk.ScenarioPoints, sets)
    for groups, mass in (500, 3), (5000, 30), (count // 10, 3), (count // 10, 300):
        name = f"{'n/10' if groups == count // 10 else f'{groups:,}'} owners, Σp = {mass}"
        makers[name] = partial(sk.LocationalPoints, points, mass / count, np.arange(count) % groups)
    return makers


def timed(work: Callable[..., object], make: Callable[[], sk.Model]) -> float:
    def attempt() -> None:
        with suppress(harness.TooSlowError):
            work(make(), progress=harness.patience(PATIENCE))

    return seconds(attempt, 1)


def sweep(
    label: str,
    work: Callable[..., object],
    targets: dict[tuple[int, int], float],
    picture: str | None,
) -> Iterator[Result]:
    """One run of ``work`` on every model and shape, for each dimension and number of rows that has
    a target in Q, or 0."""
    rng, ratios = np.random.default_rng(0), Ratios()
    for (dim, count), target in targets.items():
        clouds = shapes(count, dim, rng)
        qhull = seconds(partial(ConvexHull, clouds["Gaussian"]))
        ratios[dim, count] = {
            shape: {name: timed(work, make) / qhull for name, make in models(points, rng).items()}
            for shape, points in clouds.items()
        }
        rows = ratios[dim, count].items()
        ranked = sorted((q * qhull, shape, name) for shape, row in rows for name, q in row.items())
        for rank, k in ("best", 0), ("median", len(ranked) // 2), ("worst", -1):
            ours, shape, name = ranked[k]
            case = f"{label}, {count:,} rows in {dim}-D, {rank} of {len(ranked)}: {shape}, {name}"
            yield within(case + " (stopped)" * (ours > PATIENCE), ours, "Q", qhull, target)
    if picture:
        draw(ratios, Path(__file__).resolve().parents[1] / "docs" / "images" / picture)


def memory(call: str, names: list[str]) -> Iterator[Result]:
    """The peak of ``call``, which is Python code with ``model`` in it, on Gaussian rows."""
    for dim, name in product([2, 3], names):
        setup = f"""
from bench_sweep import models, np, sk
rng = np.random.default_rng(0)
make = models(rng.standard_normal((10**6, {dim})), rng)["{name}"]
"""
        peak = harness.peak_bytes(setup, f"model = make(); {call}")
        arrays = models(np.empty((10**6, dim)), np.random.default_rng(0))[name].args
        given = sum(array.nbytes for array in arrays if isinstance(array, np.ndarray))
        yield Result(
            f"Memory, 1,000,000 rows in {dim}-D: {name}",
            f"{peak / 1e6:.0f} MB; input {given / 1e6:.0f} MB",
            f"{peak / given:.2f}× the input",
            "under 2×",
            peak < 2 * given,
        )


def refusals(rng: np.random.Generator) -> Result:
    """Small inputs whose kernels are huge."""

    def refused(model: sk.Model | sk.MovingPoints, eps: float) -> None:
        with warnings.catch_warnings(action="error"), suppress(RuntimeWarning, sk.LimitError):
            sk.exp_kernel(model, eps)

    sizes = [(30, 6, 0.01), (100, 5, 0.01), (30, 20, 0.01), (1000, 4, 1e-4), (1000, 3, 1e-7)]
    cases: list[tuple[sk.Model | sk.MovingPoints, float]] = [
        (sk.ExistentialPoints(rng.standard_normal((count, dim)), 0.5), eps)
        for count, dim, eps in sizes
    ]
    cases.append((sk.MovingPoints(rng.standard_normal((100, 3, 3)), 0.5), 0.01))
    worst = max(seconds(partial(refused, *case), 1) for case in cases)
    work = f"The slowest of {len(cases)} refusals or warnings for size; it has no peer"
    return Result(work, "", harness.duration(worst), "at most 3 s", worst <= 3)


def draw(ratios: Ratios, path: Path) -> None:
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(
        1, len(ratios), figsize=(1.5 + 3 * len(ratios), 5), sharex=True, sharey=True
    )
    for panel, ((dim, count), by_shape) in zip(panels, ratios.items(), strict=True):
        for (shape, row), marker in zip(by_shape.items(), "os^", strict=True):
            panel.plot(list(row.values()), list(row), marker, label=shape, fillstyle="none")
        panel.axvline(1, color="grey", linewidth=0.8)
        panel.set(xscale="log", xlabel="time over Q", title=f"{count:,} rows in {dim}-D")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="lower center", ncols=3)
    figure.tight_layout(rect=(0, 0.06, 1, 1))
    figure.savefig(path, dpi=110)


def run(quick: bool) -> Iterator[Result]:
    targets = {(2, 20_000): 0.0, (2, 10**6): 1, (3, 20_000): 0, (3, 10**6): 4}
    if quick:
        yield from sweep("exp_kernel", sk.exp_kernel, {(2, 20_000): 0}, None)
    else:
        yield from sweep("exp_kernel", sk.exp_kernel, targets, "sweep.png")
        yield from memory("sk.exp_kernel(model)", ["Σp = 3", "10 owners", "n/10 owners, Σp = 300"])
    yield refusals(np.random.default_rng(0))


if __name__ == "__main__":
    harness.main(run)
