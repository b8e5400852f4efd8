"""Where a check looks for directions that are bad for a kernel."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from .. import _native
from .._arrays import Floats, seed
from .._models import Model

#: Shapes taken from a few chords each, beside the one from all of them.
_LOCAL_SHAPES = 24
#: Above this dimension, directions are drawn without regard to the data's shape.
_MOST_SHAPED_DIM = 32


class Directions(ABC):
    """A set of directions. A *spot* is a row of numbers that names one of them."""

    @abstractmethod
    def draw(self, count: int, rng: Generator) -> Floats:
        """Spots from all over the set."""

    @abstractmethod
    def near(self, spots: Floats, reach: float, rng: Generator) -> Floats:
        """A random neighbour of each spot. A ``reach`` of 1 is about the size of the set."""

    @abstractmethod
    def at(self, spots: Floats) -> Floats:
        """The direction of each spot."""


class Family(Directions):
    """The directions that ``at`` gives for rows of ``parameters`` numbers from 0 to 1."""

    def __init__(self, parameters: int, at: Callable[[Floats], Floats]) -> None:
        self._parameters, self._at = parameters, at

    def draw(self, count: int, rng: Generator) -> Floats:
        return rng.uniform(-0.05, 1.05, (count, self._parameters)).clip(0, 1)

    def near(self, spots: Floats, reach: float, rng: Generator) -> Floats:
        return (spots + reach / 3 * rng.normal(size=spots.shape)).clip(0, 1)

    def at(self, spots: Floats) -> Floats:
        return np.ascontiguousarray(self._at(spots), np.float64)


class Sphere(Directions):
    """All directions, drawn so that those in which the model is thin get their share.

    A model can be thin as a whole, or only in some realizations, as when a far point is absent.
    Chords between its extreme points show both. A *shape* is a matrix that turns normal vectors
    into directions that are evenly spread for some chords.
    """

    def __init__(self, model: Model, rng: Generator) -> None:
        self._dim = dim = model.dim
        self._shapes = [np.eye(dim)]
        self._chords = np.empty((0, dim))
        # The chords of a thin model, in even directions, all run along it; those of the second
        # round cross it.
        for _ in range(2):
            directions = self._mixed(24 + min(4 * dim, 4 * _MOST_SHAPED_DIM), rng)
            if not len(self._chords) and dim <= _MOST_SHAPED_DIM:
                # An axis far shorter than the others shows in no other direction.
                directions[:dim] = np.eye(dim)
            chords = _native.sample_chords(model._core, directions, seed(rng))
            self._chords = np.concatenate([self._chords, chords])
            if dim <= _MOST_SHAPED_DIM:
                few = (rng.choice(self._chords, dim + 1) for _ in range(_LOCAL_SHAPES))
                self._shapes = [np.eye(dim), _shape(self._chords), *map(_shape, few)]

    def draw(self, count: int, rng: Generator) -> Floats:
        """Scaled so that a short chord is about 1 long, which gives ``reach`` its meaning."""
        directions = self._mixed(count, rng)
        lengths = np.sort(abs(np.einsum("kd,cd->kc", directions, self._chords)))
        quartile = len(self._chords) - 1 - np.count_nonzero(lengths, axis=1) * 3 // 4
        short = lengths[np.arange(count), quartile]
        scaled: Floats = directions / np.where(short > 1e-290, short, 1)[:, None]
        return scaled

    def near(self, spots: Floats, reach: float, rng: Generator) -> Floats:
        return spots + reach * rng.uniform(0.3, 1, (len(spots), 1)) * self.draw(len(spots), rng)

    def at(self, spots: Floats) -> Floats:
        return spots

    def _mixed(self, count: int, rng: Generator) -> Floats:
        """A third each from no shape, the whole model's, and the local ones; a few are axes."""
        directions = rng.normal(size=(count, self._dim))
        if len(self._shapes) > 1:
            kinds = rng.integers(3, size=count)
            kinds += (kinds == 2) * rng.integers(_LOCAL_SHAPES, size=count)
            directions = np.einsum("kij,kj->ki", np.array(self._shapes)[kinds], directions)
        axes = np.flatnonzero(rng.random(count) < 1 / 32)
        directions[axes] = 0
        directions[axes, rng.integers(self._dim, size=len(axes))] = 1
        unit: Floats = directions / abs(directions).max(axis=1, keepdims=True)
        return unit


def _shape(chords: Floats) -> Floats:
    sizes = abs(chords).max(axis=0)
    sizes = np.where(sizes > 1e-250, sizes, 1)
    _, lengths, axes = np.linalg.svd(chords / sizes, full_matrices=False)
    # Where the chords are flat, the normal must not drown the directions along them.
    lengths = np.where(lengths > 1e-14, lengths, 1e-6)
    shape: Floats = axes.T / lengths / sizes[:, None]
    return shape
