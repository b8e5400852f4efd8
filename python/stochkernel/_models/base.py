"""What the models share."""

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Floats, Rng, seed, vectors
from .._crs import HasCrs
from .._errors import InputError, LimitError
from .._progress import Progress
from .queries import DistributionQueries, PowerQueries, VertexQueries

_MAX_ANSWERS = 250_000_000


class UncertainPoints(DistributionQueries, VertexQueries, HasCrs):
    """Rows with probabilities, immutable and validated once: the base of all four models."""

    @property
    def points(self) -> Floats:
        """Every possible location, or measured position, shape (n, d). Read-only."""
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

    @property
    def _row_probs(self) -> Floats:
        """Each row's chance of being present, as a table of the model would hold it."""
        return self.probs

    def __len__(self) -> int:
        return len(self.points)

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
        size = len(vectors(u, "u", self.dim)[0]) * len(self)
        if size > max(_MAX_ANSWERS, len(self)):
            raise LimitError(
                f"the answer would have {size:,} numbers, over the limit of {_MAX_ANSWERS:,}; "
                "ask for fewer directions at a time"
            )
        return np.asarray(self._ask(self._core.extreme_probabilities, u, progress, (len(self),)))

    def sample(self, rng: Rng = None) -> Floats:
        """One realization, shape (m, d), in the order of the rows. It may be empty.

        Parameters
        ----------
        rng : int or numpy.random.Generator, optional
            A seed or a generator. By default each call differs.
        """
        return self._realization(seed(rng))

    @abstractmethod
    def _realization(self, seed: int) -> Floats: ...


class Model(UncertainPoints, PowerQueries):
    """Uncertain points: immutable and validated once. The base of the three discrete models."""

    def __init__(self, core: _native.Model) -> None:
        self.__core = core

    @property
    def _core(self) -> _native.Model:
        return self.__core

    def _realization(self, seed: int) -> Floats:
        return self.points[self._core.sample(seed)]


def anchor_vector(anchor: ArrayLike | None, dim: int) -> Floats | None:
    if anchor is None:
        return None
    rows, single = vectors(anchor, "anchor", dim)
    if not single:
        raise InputError(f"anchor must have shape ({dim},); got {rows.shape}")
    return rows.reshape(dim)
