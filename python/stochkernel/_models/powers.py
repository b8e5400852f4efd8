"""Exact expected fractional powers."""

import math
from functools import partial
from typing import overload

from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Batch, Floats, Values, Vector, number
from .._errors import InputError
from .._progress import Progress
from .asking import ask
from .expectations import Queries


def root_order(r: object) -> float:
    """The r of an r-th root."""
    order = number(r, "r")
    if not 1 <= order < math.inf:
        raise InputError(f"r must be 1 or more, and finite, such as 2 for a square root; got {r}")
    return order


class PowerQueries(Queries):
    """Exact expected fractional powers."""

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
        query = partial(_native.expected_power_width, self._core, root_order(r))
        return ask(query, u, self.dim, progress)
