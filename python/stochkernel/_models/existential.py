"""Points that may not exist."""

from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .. import _native
from .._arrays import copies, per_row, point_rows
from .base import Model, anchor_vector


class ExistentialPoints(Model):
    """Points that are each present independently, with their own probability.

    Parameters
    ----------
    points : array_like, shape (n, d) or (n,)
        Repeats are allowed. A 1-D array is n points on a line.
    probs : array_like, shape (n,), or float
        From 0 to 1, both included.
    anchor : array_like, shape (d,), optional
        Where an empty realization counts as lying, for `support` and `extreme_vertex`. The default
        is the probability-weighted mean, so the expected hull lies among the data. Zeros give the
        paper's convention.
    copy : bool
        With False the model reads the arrays in place, which must be float64 in C order. Changing
        them afterwards gives wrong answers, or an error.

    Examples
    --------
    >>> square = sk.ExistentialPoints([[0, 0], [1, 0], [1, 1], [0, 1]], 0.5)
    >>> square.expected_width([1, 0])  # both sides have a corner: (3/4)²
    0.5625
    """

    __module__ = "stochkernel"

    def __init__(
        self,
        points: ArrayLike,
        probs: ArrayLike,
        *,
        anchor: ArrayLike | None = None,
        copy: bool = True,
    ) -> None:
        rows = point_rows(points)
        chances = per_row(probs, "probs", len(rows))
        copy = copies(copy, points=points, probs=probs if len(chances) > 1 else chances)
        empty_at = anchor_vector(anchor, rows.shape[1])
        super().__init__(_native.Model.existential(rows, chances, empty_at, copy))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), anchor=self.anchor), (self.points, self.probs), self._state()

    def __repr__(self) -> str:
        return f"ExistentialPoints({len(self):,} points in {self.dim}-D)"
