"""Points with a measurement error."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import (
    Floats,
    copies,
    per_row,
    point_rows,
    positive_integer,
)
from .._progress import Progress, reporting
from .base import UncertainPoints, anchor_vector
from .locational import LocationalPoints
from .measurement_error import measurement_error


class NoisyPoints(UncertainPoints):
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
    1e-6. The probability at a `width_quantile` is within 1e-6 of ``q``, unless it jumps there, and
    a Gaussian error makes the greatest width, at ``q=1``, infinite. Rows tie only if they have no
    error along ``u``, and then the coordinates at which they land decide.

    Examples
    --------
    >>> sites = sk.NoisyPoints([[0, 0], [10, 0]], radius=[0, 1])
    >>> sites
    NoisyPoints(2 points in 2-D, each uniform in a disc)
    >>> sites.expected_width([[1, 0], [0, 1]]).round(6)  # the second is 4/(3π)
    array([10.      ,  0.424413])
    >>> sites.width_cdf([1, 0], [9, 10]).round(6)
    array([0. , 0.5])
    >>> round(sk.NoisyPoints([0] * 5, sigma=1).expected_width([1]), 6)  # d₂ for 5 readings
    2.325929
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
        self.__core = _native.NoisyPoints.new(rows, chances, empty_at, copy, error.kind, sizes)
        self._error = error._replace(values=self._core.errors.reshape(error.values.shape))

    @property
    def _core(self) -> _native.NoisyPoints:
        return self.__core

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

    def _realization(self, seed: int) -> Floats:
        return self._core.sample(seed)

    def __reduce__(self) -> tuple[Any, ...]:
        options: dict[str, Any] = {"anchor": self.anchor, self._error.option: self._error.values}
        return partial(type(self), **options), (self.points, self.probs), self._state()

    def __repr__(self) -> str:
        ball = {1: "an interval", 2: "a disc"}.get(self.dim, "a ball")
        error = "with a Gaussian error" if self.radius is None else f"uniform in {ball}"
        return f"NoisyPoints({len(self):,} points in {self.dim}-D, each {error})"
