"""A table that is read in chunks, whatever its format, and the checks that all formats share."""

import os
import warnings
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .cells import CellError, Notation, labels
from .columns import Columns

#: Names the place of a chunk's row in its file, such as "line 7".
Where = Callable[[int], str]
Cells = Sequence[object] | NDArray[Any]

SAMPLE_ROWS = 200
_MAX_THREADS = 4


@dataclass(frozen=True)
class Chunk:
    """Consecutive rows of a table, checked."""

    points: NDArray[np.float64]
    probs: NDArray[np.float64] | None
    labels: NDArray[Any] | None
    #: The share of the table that has been read, with this chunk.
    done: float


class Table(ABC):
    """A source of points whose columns are chosen and whose rows are not yet read."""

    columns: Columns
    notation = Notation()

    def __init__(self, name: str, size: int) -> None:
        self.name = name
        #: Roughly the bytes to be read.
        self.size = size
        #: What was assumed or skipped, for the user to see.
        self.notes: list[str] = []
        #: Tells slow jobs that nobody waits for them any more, as after Ctrl-C.
        self._abandoned = False

    @abstractmethod
    def _jobs(self) -> Iterator[Callable[[], Chunk]]:
        """A job for each chunk, in order. Several run at once."""

    def chunks(self) -> Iterator[Chunk]:
        """Read the rows in order, holding only a few chunks at a time."""
        rows, largest = 0, 0.0
        axis, longitudes = self.columns.longitude, []
        with naming(self.name):
            for chunk in self._run_jobs():
                if not len(chunk.points):
                    continue
                rows += len(chunk.points)
                if self.columns.percent and chunk.probs is not None:
                    largest = max(largest, chunk.probs.max())
                if axis is not None:
                    longitudes.extend(_ends_of_each_sign(chunk.points[:, axis]))
                yield chunk
            if not rows:
                raise InputError("there are no rows of data; expected a row per point")
        if 0 < largest <= 0.01:
            self._warn("no probability is over 1%; if they are fractions, drop percent=True")
        if _straddle_the_antimeridian(longitudes):
            self._warn(
                "the longitudes seem to straddle ±180°, and are treated as a plane; "
                "add 360 to the negative ones, or project the points"
            )

    def _run_jobs(self) -> Iterator[Chunk]:
        threads = min(os.cpu_count() or 1, _MAX_THREADS)
        pool = ThreadPoolExecutor(threads)
        running: deque[Future[Chunk]] = deque()
        self._abandoned = False
        try:
            for job in self._jobs():
                running.append(pool.submit(job))
                if len(running) > threads:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            self._abandoned = True
            pool.shutdown(wait=False, cancel_futures=True)

    def _warn(self, message: str) -> None:
        warnings.warn(f"{self.name}: {message}", stacklevel=5)

    def _chunk(self, cells: Callable[[int], Cells], where: Where, done: float) -> Chunk:
        """Convert and check the columns in use, which `cells` gives by position."""
        columns = self.columns
        axes, probs, ids = [], None, None
        try:
            for column in columns.coords:
                axes.append(self._numbers(cells(column), None))
                _check_finite(axes[-1])
            if columns.prob is not None:
                column = columns.prob
                probs = self._numbers(cells(column), columns.percent)
                _check_probabilities(probs, columns.percent)
            if columns.label is not None:
                column = columns.label
                ids = _ids(cells(column))
        except CellError as error:
            raise InputError(f"{where(error.row)}, {columns.mention(column)}: {error}") from None
        return Chunk(np.stack(axes, axis=1), probs, ids, done)

    def _numbers(self, cells: Cells, percent: bool | None) -> NDArray[np.float64]:
        if not isinstance(cells, np.ndarray):
            return self.notation.numbers(cells, percent)
        if cells.dtype.kind in "OUT":
            return self.notation.numbers(cells.tolist(), percent)
        if cells.dtype.kind not in "biuf" and len(cells):
            raise CellError(0, f"{cells.dtype} values are not real numbers; convert the column")
        values = cells.astype(np.float64, copy=False)
        return values / 100 if percent else values


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put a table's name before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _ids(cells: Cells) -> NDArray[Any]:
    if not isinstance(cells, np.ndarray):
        return labels(cells)
    if cells.dtype.kind in "biu":
        return cells
    if cells.dtype == np.float32 and (np.abs(cells) > 2**24).any():
        row = int(np.argmax(np.abs(cells) > 2**24))
        raise CellError(row, f"{cells[row]} is too long an id for float32; save the ids as text")
    return labels(cells.tolist())


def _check_finite(values: NDArray[np.float64]) -> None:
    finite = np.isfinite(values)
    if not finite.all():
        row = int(np.argmin(finite))
        problem = "missing (NaN)" if np.isnan(values[row]) else "infinite"
        raise CellError(row, f"the value is {problem}; correct it or remove the row")


def _check_probabilities(probs: NDArray[np.float64], percent: bool) -> None:
    if not len(probs) or (probs.min() >= 0 and probs.max() <= 1):
        return
    _check_finite(probs)
    row = int(np.argmax((probs < 0) | (probs > 1)))
    if percent:
        raise CellError(row, f"{100 * probs[row]:.15g} is not a percent from 0 to 100; correct it")
    remedy = "correct it"
    if 1 < probs[row] <= 100:
        remedy = "if the column is in percent, use percent=True"
    raise CellError(row, f"{probs[row]:.15g} is not a probability from 0 to 1; {remedy}")


def _ends_of_each_sign(values: NDArray[np.float64]) -> list[float]:
    sides = values[values < 0], values[values >= 0]
    return [end for side in sides if len(side) for end in (side.min(), side.max())]


def _straddle_the_antimeridian(longitudes: Sequence[float]) -> bool:
    """Whether the points leave a wide gap at 0°, and a narrower one at ±180°."""
    west = [value for value in longitudes if value < 0]
    east = [value for value in longitudes if value >= 0]
    if not west or not east:
        return False
    return min(east) - max(west) > max(90, 360 - (max(east) - min(west)))
