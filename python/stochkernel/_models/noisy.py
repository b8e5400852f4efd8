"""Points with a measurement error."""

from functools import partial
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import (
    Batch,
    Floats,
    Rng,
    Values,
    Vector,
    copies,
    per_row,
    point_rows,
    positive_integer,
    seed,
)
from .._crs import HasCrs
from .._progress import Progress, reporting
from .asking import ask, ask_by_row, ask_each
from .base import anchor_vector
from .locational import LocationalPoints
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
    copy : bool
        As in `ExistentialPoints`. The errors are always copied.

    Notes
    -----
    Queries are by quadrature, with no sampling: lengths to 1e-6 of the width, and probabilities to
    1e-6. Their arguments and results are those of the other models.

    Examples
    --------
    >>> sites = sk.NoisyPoints([[0, 0], [10, 0]], radius=[0, 1])
    >>> sites
    NoisyPoints(2 points in 2-D, each uniform in a disc)
    >>> sites.expected_width([[1, 0], [0, 1]]).round(6)  # the second is 4/(3π)
    array([10.      ,  0.424413])
    """

    __module__ = "stochkernel"

    def __init__(
        self,
        points: ArrayLike,
        probs: ArrayLike = 1,
        *,
        sigma: ArrayLike | None = None,
        cov: ArrayLike | None = None,
        radius: ArrayLike | None = None,
        anchor: ArrayLike | None = None,
        copy: bool = True,
    ) -> None:
        rows = point_rows(points)
        count, dim = rows.shape
        error = measurement_error(count, dim, sigma=sigma, cov=cov, radius=radius)
        chances, empty_at = per_row(probs, "probs", count), anchor_vector(anchor, dim)
        copy = copies(copy, points=points, probs=probs if len(chances) > 1 else chances)
        sizes = error.values.reshape(-1)
        self._core = _native.NoisyPoints.new(rows, chances, empty_at, copy, error.kind, sizes)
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

    @overload
    def expected_width(self, u: Vector, *, progress: Progress = None) -> float: ...
    @overload
    def expected_width(self, u: Batch, *, progress: Progress = None) -> Floats: ...
    @overload
    def expected_width(self, u: ArrayLike, *, progress: Progress = None) -> Values: ...
    def expected_width(self, u: ArrayLike, *, progress: Progress = None) -> Values:
        """E[max − min] of ⟨u, v⟩ over the points v present. An empty realization has width 0.

        Examples
        --------
        >>> round(sk.NoisyPoints([0] * 5, sigma=1).expected_width([1]), 6)  # d₂ for 5 readings
        2.325929
        """
        return ask(self._core.expected_width, u, self.dim, progress)

    @overload
    def support(self, u: Vector, *, progress: Progress = None) -> float: ...
    @overload
    def support(self, u: Batch, *, progress: Progress = None) -> Floats: ...
    @overload
    def support(self, u: ArrayLike, *, progress: Progress = None) -> Values: ...
    def support(self, u: ArrayLike, *, progress: Progress = None) -> Values:
        """E max ⟨u, v⟩. An empty realization counts as one point at `anchor`."""
        return ask(self._core.support, u, self.dim, progress)

    def extreme_vertex(self, u: ArrayLike, *, progress: Progress = None) -> Floats:
        """The mean of the point that is extreme in direction ``u``, shape (d,) or (k, d)."""
        return np.asarray(ask(self._core.extreme_vertex, u, self.dim, progress, (self.dim,)))

    def extreme_probabilities(self, u: ArrayLike, *, progress: Progress = None) -> Floats:
        """Each row's chance of being the extreme one in direction ``u``, shape (n,) or (k, n).

        Rows tie only if they have no error along ``u``. Then the one that lands at the
        lexicographically greatest coordinates is extreme, and of repeats the first.

        Examples
        --------
        >>> sk.NoisyPoints([0, 1], radius=[0, 2]).extreme_probabilities([1]).round(6)
        array([0.25, 0.75])
        """
        return ask_by_row(self._core.extreme_probabilities, u, self.dim, progress, len(self))

    def width_cdf(self, u: ArrayLike, t: ArrayLike, *, progress: Progress = None) -> Values:
        """Pr[width ≤ t] along ``u``, for one ``t`` or several: a float, or (m,), (k,) or (k, m).

        Examples
        --------
        >>> sk.NoisyPoints([0, 10], radius=[0, 1]).width_cdf([1], [9, 10.5]).round(6)
        array([0.  , 0.75])
        """
        return ask_each(self._core.width_cdf, u, self.dim, progress, t, "t")

    def width_quantile(self, u: ArrayLike, q: ArrayLike, *, progress: Progress = None) -> Values:
        """The least width t along ``u`` with Pr[width ≤ t] ≥ q, with the shapes of `width_cdf`.

        The probability at t is within 1e-6 of ``q``, unless it jumps there. ``q=0`` gives the least
        possible width, and ``q=1`` the greatest, which a Gaussian error makes infinite.
        """
        return ask_each(self._core.width_quantile, u, self.dim, progress, q, "q")

    def discretize(self, k: int = 64, *, progress: Progress = None) -> LocationalPoints:
        """Up to ``k`` weighted locations for each point, for whatever needs discrete locations.

        Each point keeps its probability, and its mean, and its owner is its row. An exact point
        keeps its one location. No guarantee covers this step.

        Raises
        ------
        LimitError
            If ``k`` is over 65,536, or the result would have over 2.5e8 coordinates.

        Notes
        -----
        The error in an expected width falls about as 1/k² on a line, 1/k in the plane, and more
        slowly in space. Where the errors make the whole width, it is about 3% at k = 16 and under
        1% at k = 64; it is far less where they are small beside the cloud. `width_error` of the
        model and the result measures it. An odd k gives k − 1 locations, in opposite pairs.

        Examples
        --------
        >>> sk.NoisyPoints([[0, 0], [10, 0]], radius=[0, 1]).discretize(16)
        LocationalPoints(2 owners at 17 locations in 2-D)
        """
        with reporting(progress):
            core = self._core.discretize(positive_integer(k, "k"))
        points, owners = core.points.reshape(-1, self.dim), core.owners.astype(np.intp)
        model = LocationalPoints(points, core.probs, owners, anchor=self.anchor, copy=False)
        return model._with_crs(self.crs)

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
        options: dict[str, Any] = {"anchor": self.anchor, self._error.option: self._error.values}
        return partial(type(self), **options), (self.points, self.probs), self._state()

    def __repr__(self) -> str:
        ball = {1: "an interval", 2: "a disc"}.get(self.dim, "a ball")
        error = "with a Gaussian error" if self.radius is None else f"uniform in {ball}"
        return f"NoisyPoints({len(self):,} points in {self.dim}-D, each {error})"
