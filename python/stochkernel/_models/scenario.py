"""Sets of points, of which exactly one occurs."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Floats, floats, point_rows
from .._errors import InputError
from .base import Model


class ScenarioPoints(Model):
    """Sets of points, of which exactly one occurs: an ensemble, or a sampled kernel.

    Parameters
    ----------
    point_sets : sequence of array_like, each of shape (m, d)
        The sets may differ in size, and some may be empty.
    probs : array_like, shape (len(point_sets),), optional
        They sum to 1, within 1e-6. By default the sets are equally likely.

    Examples
    --------
    >>> sk.ScenarioPoints([[0, 1], [5, 8]]).expected_width([1])  # 1 or 3
    2.0
    """

    __module__ = "stochkernel"

    def __init__(self, point_sets: Iterable[ArrayLike], probs: ArrayLike | None = None) -> None:
        if not isinstance(point_sets, Iterable):
            raise InputError(f"point_sets must be a sequence of arrays; got {point_sets!r}")
        points, self._sizes = _joined(point_sets)
        chances = None if probs is None else floats(probs, "probs")
        if chances is not None and chances.ndim != 1:
            count = len(self._sizes)
            raise InputError(f"probs must have shape ({count},); got {chances.shape}")
        super().__init__(_native.Model.scenario(points, self._sizes, chances))

    @property
    def point_sets(self) -> tuple[Floats, ...]:
        """The sets, as read-only parts of `points`."""
        return tuple(np.split(self.points, np.cumsum(self._sizes)[:-1]))

    @property
    def _row_probs(self) -> Floats:
        return np.repeat(self.probs, self._sizes)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.point_sets, self.probs), self._state()

    def __repr__(self) -> str:
        return f"ScenarioPoints({len(self._sizes):,} sets, {len(self):,} points in {self.dim}-D)"


def _joined(point_sets: Iterable[ArrayLike]) -> tuple[Floats, list[int]]:
    """The rows of all the sets, and the size of each."""
    # Checking each of many sets in Python would take longer than their kernel.
    if type(point_sets) is np.ndarray and point_sets.ndim == 3 and point_sets.size:
        count, size, dim = point_sets.shape
        return floats(point_sets, "point_sets").reshape(-1, dim), [size] * count
    point_sets = list(point_sets)
    arrays = [each for each in point_sets if type(each) is np.ndarray]
    forms = {(each.dtype, each.shape[1:]) for each in arrays}
    if len(arrays) == len(point_sets) and len(forms) == 1 and arrays[0].ndim == 2:
        rows = floats(np.concatenate(arrays), "point_sets")
        if rows.size:
            return rows, list(map(len, arrays))

    sets = [floats(points, f"set {i}") for i, points in enumerate(point_sets)]
    filled = {i: point_rows(s, f"set {i}") for i, s in enumerate(sets) if s.shape[:1] != (0,)}
    if not filled:
        raise InputError("point_sets has no points; give at least one")
    first = min(filled)
    for i, rows in filled.items():
        if rows.shape[1] != filled[first].shape[1]:
            shapes = f"set {i} has shape {rows.shape} and set {first} {filled[first].shape}"
            raise InputError(f"{shapes}; give every point the same number of coordinates")
    return np.concatenate(list(filled.values())), [len(points) for points in sets]
