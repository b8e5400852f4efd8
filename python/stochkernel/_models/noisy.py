"""Points with a measurement error."""

from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Floats, Rng, per_row, point_rows, seed
from .._crs import HasCrs
from .base import anchor_vector
from .measurement_error import measurement_error


class NoisyPoints(HasCrs):
    """Points that lie at random around their positions, and may not exist, all independently.

    Give one of ``sigma``, ``cov`` and ``radius``, in the units of the points. A zero means an
    exact position.

    Parameters
    ----------
    points : array_like, shape (n, d) or (n,)
        The measured positions.
    probs : array_like, shape (n,), or float
        Each point's chance of being present.
    sigma : float or array_like, shape (n,), (n, d) or (1, d), optional
        A Gaussian error's standard deviation along each axis. A 1-D array always has one for
        each point, also where n equals d.
    cov : array_like, shape (d, d) or (n, d, d), optional
        A Gaussian error's covariance. It may be singular.
    radius : float or array_like, shape (n,), optional
        The point is uniform in a disc or ball of this radius.
    anchor : array_like, shape (d,), optional
        As in `ExistentialPoints`.

    Examples
    --------
    >>> sk.NoisyPoints([[0, 0], [10, 0]], radius=[0, 1])
    NoisyPoints(2 points in 2-D, each uniform in a disc)
    """

    def __init__(
        self,
        points: ArrayLike,
        probs: ArrayLike = 1,
        *,
        sigma: ArrayLike | None = None,
        cov: ArrayLike | None = None,
        radius: ArrayLike | None = None,
        anchor: ArrayLike | None = None,
    ) -> None:
        rows = point_rows(points)
        count, dim = rows.shape
        error = measurement_error(count, dim, sigma=sigma, cov=cov, radius=radius)
        chances, place = per_row(probs, "probs", count), anchor_vector(anchor, dim)
        self._core = _native.NoisyPoints(rows, chances, place, error.kind, error.values.reshape(-1))
        self._error = error._replace(values=self._core.errors.reshape(error.values.shape))

    @property
    def dim(self) -> int:
        """The number of coordinates of a point."""
        return self._core.dim

    @property
    def points(self) -> Floats:
        """The measured positions, shape (n, d). Read-only."""
        return self._core.points.reshape(-1, self.dim)

    @property
    def probs(self) -> Floats:
        """Each point's chance of being present. Read-only."""
        return self._core.probs

    @property
    def sigma(self) -> Floats | None:
        """The standard deviations, shape (n,), or (n, d) if given by axis; or None. Read-only."""
        return self._error_if("sigma")

    @property
    def cov(self) -> Floats | None:
        """The covariances, shape (n, d, d), if they were given; or None. Read-only."""
        return self._error_if("cov")

    @property
    def radius(self) -> Floats | None:
        """The radii, shape (n,); or None. Read-only."""
        return self._error_if("radius")

    def _error_if(self, option: str) -> Floats | None:
        return self._error.by_row(len(self)) if self._error.option == option else None

    @property
    def anchor(self) -> Floats:
        """Where an empty realization counts as lying, for `support` and `extreme_vertex`."""
        return self._core.anchor

    @property
    def empty_probability(self) -> float:
        """The chance that no point is present."""
        return self._core.empty_probability

    def sample(self, rng: Rng = None) -> Floats:
        """One realization, shape (m, d), in the order of the rows. It may be empty.

        Parameters
        ----------
        rng : int or numpy.random.Generator, optional
            A seed or a generator. By default each call differs.
        """
        return self._core.sample(seed(rng))

    def __len__(self) -> int:
        return len(self.probs)

    def __reduce__(self) -> tuple[Any, ...]:
        options = {"anchor": self.anchor, self._error.option: self._error.values}
        return partial(type(self), **options), (self.points, self.probs), {"_crs": self.crs}

    def __repr__(self) -> str:
        ball = {1: "an interval", 2: "a disc"}.get(self.dim, "a ball")
        error = "with a Gaussian error" if self.radius is None else f"uniform in {ball}"
        return f"NoisyPoints({len(self):,} points in {self.dim}-D, each {error})"
