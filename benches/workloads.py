"""The inputs of the expected-hull benchmarks."""

import numpy as np

import stochkernel as sk


def arrays(name: str, count: int, dim: int) -> tuple[np.ndarray, ...]:
    """The arguments of a model: points, probabilities and perhaps owners."""
    rng = np.random.default_rng(0)
    points = rng.random((count, dim)) if "cube" in name else rng.standard_normal((count, dim))
    probs = rng.uniform(0.05, 0.95, count)
    match name:
        case "Gaussian" | "cube":
            pass
        case "cube, sorted by x":
            points[:, 0].sort()
        case "20 clusters":
            points += 10 * rng.standard_normal((20, dim))[rng.integers(20, size=count)]
        case "sphere":
            points /= np.sqrt(np.einsum("ij,ij->i", points, points))[:, None]
        case "Gaussian, p × 0.002":
            probs *= 0.002
        case "Gaussian, Σp = 2":
            probs *= 2 / probs.sum()
        case "owners of 10 locations":
            owners = np.arange(count) // 10
            points = 0.1 * points + rng.standard_normal((count // 10, dim))[owners]
            return points, probs / np.bincount(owners, probs)[owners], owners
        case _:
            raise KeyError(name)
    return points, probs


def model(*arguments: np.ndarray) -> sk.ExistentialPoints | sk.LocationalPoints:
    return (sk.LocationalPoints if len(arguments) == 3 else sk.ExistentialPoints)(*arguments)


def kernel(*arguments: np.ndarray, eps: float = 0.01):
    """From arrays to kernel, which is what every time covers."""
    return sk.exp_kernel(model(*arguments), eps)


def outermost(points: np.ndarray, probs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The NumPy peers' filter: about 4,000 rows that are farthest from a rough centre."""
    sample, size = points[::100], 1 << 14
    centre = sample.mean(axis=0)

    def squares(block: np.ndarray) -> np.ndarray:
        return sum(np.square(column - x) for column, x in zip(block.T, centre, strict=True))

    # A threshold from a sample, and blocks that stay in the cache, beat a partition of every row.
    least = np.partition(squares(sample), -40)[-40]
    starts = range(0, len(points), size)
    rows = np.hstack([k + np.flatnonzero(squares(points[k : k + size]) >= least) for k in starts])
    return points[rows], probs[rows]
