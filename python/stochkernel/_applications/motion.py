"""Points on polynomial trajectories."""

import copy
from typing import Any, Self

from numpy.typing import ArrayLike

from .. import _native
from .._arrays import finite
from .._errors import InputError
from .._kernels.base import Kernel
from .._kernels.points import PointKernel
from .._kernels.rows import with_points
from .._models import Model
from .base import Application, coefficient_model
from .dates import Time, TimesLike
from .motion_kernels import HasTimes, MotionHull, MotionKernel
from .terms import Times
from .tracks import fit_tracks


class MovingPoints(Application[Times], HasTimes):
    """Uncertain points that move along polynomials in time.

    `exp_kernel`, `quant_kernel`, `fpow_kernel` and `exact_hull` take it. What they return is built
    once, and its ``at(t)`` is a kernel of the points at time t.

    Parameters
    ----------
    coefficients : array_like, shape (n, degree + 1, d)
        Row i is at Σ ``coefficients[i, k]``·(t − ``epoch``)^k.
    probs : array_like, shape (n,), or float, or None
    owners : array_like, shape (n,), optional
        Without owners, each point is present independently, for all time. With them, each owner
        follows one of its rows, as in `LocationalPoints`.
    interval : two times, optional
        The first and last time at which kernels must answer. It makes them smaller.
    epoch : float or date
        The time at which the constant terms are the positions. If it is a date, so are all times,
        and t − ``epoch`` is in seconds.

    Examples
    --------
    >>> pair = sk.MovingPoints([[[0], [0]], [[2], [1]]], [1, 0.5])  # at 0, and at 2 + t
    >>> pair.at(4).expected_width([1])
    3.0
    >>> sk.exp_kernel(pair).at(10).expected_width([1])
    6.0
    """

    __module__ = "stochkernel"

    def __init__(
        self,
        coefficients: ArrayLike,
        probs: ArrayLike | None,
        owners: Any = None,
        *,
        interval: TimesLike | None = None,
        epoch: Time = 0.0,
    ) -> None:
        array = finite(coefficients, "coefficients")
        if array.ndim != 3 or array.size == 0:
            raise InputError(
                "coefficients must have shape (n, degree + 1, d), with the constant term first; "
                f"got {array.shape}"
            )
        count, terms, dim = array.shape
        times = Times(dim, terms - 1, epoch, interval)
        super().__init__(coefficient_model(array.reshape(count, -1), probs, owners), times)
        self._residual = 0.0

    @classmethod
    def from_tracks(
        cls,
        times: TimesLike,
        positions: ArrayLike,
        probs: ArrayLike | None,
        owners: Any = None,
        *,
        degree: int = 1,
        interval: TimesLike | None = None,
    ) -> Self:
        """Fit a trajectory to each track by least squares.

        All answers are about the fitted trajectories; `residual` says how far the tracks are from
        them. `epoch` is the earliest time, so Unix seconds lose no accuracy.

        Parameters
        ----------
        times : array_like, shape (m,) or (n, m)
            Numbers, or dates of NumPy, pandas or `datetime`. With dates, `at` and ``interval`` take
            dates too, and `coefficients` are per second. A date with no time zone is taken as UTC.
        positions : array_like, shape (n, m, d)
        probs, owners, interval
            As in the constructor.
        degree : int
            Each track needs more distinct times than this.

        Examples
        --------
        >>> ship = sk.MovingPoints.from_tracks([10, 11, 12], [[[0], [2], [4]]], 1)
        >>> ship.at(15).points.round(9), round(ship.residual, 9)
        (array([[10.]]), 0.0)
        """
        coefficients, epoch, residual = fit_tracks(times, positions, degree)
        moving = cls(coefficients, probs, owners, interval=interval, epoch=epoch)
        moving._residual = residual
        return moving

    @property
    def dim(self) -> int:
        """The number of coordinates of a position."""
        return self._terms.dim

    @property
    def degree(self) -> int:
        """The degree of the trajectories."""
        return self._terms.degree

    @property
    def residual(self) -> float:
        """The greatest distance from a position given to `from_tracks` to its fit; otherwise 0."""
        return self._residual

    def at(self, t: Time) -> Model:
        """The points at time ``t``, as a model with every exact query. Any time will do."""
        time = self._terms.instant(t)
        return with_points(self._model, self._terms.positions(self._model.points, time))

    def _lifted(self) -> tuple[Model, Times]:
        """Powers of a time far from the epoch would nearly cancel, so move it to the interval."""
        terms = copy.copy(self._terms)
        if terms.interval is not None:
            terms.epoch = min(max(terms.epoch, terms.interval[0]), terms.interval[1])
        shift = terms.epoch - self._terms.epoch
        if shift == 0:
            return super()._lifted()
        rows = _native.shift_trajectories(self._model.points, self.dim, shift, self.degree + 1)
        return with_points(self._model, rows), terms.measured(rows)

    def _kernel(self, inner: Kernel, terms: Times, n_cells: int | None) -> Kernel:
        if isinstance(inner, PointKernel) and n_cells is not None:
            return MotionHull(inner, terms, n_cells)
        return MotionKernel(inner, terms)

    def __repr__(self) -> str:
        return f"MovingPoints({len(self):,} {self._terms})"
