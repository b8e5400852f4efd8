"""From the cells of a table to checked arrays, in the same way for every source."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices
from .._errors import InputError
from .._models.labels import LOST_DIGITS, distinct, examine, join_labels
from .._spelling import as_typed
from .cells import CellError, Notation, is_blank, shown
from .columns import Columns
from .names import geographic_axes
from .request import Request

#: Names a chunk's row as its file has it, such as "line 7".
Where: TypeAlias = Callable[[int], str]
Mask: TypeAlias = NDArray[np.bool_]

_ROW_FIELDS = ("points", "probs", "labels", "sigma", "radius", "groups", "numbers")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
_GUARDED_FORMULA = re.compile(r"'+[=+\-@]")


class Coded(NamedTuple):
    """A column of ids, as its distinct cells and each row's index among them."""

    names: NDArray[Any]
    codes: NDArray[Any]


Cells: TypeAlias = Sequence[object] | NDArray[Any] | Coded


@dataclass(frozen=True)
class Chunk:
    """Consecutive rows of a table, checked."""

    points: Floats
    probs: Floats | None
    #: The owners or scenarios: integers, or text as objects.
    labels: NDArray[Any] | None
    #: The share of the table that has been read, with this chunk.
    done: float
    #: Shape (n,), or (n, d) for an error along each axis.
    sigma: Floats | None = None
    radius: Floats | None = None
    groups: NDArray[Any] | None = None
    #: Each row's index among the table's rows of data, from 0, if that was asked for.
    numbers: Indices | None = None
    #: The rows that were left out as incomplete, and what names them.
    skipped: tuple[Indices, Where] | None = None

    def take(self, rows: Indices | Mask | slice) -> "Chunk":
        arrays = {name: getattr(self, name) for name in _ROW_FIELDS}
        return replace(self, **{name: a[rows] for name, a in arrays.items() if a is not None})


def join(chunks: Iterable[Chunk]) -> Chunk:
    """One chunk of all the rows."""
    parts = list(chunks)
    if len(parts) == 1:
        return parts[0]
    names = [name for name in _ROW_FIELDS if getattr(parts[0], name) is not None]
    arrays: dict[str, Any] = {n: join_labels([getattr(part, n) for part in parts]) for n in names}
    return replace(parts[-1], **arrays)


def row_index(start: int, row: int) -> str:
    return f"row {start + row} (from 0)"


@dataclass(frozen=True)
class Converter:
    """Converts and checks the columns in use."""

    columns: Columns
    notation: Notation = field(default_factory=Notation)
    request: Request = field(default_factory=Request)
    #: What columns are multiplied by, to bring them to one unit.
    scales: Mapping[int, float] = field(default_factory=dict)
    #: Whether a longitude or a latitude that is out of range is refused.
    checks_degrees: bool = False
    #: What to do about a missing value, where `missing=` is not an option.
    gap_remedy: str | None = None

    def chunk(self, cells: Callable[[int], Cells], where: Where, done: float = 1.0) -> Chunk:
        """The rows whose columns `cells` gives by position."""
        columns = self.columns
        values: dict[int, NDArray[Any]] = {}
        skipped: Mask | None = None
        try:
            for column in dict.fromkeys(columns.used):
                given = cells(column)
                values[column], gaps = self._read(column, given)
                if gaps is not None and column not in columns.errors:
                    if self.request.missing != "skip":
                        raise self._gap(column, given, int(gaps.argmax()))
                    skipped = gaps if skipped is None else skipped | gaps
            for column in columns.numeric:
                if skipped is not None:
                    values[column] = np.where(skipped, 0.0, values[column])
                values[column] = self._checked(column, values[column])
        except CellError as error:
            raise InputError(f"{where(error.row)}, {columns.mention(column)}: {error}") from None
        points = np.stack([values[i] for i in columns.coords], axis=1)
        errors = None
        if columns.common_error is not None:
            errors = np.full(len(points), columns.common_error)
        elif columns.errors:
            errors = np.stack([values[i] for i in columns.errors], axis=1)
            errors = errors[:, 0] if len(columns.errors) == 1 else errors
        probs, labels, groups = (
            None if i is None else values[i] for i in (columns.prob, columns.label, columns.group)
        )
        sigma, radius = (None, errors) if self.request.sigma is None else (errors, None)
        chunk = Chunk(points, probs, labels, done, sigma, radius, groups)
        if skipped is None:
            return chunk
        return replace(chunk.take(~skipped), skipped=(np.flatnonzero(skipped), where))

    def _read(self, column: int, cells: Cells) -> tuple[NDArray[Any], Mask | None]:
        """A column's values, and its gaps if it has any."""
        if column in self.columns.ids:
            values, gaps = _ids(cells, keep_integers=column == self.columns.group)
        else:
            percent = self.columns.percent if column == self.columns.prob else None
            values = self._numbers(cells, percent)
            if column in self.scales:
                with np.errstate(over="ignore"):
                    values = values * self.scales[column]
            gaps = np.isnan(values)
        return values, gaps if gaps.any() else None

    def _numbers(self, cells: Cells, percent: bool | None) -> Floats:
        if not isinstance(cells, np.ndarray):
            return self.notation.numbers(cells, percent)
        if cells.dtype.kind in "OUT":
            return self.notation.numbers(cells.tolist(), percent)
        if cells.dtype.kind not in "biuf" and len(cells):
            raise CellError(0, f"{cells.dtype} values are not real numbers; convert the column")
        with np.errstate(over="ignore", invalid="ignore"):
            values = cells.astype(np.float64, copy=False)
            return values / 100 if percent else values

    def _gap(self, column: int, cells: Cells, row: int) -> CellError:
        if column in self.columns.ids:
            problem = "the id is missing"
        elif is_blank(cell := cells[row]):
            problem = "the cell is empty"
        elif isinstance(cell, str):
            problem = f"{shown(cell)} is not a number"
        else:
            problem = "the value is missing (NaN)"
        remedy = as_typed('fill it in, or leave out such rows with missing="skip"')
        return CellError(row, f"{problem}; {self.gap_remedy or remedy}")

    def _checked(self, column: int, values: Floats) -> Floats:
        columns = self.columns
        if column in columns.errors:
            if self.request.fill is not None:
                fill = float(self.request.fill) * self.scales.get(column, 1)
                values = np.where(np.isnan(values), fill, values)
            remedy = self.gap_remedy or as_typed("give one for all such rows with fill=")
            _refuse(np.isnan(values), values, lambda _: f"the error is missing; {remedy}")
            _refuse(values < 0, values, "the error {:.15g} is negative; correct it".format)
        _refuse(
            np.isinf(values), values, "the value is infinite; correct it or remove the row".format
        )
        if column == columns.prob:
            _refuse((values < 0) | (values > 1), values, self._not_a_probability)
        if self.checks_degrees and columns.geographic is not None:
            lon, lat = (columns.coords[axis] for axis in columns.geographic)
            if column in (lon, lat):
                limit, what = (360, "longitude") if column == lon else (90, "latitude")
                _refuse(np.abs(values) > limit, values, lambda v: self.not_degrees(v, what))
        return values

    def _not_a_probability(self, value: float) -> str:
        if self.columns.percent:
            return f"{100 * value:.15g} is not a percent from 0 to 100; correct it"
        remedy = (
            "if the column is in percent, use percent=True" if 1 < value <= 100 else "correct it"
        )
        return as_typed(f"{value:.15g} is not a probability from 0 to 1; {remedy}")

    def not_degrees(self, value: float, what: str) -> str:
        """Why a value is no longitude or latitude, and the likely remedy."""
        if abs(value) > 360:
            remedy = "if the coordinates are not degrees, use project=False"
        elif not geographic_axes([self.columns.names[i] for i in self.columns.coords]):
            remedy = "the columns may be swapped: longitude comes first, unless their names say"
        else:
            remedy = "the longitude and latitude columns may be swapped"
        limit = 90 if what == "latitude" else 360
        return as_typed(f"{value:.15g} is not a {what} from -{limit} to {limit}; {remedy}")


def _refuse(faulty: Mask, values: Floats, problem: Callable[[float], str]) -> None:
    if faulty.any():
        row = int(faulty.argmax())
        raise CellError(row, problem(values[row]))


def unguarded(text: str) -> str:
    """The text without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return text[1:] if _GUARDED_FORMULA.match(text) else text


def _ids(cells: Cells, keep_integers: bool) -> tuple[NDArray[Any], Mask]:
    """A column of ids, and its gaps. They are text, so that 007 is not 7, or else all integers."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "biu":
        return cells, np.zeros(len(cells), bool)
    try:
        names, codes = cells if isinstance(cells, Coded) else distinct(cells)
    except TypeError:
        raise CellError(0, "the column holds lists or the like; give one id a row") from None
    ids, missing, rounded = examine(names)
    if rounded.any():
        row = int(rounded[codes].argmax())
        raise CellError(row, f"{shown(names[codes[row]])} {LOST_DIGITS}")
    if ids.dtype.kind == "M":
        ids = np.datetime_as_string(ids, "auto")
    items = ids.tolist()
    if set(map(type, items)) != {str}:
        items = [int(item) if _is_whole(item) else item for item in items]
        present = (item for item, gap in zip(items, missing, strict=True) if not gap)
        if not (keep_integers and all(isinstance(item, int) for item in present)):
            items = list(map(str, items))
    return np.fromiter(items, object, len(items))[codes], missing[codes]


def _is_whole(item: object) -> bool:
    return isinstance(item, np.integer) or (isinstance(item, float) and item.is_integer())


def holds_integers(ids: NDArray[Any] | None) -> bool:
    return ids is not None and not isinstance(ids[0], str)


def same_kind(ids: NDArray[Any] | None, integers: bool) -> NDArray[Any] | None:
    """A chunk's ids as integers or as text, so that 7 in one chunk is '7' in another."""
    if ids is None or not len(ids) or holds_integers(ids) == integers:
        return ids
    names, codes = distinct(ids)
    texts = map(str, names.tolist())
    items = (int(text) if integers and _INTEGER.fullmatch(text) else text for text in texts)
    return np.fromiter(items, object, len(names))[codes]
