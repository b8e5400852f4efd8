"""Seeded synthetic models, for tests and benchmarks.

The clouds `gaussian`, `cube`, `sphere` and `clusters` share these parameters.

n : int
    The number of uncertain points.
dim : int
probs : float or (low, high), optional
    Each point's chance of being present: one number, or uniform in a range. The default is
    (0.05, 0.95) for an existential model and 1 for a locational one.
locations : int, optional
    By default the result is `ExistentialPoints`. With ``locations=k`` it is `LocationalPoints` of
    n·k rows: each point has k locations, drawn independently from the cloud, and its chance is
    split among them at random.
rng : int or numpy.random.Generator

`noisy` gives the points of such a cloud a measurement error.

Examples
--------
>>> from stochkernel import datasets
>>> datasets.gaussian(1000, 3)
ExistentialPoints(1,000 points in 3-D)
>>> datasets.sphere(50, locations=4)
LocationalPoints(50 owners at 200 locations in 2-D)
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from . import _arrays
from ._arrays import Floats, Rng
from ._errors import InputError, LimitError
from ._models import ExistentialPoints, LocationalPoints, Model, NoisyPoints

__all__ = ["clusters", "cube", "gaussian", "noisy", "sphere", "subset_counterexample"]

_Probs: TypeAlias = float | tuple[float, float] | None
_Size: TypeAlias = float | tuple[float, float] | None
_Draw: TypeAlias = Callable[[np.random.Generator, tuple[int, int]], Floats]


def gaussian(
    n: int, dim: int = 2, *, probs: _Probs = None, locations: int | None = None, rng: Rng = 0
) -> Model:
    """Standard normal points. Few of them are near the hull."""
    return _cloud(np.random.Generator.standard_normal, n, dim, probs, locations, rng)


def cube(
    n: int, dim: int = 2, *, probs: _Probs = None, locations: int | None = None, rng: Rng = 0
) -> Model:
    """Points uniform in [−1, 1]^dim. The expected hull has nearly flat faces."""
    return _cloud(lambda g, shape: g.uniform(-1, 1, shape), n, dim, probs, locations, rng)


def sphere(
    n: int, dim: int = 2, *, probs: _Probs = None, locations: int | None = None, rng: Rng = 0
) -> Model:
    """Points uniform on the unit sphere, or circle. Every one is extreme in some direction."""
    return _cloud(_on_sphere, n, dim, probs, locations, rng)


def clusters(
    n: int,
    dim: int = 2,
    *,
    centers: int = 5,
    outliers: float = 0.01,
    probs: _Probs = None,
    locations: int | None = None,
    rng: Rng = 0,
) -> Model:
    """Tight normal clusters, with a few rows far away.

    The ``centers`` clusters have standard deviation 0.05 and lie in [−1, 1]^dim. The share
    ``outliers`` of the rows, rounded up, is 5 to 10 away from the origin.
    """
    centers = _arrays.positive_integer(centers, "centers")
    if not 0 <= _arrays.number(outliers, "outliers") <= 1:
        raise InputError(f"outliers is a share of the rows, from 0 to 1; got {outliers}")

    def draw(generator: np.random.Generator, shape: tuple[int, int]) -> Floats:
        means = generator.uniform(-1, 1, (centers, shape[1]))
        points = generator.normal(means[generator.integers(centers, size=shape[0])], 0.05)
        far = generator.choice(shape[0], int(np.ceil(outliers * shape[0])), replace=False)
        distances = generator.uniform(5, 10, (len(far), 1))
        points[far] = distances * _on_sphere(generator, (len(far), shape[1]))
        return points

    return _cloud(draw, n, dim, probs, locations, rng)


def noisy(cloud: Model, *, sigma: _Size = None, radius: _Size = None, rng: Rng = 0) -> NoisyPoints:
    """The points of an existential cloud, each with a measurement error.

    Give ``sigma`` for Gaussian errors or ``radius`` for uniform ones: one number, or a range (low,
    high) in which each decade is as likely as any other, as with the errors of real records.

    Examples
    --------
    >>> from stochkernel import datasets
    >>> datasets.noisy(datasets.gaussian(1000, probs=1), radius=(0.001, 1))
    NoisyPoints(1,000 points in 2-D, each uniform in a disc)
    """
    if not isinstance(cloud, ExistentialPoints):
        raise InputError(f"cloud must be ExistentialPoints; got {type(cloud).__name__}")
    generator = np.random.default_rng(_arrays.seed(rng))

    def sizes(given: _Size, name: str) -> Floats | None:
        span = None if given is None else _arrays.floats(given, name)
        if span is None or span.shape == ():
            return span
        if span.shape != (2,) or not 0 < span[0] <= span[1] < np.inf:
            raise InputError(f"{name} must be a number or a range 0 < low <= high; got {given}")
        return np.exp(generator.uniform(np.log(span[0]), np.log(span[1]), len(cloud)))

    sigmas, radii = sizes(sigma, "sigma"), sizes(radius, "radius")
    return NoisyPoints(cloud.points, cloud.probs, sigma=sigmas, radius=radii, anchor=cloud.anchor)


def subset_counterexample(n: int, dim: int = 1, *, locational: bool = False) -> Model:
    """The paper's inputs that have no small subset kernel. They lie on the first axis.

    Existential: half of the n points are at 0 and half at 1, each present with probability 1/n.
    Locational: each point is at 1 with probability 1/n, and otherwise at 0. Either way the
    expected width stays above a constant, while that of o(n) of the points tends to 0.

    Examples
    --------
    >>> from stochkernel import datasets
    >>> datasets.subset_counterexample(2).expected_width([1])
    0.25
    """
    points = np.zeros(_shape(n, 2 if locational else 1, dim))
    points[1::2, 0] = 1
    if locational:
        return LocationalPoints.from_array(points.reshape(n, 2, dim), [1 - 1 / n, 1 / n])
    return ExistentialPoints(points, 1 / n)


def _on_sphere(generator: np.random.Generator, shape: tuple[int, int]) -> Floats:
    points = generator.standard_normal(shape)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points


def _shape(n: int, locations: int, dim: int) -> tuple[int, int]:
    rows = _arrays.positive_integer(n, "n") * _arrays.positive_integer(locations, "locations")
    if rows * _arrays.positive_integer(dim, "dim") >= 2**32:
        raise LimitError(f"{rows:,} rows in {dim}-D are 2^32 numbers or more; ask for fewer")
    return rows, int(dim)


def _cloud(draw: _Draw, n: int, dim: int, probs: _Probs, locations: int | None, rng: Rng) -> Model:
    shape = _shape(n, 1 if locations is None else locations, dim)
    default = (0.05, 0.95) if locations is None else 1.0
    span = _arrays.floats(default if probs is None else probs, "probs")
    if span.shape not in ((), (2,)) or not 0 <= span.flat[0] <= span.flat[-1] <= 1:
        raise InputError(f"probs must be a number or a range (low, high) in [0, 1]; got {probs}")
    generator = np.random.default_rng(_arrays.seed(rng))
    points, chances = draw(generator, shape), generator.uniform(span.min(), span.max(), n)
    if locations is None:
        return ExistentialPoints(points, chances)
    shares = generator.dirichlet(np.ones(locations), n) * chances[:, None]
    return LocationalPoints.from_array(points.reshape(n, locations, dim), np.minimum(shares, 1))
