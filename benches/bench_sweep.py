"""Every kind of model

Times run from NumPy arrays to `exp_kernel(eps=0.01)`, model construction included, and each is one
run. Q is `scipy.spatial.ConvexHull` on as many Gaussian points of the same dimension. Owners and
scenarios all draw from one cloud, which is their hardest case. Heavy tails are Student's t with 2
degrees of freedom. A run is stopped after 4 s, so the ratio of a stopped one is only a lower bound.

![Time over Q for each model and shape](images/sweep.png)
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull

import harness
import stochkernel as sk
from harness import Result, seconds, within

PATIENCE = 4

#: Times over Q, by dimension and rows, then by shape, then by model.
Ratios = dict[tuple[int, int], dict[str, dict[str, float]]]


def shapes(count: int, dim: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    normal = rng.standard_normal((count, dim))
    return {
        "Gaussian": normal,
        "clustered": normal + 10 * rng.standard_normal((20, dim))[rng.integers(20, size=count)],
        "heavy-tailed": normal / np.sqrt(rng.chisquare(2, (count, 1)) / 2),
    }


def models(points: np.ndarray, rng: np.random.Generator) -> dict[str, Callable[[], sk.Model]]:
    count, dim = points.shape
    makers: dict[str, Callable[[], sk.Model]] = {}
    for mass in 0.1, 30, 1000, count // 2:
        probs = rng.uniform(0.1, 1.9, count) * mass / count
        makers[f"Σp = {mass:,}"] = partial(sk.ExistentialPoints, points, probs)
    for groups in 10, 1000, count // 10:
        owners, sets = np.arange(count) % groups, points.reshape(groups, -1, dim)
        makers[f"{groups:,} owners"] = partial(sk.LocationalPoints, points, None, owners)
        makers[f"{groups:,} scenarios"] = partial(sk.ScenarioPoints, sets)
    return makers


def attempt(make: Callable[[], sk.Model]) -> None:
    with suppress(harness.TooSlowError):
        sk.exp_kernel(make(), progress=harness.patience(PATIENCE))


def draw(ratios: Ratios, path: Path) -> None:
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(
        1, len(ratios), figsize=(4 * len(ratios), 4), sharex=True, sharey=True
    )
    for panel, ((dim, count), by_shape) in zip(panels, ratios.items(), strict=True):
        for (shape, row), marker in zip(by_shape.items(), "os^", strict=True):
            panel.plot(list(row.values()), list(row), marker, label=shape, fillstyle="none")
        panel.axvline(1, color="grey", linewidth=0.8)
        panel.set(xscale="log", xlabel="time over Q", title=f"{count:,} rows in {dim}-D")
    panels[0].legend()
    figure.tight_layout()
    figure.savefig(path, dpi=110)


def run(quick: bool) -> Iterator[Result]:
    rng, ratios = np.random.default_rng(0), Ratios()
    for dim, count in [(2, 20_000), (2, 50_000)] if quick else [(2, 10**6), (3, 10**6)]:
        clouds = shapes(count, dim, rng)
        qhull = seconds(partial(ConvexHull, clouds["Gaussian"]))
        times = {
            (shape, name): seconds(partial(attempt, make), 1)
            for shape, points in clouds.items()
            for name, make in models(points, rng).items()
        }
        for (shape, name), ours in times.items():
            ratios.setdefault((dim, count), {}).setdefault(shape, {})[name] = ours / qhull
        ranked = sorted(times, key=times.__getitem__)
        for label, k in ("best", 0), ("median", len(ranked) // 2), ("worst", -1):
            work = f"{dim}-D, {count:,} rows, {label} of {len(ranked)}: {', '.join(ranked[k])}"
            work += " (stopped)" * (times[ranked[k]] > PATIENCE)
            yield within(work, times[ranked[k]], "Q", qhull, {2: 1, 3: 4}[dim])
        stopped = sum(time > PATIENCE for time in times.values())
        yield Result(f"{dim}-D, {count:,} rows: runs stopped", "", f"{stopped} of {len(times)}")
    if not quick:
        draw(ratios, Path(__file__).resolve().parents[1] / "docs" / "images" / "sweep.png")


if __name__ == "__main__":
    harness.main(run)
