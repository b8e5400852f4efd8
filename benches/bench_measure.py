"""The sampled size of the hull, against loops of NumPy sampling and SciPy's hull."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.spatial import ConvexHull

import stochkernel as sk
from harness import Result, faster, main, peak_bytes, seconds

SAMPLES = 10_000
Draw = Callable[[np.random.Generator], np.ndarray]


def in_balls(points: np.ndarray, radius: np.ndarray | float) -> Draw:
    def in_discs(rng: np.random.Generator) -> np.ndarray:
        lengths, turns = rng.random((2, len(points)))
        errors = radius * np.sqrt(lengths) * np.exp(2j * np.pi * turns)
        return points + errors.view(float).reshape(-1, 2)

    def in_space(rng: np.random.Generator) -> np.ndarray:
        errors = rng.normal(size=points.shape)
        scales = radius * np.cbrt(rng.random(len(points))) / np.linalg.norm(errors, axis=1)
        return points + errors * scales[:, None]

    return in_discs if points.shape[1] == 2 else in_space


def without_deep(points: np.ndarray, reach: float) -> np.ndarray:
    """Drops the certain points that stay inside the hull however far within `reach` all move."""
    planes = ConvexHull(points).equations
    gaps = [(part @ planes[:, :-1].T + planes[:, -1]).max(axis=1) for part in chunks(points)]
    return points[np.concatenate(gaps) >= -2 * reach]


def chunks(points: np.ndarray) -> list[np.ndarray]:
    return np.array_split(points, len(points) // 4096 + 1)


def loop_seconds(prepare: Callable[[], Draw], count: int) -> float:
    """The time for SAMPLES hulls, from that of `count` of them."""
    draw, rng = prepare(), np.random.default_rng(0)
    looping = seconds(lambda: [ConvexHull(draw(rng)).volume for _ in range(count)])
    return seconds(prepare) + looping * SAMPLES / count


def run(quick: bool) -> Iterator[Result]:
    rng, shrink = np.random.default_rng(0), 10 if quick else 1
    samples, many = SAMPLES // shrink, 100_000 // shrink

    def ours(make: Callable[[], sk.Model | sk.NoisyPoints], repeats: int = 3) -> float:
        def work() -> None:
            model = make()
            sk.hull_measure(model, "area" if model.dim == 2 else "volume", samples=samples)

        return seconds(work, repeats) * shrink

    def against(
        work: str, time: float, peer: str, prepare: Callable[[], Draw], count: int, target: int = 0
    ) -> Result:
        count = max(count // shrink, 2)
        peer = f"{peer}, extrapolated from {count:,} hulls,"
        return faster(work, time, peer, loop_seconds(prepare, count), target)

    loop, dropping = "a SciPy loop", "a SciPy loop that first drops the deep points"
    few, radii = rng.normal(size=(30, 2)), rng.uniform(0.05, 0.3, 30)
    time = ours(lambda: sk.NoisyPoints(few, radius=radii))
    work = "10,000 areas of 30 points with radii"
    yield against(work, time, loop, lambda: in_balls(few, radii), 2000, 30)

    cloud = rng.normal(size=(many, 2))
    time = ours(lambda: sk.NoisyPoints(cloud, radius=0.05))
    work = f"10,000 areas of {many:,} Gaussian points, radius 0.05"
    yield against(work, time, loop, lambda: in_balls(cloud, 0.05), 20, 500)
    yield against(work, time, dropping, lambda: in_balls(without_deep(cloud, 0.05), 0.05), 2000, 10)

    time = ours(lambda: sk.NoisyPoints(cloud, sigma=1), 1)
    work = "the same with sigma 1, where no point is deep; run once"
    yield against(work, time, loop, lambda: lambda r: cloud + r.normal(size=cloud.shape), 20)

    rare = rng.normal(size=(10 * many, 2))
    time = ours(lambda: sk.ExistentialPoints(rare, 100 / len(rare)))

    def some(r: np.random.Generator) -> np.ndarray:
        return rare[r.choice(len(rare), r.binomial(len(rare), 100 / len(rare)), replace=False)]

    work = f"10,000 areas of {len(rare):,} rare points, about 100 present"
    yield against(work, time, "a SciPy loop that draws only those", lambda: some, 1000)

    angles = rng.uniform(0, 2 * np.pi, 1000)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    time = ours(lambda: sk.NoisyPoints(ring, radius=0.05), 1)
    work = "10,000 areas of 1,000 points on a circle, radius 0.05; run once"
    yield against(work, time, loop, lambda: in_balls(ring, 0.05), 1000)

    few_3d = rng.normal(size=(30, 3))
    time = ours(lambda: sk.NoisyPoints(few_3d, radius=radii))
    work = "10,000 volumes of 30 points with radii"
    yield against(work, time, loop, lambda: in_balls(few_3d, radii), 1000)

    solid = rng.normal(size=(many, 3))
    time = ours(lambda: sk.NoisyPoints(solid, radius=0.05), 1)
    work = f"10,000 volumes of {many:,} Gaussian points, radius 0.05; run once"
    yield against(work, time, dropping, lambda: in_balls(without_deep(solid, 0.05), 0.05), 500)

    for error in "radius=0.05", "sigma=1":
        yield memory(10 * many, error)


def memory(count: int, error: str) -> Result:
    setup = (
        "import numpy as np, stochkernel as sk\n"
        f"points = np.random.default_rng(0).normal(size=({count}, 2))\n"
        "sk.hull_measure(sk.NoisyPoints(points[:99], radius=1))"
    )
    peak = peak_bytes(setup, f"sk.hull_measure(sk.NoisyPoints(points, {error}), samples=1000)")
    given, answer = 16 * count, 8 * (count + 1000)
    ratio = max(peak - answer, 0) / given
    return Result(
        f"peak extra memory, model and areas of {count:,} Gaussian points, {error}",
        f"{peak / 1e6:.3g} MB; the input {given / 1e6:.3g} MB, the answer {answer / 1e6:.3g} MB",
        f"{ratio:.2f}× the input, plus the answer",
        "under 2×",
        ratio < 2,
    )


if __name__ == "__main__":
    main(run)
