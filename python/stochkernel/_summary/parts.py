"""The two tables that a summary keeps. Both are immutable, so summaries may share them."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices
from .._errors import InputError
from .._models import NoisyPoints
from .._models.labels import join_labels, number_owners
from .._models.measurement_error import MeasurementError

#: As in LocationalPoints, an owner's total this close to 1 is 1.
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Rows:
    """Rows with their probabilities. Rows that were dropped have no coordinates: shape (n, 0)."""

    points: Floats
    probs: Floats
    owners: NDArray[Any] | None
    #: With a value for each row.
    error: MeasurementError | None = None
    #: Each row's index in the input, or -1 if that is lost. None in a fresh chunk, whose rows
    #: count from 0.
    numbers: Indices | None = None

    def __len__(self) -> int:
        return len(self.probs)

    @cached_property
    def nbytes(self) -> int:
        size = self.points.nbytes + self.probs.nbytes
        if self.error is not None:
            size += self.error.values.nbytes
        if self.owners is not None:
            size += self.owners.nbytes
            # An object array holds only pointers.
            size += sum(map(sys.getsizeof, self.owners)) if self.owners.dtype.kind == "O" else 0
        return size

    @property
    def extra(self) -> str | None:
        """The option of `Summary.update` that these rows came with."""
        if self.error is not None:
            return self.error.option
        return None if self.owners is None else "owners"

    def take(self, rows: Indices) -> "Rows":
        owners = None if self.owners is None else self.owners[rows]
        error = self.error and self.error._replace(values=self.error.values[rows])
        numbers = rows if self.numbers is None else self.numbers[rows]
        return Rows(self.points[rows], self.probs[rows], owners, error, numbers)

    def after(self, count: int) -> "Rows":
        """The same rows, in an input that has ``count`` more before them."""
        if self.numbers is None:
            return self
        return replace(self, numbers=np.where(self.numbers < 0, -1, self.numbers + count))

    def as_noisy(self) -> NoisyPoints | None:
        if self.error is None:
            return None
        sizes = self.error.values
        sigma, radius = (sizes, None) if self.error.option == "sigma" else (None, sizes)
        return NoisyPoints(self.points, self.probs, sigma=sigma, radius=radius)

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
    numbers = [table.numbers for table in tables if table.numbers is not None]
    return Rows(
        points,
        probs,
        join_labels(labels) if labels else None,
        _join_errors([table.error for table in tables if table.error is not None]),
        np.concatenate(numbers) if numbers else None,
    )


def _join_errors(errors: Sequence[MeasurementError]) -> MeasurementError | None:
    if not errors:
        return None
    sizes = [error.values for error in errors]
    # If one chunk has a sigma for each axis, they all need one.
    if by_axis := max(part.shape[1:] for part in sizes):
        sizes = [part if part.ndim == 2 else np.tile(part[:, None], by_axis) for part in sizes]
    return errors[0]._replace(values=np.concatenate(sizes))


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
