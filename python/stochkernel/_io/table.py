"""A table that is read in chunks, whatever its format."""

import os
import sys
import traceback
import warnings
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from itertools import takewhile

import numpy as np

from .._arrays import Floats, Indices
from .._errors import InputError, LimitError, StochKernelError
from .._spelling import as_typed
from .cells import Notation
from .chunks import Chunk, Converter, holds_integers, same_kind
from .columns import Columns
from .projection import WGS84, WGS84_LATITUDE_FIRST, Plane
from .request import Request
from .units import conversions, length_in_heading

SAMPLE_ROWS = 200
_MAX_THREADS = 4
_MAX_SKIPPED_SHOWN = 5
#: A table with more coordinates than this, and at most 4 rows, is probably on its side.
_MAX_USUAL_COORDINATES = 50

Job = Callable[[], Chunk]


class Table(ABC):
    """A source of points whose columns are chosen and whose rows are not yet read."""

    def __init__(self, name: str, size: int, request: Request) -> None:
        self.name = name
        #: Roughly the bytes to be read, once unpacked.
        self.size = size
        self.request = request
        #: What was assumed, for the user to see.
        self.notes: list[str] = []
        #: The number of incomplete rows that were left out, and where the first few are.
        self.skipped = 0
        self.skipped_at: list[str] = []
        #: The worst relative error of distances, once the points have been projected.
        self.distortion: float | None = None
        #: Tells slow jobs that nobody waits for them any more, as after Ctrl-C.
        self._abandoned = False
        self._was_read = False

    def _use(
        self,
        columns: Columns,
        notation: Notation,
        crs: str | None = None,
        units: Mapping[int, object] | None = None,
    ) -> None:
        """Settle how rows are read, given the system and the units that the source declares."""
        request = self.request
        if crs is None and request.project and columns.geographic is None:
            columns = replace(columns, geographic=(0, 1))
        if request.project and len(columns.coords) < 2:
            raise InputError(as_typed("project= needs two coordinates, longitude and latitude"))
        if isinstance(request.project, str):
            Plane(request.project).check_is_plane()
        wanted = request.errors is not None or request.auto_project
        if request.project is None:
            self.projects = wanted and columns.geographic is not None
        else:
            self.projects = bool(request.project)
        self.columns = columns
        #: The system of the coordinates as they are read.
        self.source_crs = crs or {(0, 1): WGS84, (1, 0): WGS84_LATITUDE_FIRST}.get(
            columns.geographic or (0, 0)
        )
        #: The system of the points, once the rows have been read.
        self.crs = None if self.projects else self.source_crs
        units = dict(units or {})
        if crs is not None and columns.errors and not (self.projects or columns.geographic):
            units.setdefault(columns.coords[0], Plane(crs).unit)
        scales, notes = conversions(columns, units, self.projects)
        self.notes += notes
        self._converter = Converter(columns, notation, request, scales, self.projects)
        if columns.geographic and not self.projects:
            for i in columns.errors:
                if length_in_heading(columns.names[i]):
                    self.warn(
                        f"{columns.mention(i)} seems to hold lengths, but is read as degrees; "
                        + as_typed("drop project=False")
                    )

    @property
    def axis_names(self) -> list[str]:
        """The names of the points' coordinates."""
        names = [self.columns.title(i) for i in self.columns.coords]
        if not self.projects:
            return names
        return ["east", "north", *(names[axis] for axis in self.axis_order[2:])]

    @property
    def axis_order(self) -> list[int]:
        """The axes as they are read, with longitude and latitude first."""
        first = self.columns.geographic or (0, 1)
        return [*first, *(axis for axis in range(len(self.columns.coords)) if axis not in first)]

    @abstractmethod
    def _jobs(self) -> Iterator[Job]:
        """A job for each chunk, in order. Several run at once."""

    def chunks(self, *, numbered: bool = False) -> Iterator[Chunk]:
        """Read the rows in order and unprojected, holding only a few chunks at a time."""
        rows, largest, integers = 0, 0.0, (False, False)
        degrees = None if self.projects else self.columns.geographic
        longitudes: list[float] = []
        latitude = 0.0
        self.skipped, self.skipped_at = 0, []
        with naming(self.name):
            for chunk in self._run_jobs():
                if numbered:
                    chunk = replace(chunk, numbers=_row_numbers(chunk, rows + self.skipped))
                self._count_skipped(chunk)
                if not len(chunk.points):
                    continue
                if not rows:
                    integers = holds_integers(chunk.labels), holds_integers(chunk.groups)
                rows += len(chunk.points)
                if self.columns.percent and chunk.probs is not None:
                    largest = max(largest, chunk.probs.max())
                if degrees is not None:
                    longitudes.extend(_ends_of_each_sign(chunk.points[:, degrees[0]]))
                    latitude = max(
                        latitude, *_ends_of_each_sign(chunk.points[:, degrees[1]]), key=abs
                    )
                labels, groups = map(same_kind, (chunk.labels, chunk.groups), integers)
                yield replace(chunk, labels=labels, groups=groups, skipped=None)
            if self.skipped and not rows:
                used = ", ".join(map(self.columns.title, self.columns.used))
                raise InputError(f"every row lacks a value in one of {used}; use other columns")
            if not rows:
                raise InputError("there are no rows of data; expected a row per point")
        if not self._was_read:
            self._was_read = True
            self._warn_of_doubts(rows, largest, longitudes, latitude)

    def _count_skipped(self, chunk: Chunk) -> None:
        if chunk.skipped is not None:
            rows, where = chunk.skipped
            self.skipped += len(rows)
            room = _MAX_SKIPPED_SHOWN - len(self.skipped_at)
            self.skipped_at += map(where, rows[:room].tolist())

    def _warn_of_doubts(
        self, rows: int, largest_prob: float, longitudes: Sequence[float], latitude: float
    ) -> None:
        dim = len(self.columns.coords)
        if rows <= 4 and dim > _MAX_USUAL_COORDINATES and self.request.coords is None:
            self.warn(f"read {rows} points in {dim:,}-D; if the points are the columns, transpose")
        if 0 < largest_prob <= 0.01:
            remedy = as_typed("if they are fractions, drop percent=True")
            self.warn(f"no probability is over 1%; {remedy}")
        if abs(latitude) > 90:
            self.crs = None
            if self.request.project is None:
                self.warn(self._converter.not_degrees(latitude, "latitude"))
        elif _straddle_the_antimeridian(longitudes):
            self.warn(
                "the longitudes seem to straddle ±180°, and are treated as a plane; "
                + as_typed("use project=True, or add 360 to the negative ones")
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

    def warn(self, message: str) -> None:
        """Warn at the user's call, however deep the reading is."""
        frames = (frame for frame, _ in traceback.walk_stack(sys._getframe()))
        ours = takewhile(lambda frame: frame.f_globals.get("__package__") == __package__, frames)
        warnings.warn(f"{self.name}: {message}", stacklevel=1 + len(list(ours)))


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put a table's name before the message of any refusal."""
    try:
        yield
    except (InputError, LimitError) as error:
        raise type(error)(f"{name}: {error}") from None


@contextmanager
def library_errors(problem: str, remedy: str) -> Iterator[None]:
    """Turn whatever another library raises into an InputError."""
    try:
        yield
    except MemoryError:
        raise LimitError("it does not fit in memory, or misstates its size; split it up") from None
    except BaseException as error:
        # A library that is written in Rust may panic, which is not an Exception.
        foreign = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if not foreign or isinstance(error, StochKernelError | ImportError | Warning):
            raise
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{problem} ({cause}); {remedy}") from None


def _row_numbers(chunk: Chunk, before: int) -> Indices:
    gone = chunk.skipped[0] if chunk.skipped else np.empty(0, np.intp)
    return before + np.delete(np.arange(len(chunk.points) + len(gone)), gone)


def _ends_of_each_sign(values: Floats) -> list[float]:
    sides = values[values < 0], values[values >= 0]
    return [end for side in sides if len(side) for end in (side.min(), side.max())]


def _straddle_the_antimeridian(longitudes: Sequence[float]) -> bool:
    """Whether the points leave a wide gap at 0°, and a narrower one at ±180°."""
    west = [value for value in longitudes if value < 0]
    east = [value for value in longitudes if value >= 0]
    if not west or not east:
        return False
    return min(east) - max(west) > max(90, 360 - (max(east) - min(west)))
