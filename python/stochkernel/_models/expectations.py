"""The exact expected width, which the other queries build on."""

from abc import ABC, abstractmethod
from typing import overload

from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Batch, Floats, Values, Vector
from .._progress import Progress
from .asking import ask


class Queries(ABC):
    """Anything that answers width queries from a native model."""

    @property
    @abstractmethod
    def _core(self) -> _native.Model: ...

    @property
    def dim(self) -> int:
        """The number of coordinates of a point."""
        return self._core.dim

    @overload
    def expected_width(self, u: Vector, *, progress: Progress = None) -> float: ...
    @overload
    def expected_width(self, u: Batch, *, progress: Progress = None) -> Floats: ...
    @overload
    def expected_width(self, u: ArrayLike, *, progress: Progress = None) -> Values: ...
    def expected_width(self, u: ArrayLike, *, progress: Progress = None) -> Values:
        """E[max − min] of ⟨u, v⟩ over the points v present, exactly.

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
        return ask(self._core.expected_width, u, self.dim, progress)
