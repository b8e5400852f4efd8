"""Points that lie at one of several locations."""

from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._arrays import copies, floats, per_row, point_rows, read_only
from .._errors import InputError
from .base import Model, anchor_vector
from .labels import number_owners


class LocationalPoints(Model):
    """Independent owners, each at one of its possible locations.

    Parameters
    ----------
    points : array_like, shape (n, d) or (n,)
        A row for each possible location, in any order. Owners may share a location.
    probs : array_like, shape (n,), or float, or None
        None makes each owner's locations equally likely. An owner whose probabilities sum to less
        than 1 is absent with the rest. A sum within 1e-6 of 1 is rescaled to 1.
    owners : array_like, shape (n,)
        Any labels. Text is compared without its padding, and with every kind of space alike.
    anchor : array_like, shape (d,), optional
        As in `ExistentialPoints`.
    normalize : bool
        Treat ``probs`` as weights, and rescale each owner's to sum to 1. An owner whose weights
        are all 0 stays absent.
    copy : bool
        With False the model reads ``points`` in place, which must be float64 in C order. Changing
        it afterwards gives wrong answers, or an error.

    Examples
    --------
    >>> atoms = sk.LocationalPoints([0, 2, 4], [1, 0.5, 0.5], ["a", "b", "b"])
    >>> atoms.expected_width([1])
    3.0
    """

    __module__ = "stochkernel"

    def __init__(
        self,
        points: ArrayLike,
        probs: ArrayLike | None,
        owners: Any,
        *,
        anchor: ArrayLike | None = None,
        normalize: bool = False,
        copy: bool = True,
    ) -> None:
        rows = point_rows(points)
        chances = None if probs is None else per_row(probs, "probs", len(rows))
        if chances is not None and len(chances) < len(rows):
            chances = np.full(len(rows), chances[0])
        numbers, self._labels = number_owners(owners, len(rows))
        empty_at = anchor_vector(anchor, rows.shape[1])
        describe, copy = self._labels.describe, copies(copy, points=points)
        core = _native.Model.locational(
            rows, chances, numbers, bool(normalize), empty_at, describe, copy
        )
        super().__init__(core)

    @classmethod
    def from_array(cls, locations: ArrayLike, probs: ArrayLike | None = None) -> Self:
        """n owners with k locations each. The owners are 0 to n − 1.

        Parameters
        ----------
        locations : array_like, shape (n, k, d)
        probs : array_like, shape (n, k) or (k,), optional
            By default the locations are equally likely.
        """
        array = floats(locations, "locations")
        if array.ndim != 3:
            raise InputError(f"locations must have shape (n, k, d); got {array.shape}")
        n, k, dim = array.shape
        chances = None if probs is None else floats(probs, "probs")
        if chances is not None:
            if chances.shape not in ((n, k), (k,), ()):
                raise InputError(f"probs must have shape {(n, k)} or {(k,)}; got {chances.shape}")
            chances = np.broadcast_to(chances, (n, k)).reshape(-1)
        return cls(array.reshape(n * k, dim), chances, np.repeat(np.arange(n), k))

    @property
    def owners(self) -> NDArray[Any]:
        """Each row's owner, by the label given. Read-only."""
        return read_only(self._labels.of(self._core.owners))

    def __reduce__(self) -> tuple[Any, ...]:
        rows = self.points, self.probs, self.owners
        return partial(type(self), anchor=self.anchor), rows, self._state()

    def __repr__(self) -> str:
        owners = np.count_nonzero(np.bincount(self._core.owners))
        return f"LocationalPoints({owners:,} owners at {len(self):,} locations in {self.dim}-D)"
