"""The two tables that a summary keeps. Both are immutable, so summaries may share them."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices
from .._errors import InputError
from .._models.labels import join_labels, number_owners

#: As in LocationalPoints, an owner's total this close to 1 is 1.
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Rows:
    """Rows with their probabilities. Rows that were dropped have no coordinates: shape (n, 0)."""

    points: Floats
    probs: Floats
    owners: NDArray[Any] | None

    def __len__(self) -> int:
        return len(self.probs)

    @cached_property
    def nbytes(self) -> int:
        if self.owners is None:
            return self.points.nbytes + self.probs.nbytes
        # An object array holds only pointers.
        objects = sum(map(sys.getsizeof, self.owners)) if self.owners.dtype.kind == "O" else 0
        return self.points.nbytes + self.probs.nbytes + self.owners.nbytes + objects

    def take(self, rows: Indices) -> "Rows":
        owners = None if self.owners is None else self.owners[rows]
        return Rows(self.points[rows], self.probs[rows], owners)

    def split(self, rows: Indices) -> tuple["Rows", "Rows"]:
        """The given rows, and for each owner the probability in the others."""
        if self.owners is None:
            return self.take(rows), Rows(np.empty((0, 0)), np.empty(0), None)
        rest = self.probs.copy()
        rest[rows] = 0
        return self.take(rows), by_owner(rest, self.owners)


def join(tables: Sequence[Rows]) -> Rows:
    if len(tables) == 1:
        return tables[0]
    labels = [table.owners for table in tables if table.owners is not None]
    points = np.concatenate([table.points for table in tables])
    probs = np.concatenate([table.probs for table in tables])
    return Rows(points, probs, join_labels(labels) if labels else None)


def by_owner(probs: Floats, owners: NDArray[Any]) -> Rows:
    """A row with no coordinates for each owner of a positive total."""
    numbers, labels = number_owners(owners, len(owners))
    totals = np.bincount(numbers, probs).astype(np.float64)
    some = np.flatnonzero(totals)
    return Rows(np.empty((len(some), 0)), totals[some], labels.unpadded(some.astype(np.uint32)))


def settle(kept: Rows, dropped: Rows) -> tuple[Rows, Rows]:
    """Checks the owners' totals, and returns the dropped probability that can still matter.

    That of owners with a row kept comes first, then that of owners who may have more rows to come.
    """
    if kept.owners is None or not len(dropped) + len(kept):
        return dropped, dropped
    both = join([Rows(np.empty((len(kept), 0)), kept.probs, kept.owners), dropped])
    numbers, labels = number_owners(both.owners, len(both))
    totals = np.bincount(numbers, both.probs)
    if totals.max() > 1 + _TOLERANCE:
        raise InputError(
            f"the probabilities of owner {labels.describe(int(totals.argmax()))} sum to "
            f"{totals.max()}, more than 1; correct them, and give each row once"
        )
    lost = np.bincount(numbers[len(kept) :], dropped.probs, len(totals)).astype(np.float64)
    present = np.bincount(numbers[: len(kept)], minlength=len(totals)) > 0

    def of(chosen: NDArray[np.bool_]) -> Rows:
        some = np.flatnonzero(chosen & (lost > 0)).astype(np.uint32)
        return Rows(np.empty((len(some), 0)), np.minimum(lost[some], 1), labels.unpadded(some))

    return of(present), of(~present & (totals < 1 - _TOLERANCE))
