"""Tables laid out for people: titles, comments, units and totals around the rows of data."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from itertools import islice
from typing import NamedTuple

from .._errors import InputError
from .cells import Notation, is_blank, is_missing, is_number, rough_value
from .columns import Request, choose, holds_numbers, is_header
from .table import SAMPLE_ROWS, Chunk, Table, Where

COMMENT_MARKS = ("#", "%", "//", "```")
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|mean|average|合计|合計):?", re.I)
#: Digits other than a power, as in m2 or s^-1.
_STARTS_A_NUMBER = re.compile(r"(?<![A-Za-z^-])\d|\d[.,\d]")


class Row(NamedTuple):
    line: int
    cells: Sequence[object]

    def at(self, column: int) -> object:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_blank(self) -> bool:
        return all(map(is_blank, self.cells))

    @property
    def is_marked(self) -> bool:
        """Whether the row starts as a comment does. So does an id such as #12."""
        first = self.at(0)
        marked = isinstance(first, str) and first.lstrip().startswith(COMMENT_MARKS)
        return marked and not is_missing(first)

    @property
    def width(self) -> int:
        """The number of cells up to the last filled one."""
        return max((i + 1 for i, cell in enumerate(self.cells) if not is_blank(cell)), default=0)


def sample_of(rows: Iterable[Row]) -> list[Row]:
    """The first rows that may be a header or data."""
    filled = (row for row in rows if not (row.is_blank or _is_plain_comment(row)))
    sample = list(islice(filled, SAMPLE_ROWS))
    plain = [row for row in sample if not row.is_marked]
    return plain if any(is_number(cell) for row in plain for cell in row.cells) else sample


def _is_plain_comment(row: Row) -> bool:
    return row.is_marked and not re.match(r"\s*(#|%|//)\w", str(row.at(0)))


class RowTable(Table):
    """What text files and worksheets share: finding the data among the rows, and reading it."""

    #: What a row is called in messages.
    _unit = "line"

    def _lay_out(self, top: Callable[[], Iterator[Row]], request: Request, separator: str) -> int:
        """Choose the columns from the `top` rows, and return the line where the data starts."""
        sample = sample_of(top())
        if not sample:
            raise InputError("there is no data; expected a table with a row per point")
        header, body = _split_header(sample, request)
        if header is None and body:
            body = body[1:] if _is_count_line(body[0], body[1:], top) else body
            header = _commented_header(top(), body[0], request)
        if header is None:
            self._refuse_numbered_header(body)
        units = _units_rows(header, body)
        body = body[len(units) :]
        if not body:
            raise InputError("there are no rows of numbers; expected a table with a row per point")
        if header is None:
            names = [""] * Counter(len(row.cells) for row in body[::-1]).most_common(1)[0][0]
        else:
            names = [str(cell).strip() for cell in header.cells]

        def column(i: int) -> list[object]:
            return [row.at(i) for row in body]

        self.columns = choose(names, column, request, lambda i: [row.at(i) for row in units])
        numeric = [i for i in range(len(names)) if holds_numbers(column(i))]
        # A short row may have lost a cell anywhere, unless all it lacks is remarks at the end.
        self._least_width = 1 + max(*self.columns.used, *numeric, 0)
        self._ids_are_marked = all(row.is_marked for row in body)
        self._body = body
        self._comments: list[int] = []
        used = [cell for i in self.columns.numeric for cell in column(i)]
        others = [cell for i in numeric for cell in column(i)] if separator != "," else []
        self.notation = Notation.detect(used, request.decimal, separator == ";", others)
        if self.notation.decimal == ",":
            self.notes.append("numbers have a decimal comma")
        above = [row for row in sample if row.line < body[0].line and row is not header]
        for row in above:
            full = all(is_number(row.at(i)) for i in self.columns.numeric)
            if header is not None and len(row.cells) == len(names) and full:
                raise InputError(
                    f"{self._unit} {row.line} looks like data, but is above the header; "
                    "move it, or start it with '# ' if it is not data"
                )
        if above:
            lines = ", ".join(str(row.line) for row in above)
            self.notes.append(f"skipped as title or units: {self._unit} {lines}")
        return 1 + max((row.line for row in [*above, header] if row is not None), default=0)

    def _refuse_numbered_header(self, body: Sequence[Row]) -> None:
        """pandas writes 0,1,2 above columns that have no names."""
        if len(body) > 2 and len(body[0].cells) > 1:
            counts = list(body[0].cells) == [str(i) for i in range(len(body[0].cells))]
            if counts and all("." in str(cell) for row in body[1:] for cell in row.cells):
                raise InputError(
                    f"{self._unit} {body[0].line} could be a header or a point; "
                    "give the columns names such as x,y"
                )

    def chunks(self) -> Iterator[Chunk]:
        self._comments.clear()
        yield from super().chunks()
        if self._comments:
            self.notes.append(f"comment {self._unit}s skipped: {len(self._comments)}")

    def _read_rows(self, rows: Iterable[Row], where: Where, done: float) -> Chunk:
        """Read rows cell by cell. `where` names a place from a row's `line`."""
        data = self._data_rows(rows, where)
        return self._chunk(
            lambda i: [row.cells[i] for row in data], lambda i: where(data[i].line), done
        )

    def _data_rows(self, rows: Iterable[Row], where: Where) -> list[Row]:
        width, data = len(self.columns.names), []
        for row in rows:
            if self._abandoned:
                raise CancelledError
            if row.is_blank or (row.is_marked and self._is_comment(row, where)):
                continue
            found = len(row.cells)
            if found < self._least_width or (found > width and row.width > width):
                raise InputError(
                    f"{where(row.line)} has {found} cell{'s' * (found != 1)} where the table has "
                    f"{width}; correct it, or start it with '# ' if it is not data"
                )
            data.append(row)
        return data

    def _is_comment(self, row: Row, where: Where) -> bool:
        if not _is_plain_comment(row):
            could_be_data = any(is_number(row.at(i)) for i in self.columns.numeric)
            if could_be_data and 0 not in self.columns.numeric:
                if self._ids_are_marked:
                    return False
                raise InputError(
                    f"{where(row.line)} could be a comment or data; "
                    "start it with '# ' for a comment, or remove the mark for data"
                )
        self._comments.append(row.line)
        return True

    def _refuse_totals(self, last_rows: Iterable[Row], where: Where) -> None:
        for row in [row for row in last_rows if not row.is_blank][-3:]:
            for i, cell in enumerate(row.cells):
                is_total = isinstance(cell, str) and _TOTAL.fullmatch(cell.strip())
                if is_total and sum(other.at(i) == cell for other in self._body) <= 1:
                    raise InputError(
                        f"{where(row.line)} looks like a row of totals ({cell!r}); "
                        "remove it, or rename it if it is a point"
                    )


def _split_header(sample: Sequence[Row], request: Request) -> tuple[Row | None, Sequence[Row]]:
    """The header, if there is one, and the rows below it."""
    for i, row in enumerate(sample):
        if is_header(row.cells, request):
            return row, sample[i + 1 :]
    lower = sample[len(sample) // 2 :]
    width = max(len(row.cells) for row in lower)
    numeric = [i for i in range(width) if holds_numbers([row.at(i) for row in lower])]
    start = next((i for i, row in enumerate(sample) if _has_numbers(row, numeric)), len(sample))
    full = [
        i for i, row in enumerate(sample[:start]) if not any(is_blank(row.at(j)) for j in numeric)
    ]
    if not full:
        return None, sample[start:]
    asked = request.names()
    named = [i for i in full if any(str(cell).strip() in asked for cell in sample[i].cells)]
    at = (named or full[-2:])[0]
    return sample[at], sample[at + 1 :]


def _has_numbers(row: Row, columns: Iterable[int]) -> bool:
    return any(is_number(row.at(i)) or is_missing(row.at(i)) for i in columns)


def _units_rows(header: Row | None, body: Sequence[Row]) -> Sequence[Row]:
    """The rows right under the header, two at most, with no trace of a number in them."""
    if header is None:
        return []
    numeric = [i for i in range(len(header.cells)) if holds_numbers([r.at(i) for r in body[-9:]])]

    def holds_units(row: Row) -> bool:
        cells = [str(row.at(i)).strip() for i in numeric or range(len(row.cells))]
        digits = any(_STARTS_A_NUMBER.search(c) for c in cells if not re.match(r"[(\[]|0-1", c))
        # Dashes beside a name are a point whose values are missing.
        named = any(str(c).strip(" -") for i, c in enumerate(row.cells) if i not in numeric)
        filled = any(cell.strip("-") if named else cell for cell in cells)
        return filled and not digits and not _has_numbers(row, range(len(row.cells)))

    count = next((i for i, row in enumerate(body[:2]) if not holds_units(row)), 2)
    return body[:count]


def _commented_header(rows: Iterable[Row], first: Row, request: Request) -> Row | None:
    """The header in a comment such as '# x y z', which NumPy and gnuplot users write."""
    header = None
    for row in rows:
        if row.line >= first.line:
            break
        if row.is_marked:
            cells = [str(row.at(0)).lstrip("#%/ "), *row.cells[1:]]
            if len(cells) == 1:
                cells = [*re.split(r"[,;\s]+", str(cells[0]))]
            elif not cells[0] and len(cells) > len(first.cells):
                del cells[0]
            if len(cells) == len(first.cells) and is_header(cells, request):
                header = Row(row.line, cells)
    return header


def _is_count_line(first: Row, rest: Sequence[Row], top: Callable[[], Iterator[Row]]) -> bool:
    """Whether the first row is 'n' or 'n d', and n rows of d numbers follow it."""
    if len(rest) < 3 or rest[0].width < 2:
        return False
    counts = [rough_value(cell) for cell in first.cells[: first.width]]
    if counts[1:] not in ([], [rest[0].width]):
        return False
    rows = sum(row.line > first.line and not (row.is_blank or row.is_marked) for row in top())
    return counts[0] == rows
