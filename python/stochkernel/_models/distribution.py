"""The exact distribution of the width."""

from abc import ABC, abstractmethod
from typing import overload

from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Batch, Floats, Values, Vector
from .._progress import Progress
from .asking import ask_each


class DistributionQueries(ABC):
    """The distribution of the width: exact for a model, and within its guarantee for a kernel."""

    @property
    @abstractmethod
    def _core(self) -> _native.Model: ...

    @overload
    def width_cdf(self, u: Vector, t: float, *, progress: Progress = None) -> float: ...
    @overload
    def width_cdf(self, u: Batch, t: ArrayLike, *, progress: Progress = None) -> Floats: ...
    @overload
    def width_cdf(self, u: ArrayLike, t: Vector, *, progress: Progress = None) -> Floats: ...
    @overload
    def width_cdf(self, u: ArrayLike, t: ArrayLike, *, progress: Progress = None) -> Values: ...
    def width_cdf(self, u: ArrayLike, t: ArrayLike, *, progress: Progress = None) -> Values:
        """Pr[width ≤ t] along ``u``. An empty realization has width 0.

        A model's answer is exact, and a kernel's is within its guarantee.

        Parameters
        ----------
        u : array_like, shape (d,) or (k, d)
            One direction or a batch. It is not normalized.
        t : float or array_like, shape (m,)
        progress : bool or callable, optional
            True shows a bar; a function is called with the fraction done.

        Returns
        -------
        float or ndarray, shape (m,), (k,) or (k, m)

        Notes
        -----
        The width of points ``p`` is ``np.ptp((p * u).sum(axis=1))`` as float64 rounds it, so an
        atom counts at exactly that number. Chances below 1e-18 may be reported as 0.

        Examples
        --------
        >>> sk.ExistentialPoints([0, 4], 0.5).width_cdf([1], [0, 3.9, 4])
        array([0.75, 0.75, 1.  ])
        """
        core = self._core
        return ask_each(lambda t, u: _native.width_cdf(core, u, t), u, core.dim, progress, t, "t")

    @overload
    def width_quantile(self, u: Vector, q: float, *, progress: Progress = None) -> float: ...
    @overload
    def width_quantile(self, u: Batch, q: ArrayLike, *, progress: Progress = None) -> Floats: ...
    @overload
    def width_quantile(self, u: ArrayLike, q: Vector, *, progress: Progress = None) -> Floats: ...
    @overload
    def width_quantile(
        self, u: ArrayLike, q: ArrayLike, *, progress: Progress = None
    ) -> Values: ...
    def width_quantile(self, u: ArrayLike, q: ArrayLike, *, progress: Progress = None) -> Values:
        """The least possible width t along ``u`` with Pr[width ≤ t] ≥ q.

        So ``q=0`` gives the least possible width, and ``q=1`` the greatest. The arguments and the
        result are as in `width_cdf`. For a positive ``q`` under about 1e-15 it can be too high.

        Examples
        --------
        >>> sk.ExistentialPoints([0, 4], 0.5).width_quantile([1], [0.75, 0.76])
        array([0., 4.])
        """
        core = self._core
        return ask_each(
            lambda q, u: _native.width_quantile(core, u, q), u, core.dim, progress, q, "q"
        )
