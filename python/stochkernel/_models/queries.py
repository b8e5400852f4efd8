"""The queries along directions, which models, summaries, hulls and kernels each take some of."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Batch, Floats, Values, Vector, floats, number, unbatch, vectors
from .._errors import InputError
from .._progress import Progress, reporting

NEEDS_DISCRETE = "this needs discrete locations; pass model.discretize() for NoisyPoints"


def root_order(r: object) -> float:
    """The r of an r-th root."""
    order = number(r, "r")
    if not 1 <= order < math.inf:
        raise InputError(f"r must be 1 or more, and finite, such as 2 for a square root; got {r}")
    return order


class Queries(ABC):
    """Anything that answers from a native object."""

    @property
    @abstractmethod
    def _core(self) -> _native.Model | _native.NoisyPoints | _native.ExactHull: ...

    @property
    def dim(self) -> int:
        """The number of coordinates of a point."""
        return self._core.dim

    def _ask(
        self,
        query: Callable[[Floats], Floats],
        u: ArrayLike,
        progress: Progress,
        shape: tuple[int, ...] = (),
    ) -> Values:
        """For one direction or a batch, an answer of this ``shape`` each."""
        directions, single = vectors(u, "u", self.dim)
        with reporting(progress):
            return unbatch(query(directions).reshape(len(directions), *shape), single)


class WidthQueries(Queries):
    @overload
    def expected_width(self, u: Vector, *, progress: Progress = None) -> float: ...
    @overload
    def expected_width(self, u: Batch, *, progress: Progress = None) -> Floats: ...
    @overload
    def expected_width(self, u: ArrayLike, *, progress: Progress = None) -> Values: ...
    def expected_width(self, u: ArrayLike, *, progress: Progress = None) -> Values:
        """E[max − min] of ⟨u, v⟩ over the points v present.

        A model's answer is exact, and a kernel's is within its guarantee.

        Parameters
        ----------
        u : array_like, shape (d,) or (k, d)
            One direction or a batch. It is not normalized.
        progress : bool or callable, optional
            True shows a bar; a function is called with the fraction done.

        Returns
        -------
        float or ndarray, shape (k,)

        Notes
        -----
        An empty realization has width 0. The result equals ``support(u) + support(-u)``, but
        stays accurate where those two nearly cancel.

        Examples
        --------
        >>> sk.ExistentialPoints([0, 4], 0.5).expected_width([1])
        1.0
        """
        return self._ask(self._core.expected_width, u, progress)


class SupportQueries(WidthQueries):
    @overload
    def support(self, u: Vector, *, progress: Progress = None) -> float: ...
    @overload
    def support(self, u: Batch, *, progress: Progress = None) -> Floats: ...
    @overload
    def support(self, u: ArrayLike, *, progress: Progress = None) -> Values: ...
    def support(self, u: ArrayLike, *, progress: Progress = None) -> Values:
        """E max ⟨u, v⟩ over the points v present.

        An empty realization counts as one point at the model's `anchor`. The arguments and the
        result are as in `expected_width`.

        Examples
        --------
        >>> sk.ExistentialPoints([0, 4], [1, 0.25]).support([1])
        1.0
        """
        return self._ask(self._supports, u, progress)

    def _supports(self, directions: Floats) -> Floats:
        return self._core.support(directions)


class VertexQueries(SupportQueries):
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
        return np.asarray(self._ask(self._core.extreme_vertex, u, progress, (self.dim,)))


class DistributionQueries(Queries):
    @property
    @abstractmethod
    def _core(self) -> _native.Model | _native.NoisyPoints: ...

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
        return self._ask_each(self._core.width_cdf, u, progress, t, "t")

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
        return self._ask_each(self._quantiles, u, progress, q, "q")

    def _quantiles(self, levels: Floats, directions: Floats) -> Floats:
        return self._core.width_quantile(levels, directions)

    def _ask_each(
        self,
        query: Callable[[Floats, Floats], Floats],
        u: ArrayLike,
        progress: Progress,
        values: ArrayLike,
        name: str,
    ) -> Values:
        """For each direction, a number for each of ``values``, which ``query`` takes first."""
        array = floats(values, name)
        if array.ndim > 1:
            raise InputError(f"{name} must be one number or have shape (m,); got {array.shape}")
        return self._ask(partial(query, array.reshape(-1)), u, progress, array.shape)


class PowerQueries(Queries):
    @overload
    def expected_power_width(self, u: Vector, r: float, *, progress: Progress = None) -> float: ...
    @overload
    def expected_power_width(self, u: Batch, r: float, *, progress: Progress = None) -> Floats: ...
    @overload
    def expected_power_width(
        self, u: ArrayLike, r: float, *, progress: Progress = None
    ) -> Values: ...
    def expected_power_width(self, u: ArrayLike, r: float, *, progress: Progress = None) -> Values:
        """E[max − min] of ⟨u, v⟩^(1/r) over the points v present, exactly.

        Parameters
        ----------
        u : array_like, shape (d,) or (k, d)
            One direction or a batch. It is not normalized.
        r : float
            Any number from 1 up.
        progress : bool or callable, optional
            True shows a bar; a function is called with the fraction done.

        Returns
        -------
        float or ndarray, shape (k,)

        Raises
        ------
        InputError
            If ⟨u, v⟩ < 0 for a point v whose probability is not 0. A value that is negative only
            by rounding counts as 0.

        Examples
        --------
        >>> model = sk.ExistentialPoints([1, 9], [1, 0.5])
        >>> round(model.expected_power_width([1], 2), 12)  # 3 − 1, half of the time
        1.0
        """
        if not isinstance(self._core, _native.Model):
            raise InputError(NEEDS_DISCRETE)
        query = partial(_native.expected_power_width, self._core, root_order(r))
        return self._ask(query, u, progress)
