"""What the three discrete models share."""

from abc import ABC, abstractmethod
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Batch, Floats, Rng, Values, Vector, seed, vectors
from .._crs import HasCrs
from .._errors import InputError
from .._progress import Progress
from .asking import ask, ask_by_row
from .distribution import DistributionQueries
from .powers import PowerQueries


class Model(DistributionQueries, PowerQueries, HasCrs):
    """Uncertain points: immutable and validated once. The base of the three discrete models."""

    def __init__(self, core: _native.Model) -> None:
        self.__core = core

    @property
    def _core(self) -> _native.Model:
        return self.__core

    @property
    def points(self) -> Floats:
        """Every possible location, shape (n, d). Read-only."""
        return self._core.points.reshape(-1, self.dim)

    @property
    def probs(self) -> Floats:
        """The probability of each row, or of each set in a scenario model. Read-only."""
        return self._core.probs

    @property
    def anchor(self) -> Floats:
        """Where an empty realization counts as lying, for `support` and `extreme_vertex`."""
        return self._core.anchor

    @property
    def empty_probability(self) -> float:
        """The chance that no point is present."""
        return self._core.empty_probability

    def __len__(self) -> int:
        return len(self.points)

    @overload
    def support(self, u: Vector, *, progress: Progress = None) -> float: ...
    @overload
    def support(self, u: Batch, *, progress: Progress = None) -> Floats: ...
    @overload
    def support(self, u: ArrayLike, *, progress: Progress = None) -> Values: ...
    def support(self, u: ArrayLike, *, progress: Progress = None) -> Values:
        """E max ⟨u, v⟩ over the points v present, exactly.

        An empty realization counts as one point at `anchor`. The arguments and the result are as
        in `expected_width`.

        Examples
        --------
        >>> sk.ExistentialPoints([0, 4], [1, 0.25]).support([1])
        1.0
        """
        return ask(self._core.support, u, self.dim, progress)

    def extreme_vertex(self, u: ArrayLike, *, progress: Progress = None) -> Floats:
        """The vertex of the expected hull in direction ``u``: the mean of the extreme point.

        Of tied points, the one with the lexicographically greatest coordinates is extreme.

        Returns
        -------
        ndarray, shape (d,) or (k, d)

        Examples
        --------
        >>> sk.ExistentialPoints([[0, 0], [4, 8]], [1, 0.25]).extreme_vertex([1, 0])
        array([1., 2.])
        """
        return np.asarray(ask(self._core.extreme_vertex, u, self.dim, progress, (self.dim,)))

    def extreme_probabilities(self, u: ArrayLike, *, progress: Progress = None) -> Floats:
        """Each row's chance of being the extreme one in direction ``u``.

        Ties go as in `extreme_vertex`, and among repeats to the first row. The chances sum to
        ``1 - empty_probability``.

        Returns
        -------
        ndarray, shape (n,) or (k, n)

        Examples
        --------
        >>> sk.ExistentialPoints([0, 4], 0.5).extreme_probabilities([1])
        array([0.25, 0.5 ])
        """
        return ask_by_row(self._core.extreme_probabilities, u, self.dim, progress, len(self))

    def sample(self, rng: Rng = None) -> Floats:
        """One realization, shape (m, d), in the order of the rows. It may be empty.

        Parameters
        ----------
        rng : int or numpy.random.Generator, optional
            A seed or a generator. By default each call differs.
        """
        return self.points[self._core.sample(seed(rng))]


class ModelSource(ABC):
    """Something that stands for a model wherever only widths matter."""

    @abstractmethod
    def _as_model(self) -> Model: ...


def as_model(model: object) -> Model:
    """The model that an argument is, or stands for."""
    if isinstance(model, ModelSource):
        return model._as_model()
    if hasattr(model, "discretize"):
        raise InputError("this needs discrete locations; pass model.discretize() for NoisyPoints")
    if not isinstance(model, Model):
        raise InputError(
            "model must be ExistentialPoints, LocationalPoints or ScenarioPoints; got "
            f"{type(model).__name__}. For ordinary points use ExistentialPoints(points, 1), and "
            "for a kernel its .model"
        )
    return model


def anchor_vector(anchor: ArrayLike | None, dim: int) -> Floats | None:
    if anchor is None:
        return None
    rows, single = vectors(anchor, "anchor", dim)
    if not single:
        raise InputError(f"anchor must have shape ({dim},); got {rows.shape}")
    return rows.reshape(dim)
