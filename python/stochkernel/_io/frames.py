"""Tables that are already columns. Each such source is adapted to a `Frame`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from numpy.typing import NDArray

from .._errors import InputError
from .cells import Notation
from .chunks import row_index
from .columns import Sample, choose
from .names import stem
from .request import Request
from .table import SAMPLE_ROWS, Job, Table, library_errors

CHUNK_ROWS = 1 << 18

#: Gives rows `start` to `stop` of a column, with NaN or None for a gap.
Slicer = Callable[[int, int, int], NDArray[Any]]


@dataclass(frozen=True)
class Frame:
    """Named columns, and what their source declares about them."""

    names: Sequence[str]
    rows: int
    cells: Slicer
    #: The columns that are the coordinates, unless others are asked for.
    axes: Sequence[int] = ()
    #: The system of `axes`, or else of the columns x and y.
    crs: str | None = None
    #: Whether those are a longitude and a latitude.
    geographic: bool = False
    units: Mapping[int, object] = field(default_factory=dict)
    #: Names a row, if not by its index.
    row_name: Callable[[int], str] | None = None
    #: For a source whose rows depend on which columns are in use: the frame of those.
    narrow: Callable[[Sequence[int]], "Frame"] | None = None


class ColumnTable(Table):
    """A table whose columns have types, so that there is no layout to find."""

    def _choose(self, names: Sequence[str], sample: Sample, frame: Frame | None = None) -> None:
        axes, crs, units = (frame.axes, frame.crs, frame.units) if frame else ((), None, {})
        columns = choose(names, sample, self.request, axes=axes)
        # The system is that of the source's own axes. Other columns go by their names.
        chosen = list(columns.coords[:2])
        own = chosen == list(axes[:2]) if axes else [stem(names[i]) for i in chosen] == ["x", "y"]
        if not own:
            crs = None
        elif frame is not None and frame.geographic:
            columns = replace(columns, geographic=(0, 1))
        if columns.prob is not None and str(units.get(columns.prob)) in ("%", "percent"):
            columns = replace(columns, percent=True)
        cells = [cell for i in columns.numeric for cell in sample(i)]
        self._use(columns, Notation.detect(cells, self.request.decimal), crs, units)


class FrameTable(ColumnTable):
    def __init__(self, name: str, frame: Frame, request: Request) -> None:
        super().__init__(name, 0, request)
        if not frame.rows:
            raise InputError("there are no rows of data; expected a row per point")
        self._frame = frame
        self._choose(frame.names, lambda i: self._cells(i, 0, SAMPLE_ROWS).tolist(), frame)
        if frame.narrow is not None:
            with adapting():
                self._frame = frame.narrow(self.columns.used)
        self.size = 8 * self._frame.rows * len(self.columns.used)

    def _cells(self, column: int, start: int, stop: int) -> NDArray[Any]:
        with adapting():
            return self._frame.cells(column, start, stop)

    def _jobs(self) -> Iterator[Job]:
        rows, row_name = self._frame.rows, self._frame.row_name or partial(row_index, 0)
        for start in range(0, rows, CHUNK_ROWS):
            stop = min(start + CHUNK_ROWS, rows)
            # Sliced here, as data frames do not promise to be safe across threads.
            cells = {i: self._cells(i, start, stop) for i in self.columns.used}
            where = partial(_offset, row_name, start)
            yield partial(self._converter.chunk, cells.__getitem__, where, stop / rows)


def _offset(row_name: Callable[[int], str], start: int, row: int) -> str:
    return row_name(start + row)


def adapting() -> AbstractContextManager[None]:
    return library_errors("its columns cannot be read", "give them as a dict of arrays")
