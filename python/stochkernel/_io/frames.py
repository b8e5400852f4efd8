"""Tables that are already columns: data frames, arrays, and NumPy's files."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .arrow import to_numpy
from .cells import Notation
from .columns import Request, Sample, choose
from .extras import require
from .table import SAMPLE_ROWS, Chunk, Table

CHUNK_ROWS = 1 << 18


class ColumnTable(Table):
    """A table whose columns have types, so that there is no layout to find."""

    def _choose(self, names: Sequence[str], sample: Sample, request: Request) -> None:
        self.columns = choose(names, sample, request)
        cells = [cell for i in self.columns.numeric for cell in sample(i)]
        self.notation = Notation.detect(cells, request.decimal)


class FrameTable(ColumnTable):
    def __init__(self, name: str, frame: Any, request: Request) -> None:
        names, self._rows, self._slice = _adapt(frame)
        super().__init__(name, 8 * self._rows * len(names))
        if not self._rows:
            raise InputError("there are no rows of data; expected a row per point")
        self._choose(names, lambda i: self._slice(i, 0, SAMPLE_ROWS).tolist(), request)

    def _jobs(self) -> Iterator[Callable[[], Chunk]]:
        for start in range(0, self._rows, CHUNK_ROWS):
            stop = min(start + CHUNK_ROWS, self._rows)
            # Sliced here, as data frames do not promise to be safe across threads.
            cells = {i: self._slice(i, start, stop) for i in self.columns.used}
            where = partial(row_index, start)
            yield partial(self._chunk, cells.__getitem__, where, stop / self._rows)


def row_index(start: int, row: int) -> str:
    return f"row {start + row} (from 0)"


def numpy_table(path: Path, request: Request) -> FrameTable:
    """A .npy or .npz file. Nothing is unpickled."""
    try:
        data = np.load(path, mmap_mode="r", allow_pickle=False)
        if not isinstance(data, np.ndarray):
            with data:
                data = dict(data)
    except (OSError, MemoryError):
        raise
    except Exception:  # NumPy's header parser and zipfile raise an open-ended set.
        raise InputError(
            "the file is damaged or holds Python objects; save arrays of numbers with numpy.save"
        ) from None
    if isinstance(data, dict):
        if "owners" in data and request.label is None:
            request = replace(request, owner="owners")
        if len(data) == 1 and next(iter(data.values())).ndim == 2:
            (data,) = data.values()
    return FrameTable(str(path), data, request)


#: Gives rows `start` to `stop` of a column.
Slicer = Callable[[int, int, int], NDArray[Any]]


def _adapt(frame: Any) -> tuple[list[str], int, Slicer]:
    """The names, the number of rows and the cells of any kind of frame."""
    if isinstance(frame, np.ndarray | Mapping):
        names, arrays = _arrays(frame)
        return names, len(arrays[0]), lambda i, start, stop: _unmasked(arrays[i][start:stop])
    if hasattr(frame, "dask"):
        raise InputError("a Dask frame is read with stochkernel.dask.summarize")
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        unnamed = list(frame.columns) == list(range(frame.shape[1]))
        names = ["" if unnamed else str(name) for name in frame.columns]
        return names, len(frame), lambda i, start, stop: _from_pandas(frame.iloc[start:stop, i])
    if hasattr(frame, "collect_schema"):
        polars = frame.lazy().collect()
        return polars.columns, len(polars), lambda i, a, b: polars.to_series(i)[a:b].to_numpy()
    if hasattr(frame, "__arrow_c_stream__"):
        arrow = require("pyarrow", "io", "reading an Arrow table").table(frame)
        return arrow.column_names, len(arrow), lambda i, a, b: to_numpy(arrow.column(i)[a:b])
    raise InputError(
        f"a {type(frame).__name__} cannot be read; give a path, a data frame or a dict of columns"
    )


def _from_pandas(series: Any) -> NDArray[Any]:
    values = series.to_numpy(object, na_value=None) if series.hasnans else series.to_numpy()
    return np.asarray(values)


def _unmasked(values: NDArray[Any]) -> NDArray[Any]:
    if np.ma.is_masked(values):
        return np.array(values.tolist(), dtype=object)
    return np.asarray(values)


def _is_damaged_text(array: NDArray[Any]) -> bool:
    codes = np.frombuffer(np.asarray(array).tobytes(), array.dtype.str[0] + "u4")
    return bool((codes > sys.maxunicode).any())


def _arrays(data: NDArray[Any] | Mapping[Any, Any]) -> tuple[list[str], list[NDArray[Any]]]:
    """Split arrays into columns. Those of a matrix called 'points' are points1, points2, ..."""
    if isinstance(data, np.ndarray):
        data = {name: data[name] for name in data.dtype.names} if data.dtype.names else {"": data}
    names, columns = [], []
    for name, values in data.items():
        # As objects, a list's long integers and its mixed types stay as they are.
        array = np.asanyarray(values, object if isinstance(values, list | tuple) else None)
        if array.dtype.kind == "U" and _is_damaged_text(array):
            raise InputError(f"the array {name or 'given'} holds damaged text; save it again")
        if array.ndim == 1:
            names.append(str(name))
            columns.append(array)
        elif array.ndim == 2:
            names.extend(f"{name}{i + 1}" if name else "" for i in range(array.shape[1]))
            columns.extend(array.T)
        else:
            raise InputError(
                f"the array {name or 'given'} has shape {array.shape}; expected (n,) or (n, d)"
            )
    lengths = sorted({len(column) for column in columns})
    if len(lengths) != 1:
        raise InputError(f"expected columns of one length, but the lengths are {lengths}")
    return names, columns
