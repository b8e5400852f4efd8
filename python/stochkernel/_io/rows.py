"""Tables laid out for people: titles, comments, units and totals around the rows of data."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from functools import partial
from itertools import islice
from typing import NamedTuple

from .._errors import InputError
from .cells import Notation, is_blank, is_missing, is_number, rough_value
from .chunks import Chunk, Where, unguarded
from .columns import choose, holds_numbers
from .names import is_header, names_asked_columns, names_obvious_columns, obvious_coordinates
from .request import Request
from .table import SAMPLE_ROWS, Table

MAX_COLUMNS = 100_000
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
        ends = range(len(self.cells), 0, -1)
        return next((end for end in ends if not is_blank(self.cells[end - 1])), 0)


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

    def _lay_out(self, top: Callable[[], Iterator[Row]], separator: str, scan: bool = False) -> int:
        """Choose the columns from the `top` rows, and return the line where the data starts.

        The columns of a `scan` are the coordinates and then other things, unless it has a header.
        """
        request, sample = self.request, sample_of(top())
        if not sample:
            raise InputError("there is no data; expected a table with a row per point")
        header, body = _split_header(sample, request, scan)
        if header is None and 0 < len(body) < len(sample):
            # Above rows with names, a header looks like a title that is one cell short.
            short = sample[-len(body) - 1]
            if self._starts_with_a_quote(short) and self._has_row_names(short, body):
                header = short
        if header is None and body:
            body = body[1:] if self._is_count_line(body[0], body[1:], top, scan) else body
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
            names = [unguarded(str(cell).strip()) for cell in header.cells]
            if self._has_row_names(header, body):
                names.insert(0, "")
                self.notes.append("the first cell of each row is its name, as R writes a table")

        def column(i: int) -> list[object]:
            return [row.at(i) for row in body]

        axes = []
        if scan and header is None and request.coords is None:
            axes = list(islice((i for i in range(len(names)) if holds_numbers(column(i))), 3))
        columns = choose(names, column, request, lambda i: [row.at(i) for row in units], axes)
        if axes and max(columns.used) + 1 < len(names):
            self.notes.append("further columns, such as normals or colours, are not used")
        numeric = [i for i in range(len(names)) if holds_numbers(column(i))]
        # A short row may have lost a cell anywhere, unless all it lacks is remarks at the end.
        self._min_width = 1 + max(*columns.used, *numeric, 0)
        self._ids_are_marked = all(row.is_marked for row in body)
        self._body = body
        self._comments: list[int] = []
        used = [cell for i in columns.numeric for cell in column(i)]
        others = [cell for i in numeric for cell in column(i)] if separator != "," else []
        self._notation = Notation.detect(used, request.decimal, separator == ";", others)
        self._use(columns, self._notation)
        if self._notation.decimal == ",":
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
        # A cell with a line break makes its row take several lines.
        last = max((row.line for row in [*above, header] if row is not None), default=0)
        return next(row.line for row in top() if row.line > last and not row.is_blank)

    def _count_rows(self, top: Iterable[Row], after: int) -> int:
        """How many rows of the whole table, past a line, are neither blank nor comments."""
        return sum(row.line > after and not (row.is_blank or row.is_marked) for row in top)

    def _starts_with_a_quote(self, row: Row) -> bool:
        return False

    def _is_count_line(
        self, first: Row, rest: Sequence[Row], top: Callable[[], Iterator[Row]], scan: bool
    ) -> bool:
        """Whether the first row is 'n' or 'n d', and n rows of d numbers follow it."""
        if not rest or rest[0].width < 2 or first.width > 2:
            return False
        count, *dim = (rough_value(cell) for cell in first.cells[: first.width])
        if count is None or not count.is_integer() or count < len(rest):
            return False
        if dim and (len(rest) < 3 or dim != [rest[0].width] or "." in str(first.at(1))):
            return False
        rows = self._count_rows(top(), first.line)
        if scan and not dim and rows < count:
            raise InputError(
                f"{self._unit} {first.line} counts {count:,.0f} points, but {rows:,} follow; "
                "the file may be cut short"
            )
        return rows == count

    def _has_row_names(self, header: Row, body: Sequence[Row]) -> bool:
        """Whether each row has one more cell than the header, the first, which names it."""
        names = [str(cell) for cell in header.cells]
        firsts = [str(row.at(0)).strip() for row in body]
        if any(len(row.cells) != len(names) + 1 for row in body) or len({*firsts}) < len(body):
            return False
        if all(is_blank(row.cells[-1]) for row in body):
            return False
        if all(map(self._starts_with_a_quote, [header, *body])):
            return True
        counted = (
            len(body) > 1 and len(names) > 1 and firsts == [str(i + 1) for i in range(len(body))]
        )
        starts_with_an_axis = any([0] in axes for axes in obvious_coordinates(names))
        return counted or (starts_with_an_axis and not any(map(is_number, firsts)))

    def _refuse_numbered_header(self, body: Sequence[Row]) -> None:
        """pandas writes 0,1,2 above columns that have no names."""
        if len(body) > 2 and len(body[0].cells) > 1:
            counts = list(body[0].cells) == [str(i) for i in range(len(body[0].cells))]
            if counts and all("." in str(cell) for row in body[1:] for cell in row.cells):
                raise InputError(
                    f"{self._unit} {body[0].line} could be a header or a point; "
                    "give the columns names such as x,y"
                )

    def chunks(self, *, numbered: bool = False) -> Iterator[Chunk]:
        again = self._was_read
        yield from super().chunks(numbered=numbered)
        if self._comments and not again:
            self.notes.append(f"comment {self._unit}s skipped: {len(self._comments)}")

    def _read_rows(self, rows: Iterable[Row], where: Where, done: float) -> Chunk:
        """Read rows cell by cell. `where` names a row by its `line`."""
        data, ids = self._data_rows(rows, where), self.columns.ids

        def cells(i: int) -> list[object]:
            column = [row.cells[i] for row in data]
            return (
                [unguarded(c) if isinstance(c, str) else c for c in column] if i in ids else column
            )

        return self._converter.chunk(cells, lambda i: where(data[i].line), done)

    def _data_rows(self, rows: Iterable[Row], where: Where) -> list[Row]:
        width, data = len(self.columns.names), []
        for row in rows:
            if self._abandoned:
                raise CancelledError
            if row.is_blank or (row.is_marked and self._is_comment(row, where)):
                continue
            found = len(row.cells)
            if found < self._min_width or (found > width and row.width > width):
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


def _split_header(
    sample: Sequence[Row], request: Request, scan: bool
) -> tuple[Row | None, Sequence[Row]]:
    """The header, if there is one, and the rows below it."""
    for test in partial(names_asked_columns, request=request), names_obvious_columns:
        for i, row in enumerate(sample):
            if test(row.cells):
                return row, sample[i + 1 :]
    lower = sample[len(sample) // 2 :]
    width = max(len(row.cells) for row in lower)
    numeric = [i for i in range(width) if holds_numbers([row.at(i) for row in lower])]
    start = next((i for i, row in enumerate(sample) if _has_numbers(row, numeric)), len(sample))
    full = [
        i for i, row in enumerate(sample[:start]) if not any(is_blank(row.at(j)) for j in numeric)
    ]
    if not full or (scan and request.coords is None):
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

    others = sorted({*range(len(header.cells))} - {*numeric})

    def holds_units(row: Row) -> bool:
        cells = [str(row.at(i)).strip() for i in numeric or range(len(row.cells))]
        digits = any(_STARTS_A_NUMBER.search(c) for c in cells if not re.match(r"[(\[]|0-1", c))
        # Dashes beside a name are a point whose values are missing.
        named = any(str(row.at(i)).strip(" -") for i in others)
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
