"""Finding what separates a text file's cells, and splitting its lines there."""

import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib.util import find_spec, module_from_spec
from itertools import islice
from typing import Any

from .._errors import InputError, LimitError
from .cells import is_number
from .chunks import Where
from .names import names_columns, names_obvious_columns
from .request import Request
from .rows import MAX_COLUMNS, Row, sample_of

_DECLARED = re.compile(r'"?sep=([ -~\t])"?[,;]*[\r\n]', re.IGNORECASE)
_QUOTED_OR_WORD = re.compile(r'"([^"]*)"|([^ \t\n]+)')
_REMARK = re.compile(r"(?<=\S)[ \t]+#\s.*")
_CELLS_SCORED = 2000


def _csv_without_a_cell_limit() -> Any:
    """Our own instance of the csv module's parser, as the limit is a setting of the module."""
    spec: Any = find_spec("_csv")
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    module.field_size_limit(2**31 - 1)
    return module


_csv = _csv_without_a_cell_limit()


def split(text: str, separator: str, where: Where, width: int | None = None) -> Iterator[Row]:
    """The rows of `text`, with lines counted from 1. A space stands for any run of blanks.

    `width` is the number of cells in a row of the table, once that is known.
    """
    for row in _rows(text, separator, where, width):
        if len(row.cells) > MAX_COLUMNS:
            raise LimitError(
                f"{where(row.line)} has more than the limit of {MAX_COLUMNS:,} cells; "
                "write each point on a line of its own"
            )
        yield row


def _rows(text: str, separator: str, where: Where, width: int | None) -> Iterator[Row]:
    lines = io.StringIO(text, newline=None).readlines()
    if "#" in text:
        lines = [_without_remark(line, separator) if "#" in line else line for line in lines]
    if separator == " ":
        return (Row(i, _words(line)) for i, line in enumerate(lines, 1))
    return _delimited(lines, separator, where, width)


def _words(line: str) -> list[str]:
    if '"' not in line and line.isascii():
        return line.split(None, MAX_COLUMNS)
    # R writes a quote inside quotes as \".
    if '\\"' in line and line.replace('\\"', "").count('"') % 2 == 0:
        return [word.replace("\0", '"') for word in _words(line.replace('\\"', "\0"))]
    found = islice(_QUOTED_OR_WORD.finditer(line), MAX_COLUMNS + 1)
    return [match[1] or match[2] or "" for match in found]


def _delimited(lines: list[str], separator: str, where: Where, width: int | None) -> Iterator[Row]:
    start = 0
    while start < len(lines):
        first, rest = start, map(lines.__getitem__, range(start, len(lines)))
        reader = _csv.reader(rest, delimiter=separator, skipinitialspace=True)
        for cells in reader:
            end = first + reader.line_num
            if end > start + 1 and _has_a_stray_quote(lines[start:end], separator, len(cells)):
                break
            if separator == "\t" and len(cells) != width == lines[start].count("\t") + 1:
                break
            yield Row(start + 1, cells)
            start = end
        else:
            return
        if separator != "\t":
            raise InputError(f"{where(start + 1)} has a quote that is not closed; correct it")
        # Many programs that export with tabs never quote, so their quotes are just text.
        yield Row(start + 1, lines[start].rstrip("\n").split("\t"))
        start += 1


def _without_remark(line: str, separator: str) -> str:
    """Drop a comment that follows the last cell, and disarm the quotes of a comment line."""
    if line.lstrip().startswith("# "):
        return line.replace('"', "")
    remark = _REMARK.search(line)
    if remark is None or '"' in line or (separator != " " and separator in remark[0]):
        return line
    last = line[: remark.start()].split(None if separator == " " else separator)[-1]
    return line[: remark.start()] + "\n" if is_number(last) else line


def _has_a_stray_quote(lines: Sequence[str], separator: str, width: int) -> bool:
    """Tell a quote that has swallowed rows from a cell with line breaks in it."""
    try:
        list(_csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except _csv.Error:
        return True
    filled = [line for line in lines if line.strip()]
    if width == 1 or any(line.count(separator) < width - 1 for line in filled):
        return False
    numeric = (line for line in filled if any(map(is_number, line.split(separator))))
    return len(list(islice(numeric, 2))) == 2


def detect(text: str, request: Request) -> str:
    """The separator that makes the most regular table of numbers out of `text`.

    Names that are asked for count only where that table lacks them.
    """
    declared = _DECLARED.match(text)
    if declared:
        return declared[1]
    # The first stands for a single column too.
    candidates = [mark for mark in "\t;|, " if mark in text or mark in "\t "]
    too_wide: list[str] = []
    samples = {separator: _sample(text, separator, too_wide) for separator in candidates}
    best = _most_regular(samples)
    if too_wide and not _digits(samples[best]):
        return too_wide[0]
    asked = request.coordinates()
    for separator in dict.fromkeys([best, *samples] if asked else []):
        if _header_fits(samples[separator], lambda cells: names_columns(cells, asked)):
            return separator
    return best


def _header_fits(rows: Sequence[Row], is_header: Callable[[Sequence[object]], bool]) -> bool | None:
    """Whether a header has numbers under it in rows of its width, or None if there is no header."""
    fits = None
    for i, row in enumerate(rows):
        if is_header(row.cells):
            last = rows[i + 1 :][-3:]
            if not last or _digits([r for r in last if len(r.cells) == len(row.cells)]):
                return True
            fits = False
    return fits


def _most_regular(samples: dict[str, list[Row]]) -> str:
    headed = None
    for separator, rows in samples.items():
        fits = _header_fits(rows, names_obvious_columns)
        if fits:
            return separator
        if fits is not None:
            headed = headed or separator
    spaced = samples[" "]
    scores = {separator: _score(rows) for separator, rows in samples.items() if separator != " "}
    best = max(scores, key=lambda separator: scores[separator])
    if not scores[best][0]:
        return " " if _score(spaced)[0] else headed or "\t"
    # In '1,5 2,5' the commas are decimal marks.
    only_numbers = all(row.width > 1 and all(map(is_number, row.cells)) for row in spaced[-3:])
    all_read = all(is_number(cell) for row in samples[best][-3:] for cell in row.cells)
    return " " if spaced and only_numbers and not all_read else best


def _sample(text: str, separator: str, too_wide: list[str]) -> list[Row]:
    """The first rows, as far as they split. A fault of the right separator is reported later."""

    def rows() -> Iterator[Row]:
        with suppress(InputError):
            for row in _rows(text, separator, str, None):
                if len(row.cells) > MAX_COLUMNS:
                    too_wide.append(separator)
                    return
                yield row

    return sample_of(rows())


def _digits(rows: Sequence[Row]) -> int:
    """How many digits stand in cells that are numbers."""
    cells = (str(cell) for row in rows for cell in row.cells[:_CELLS_SCORED] if is_number(cell))
    return sum(sum(map(str.isdigit, cell)) for cell in cells if " " not in cell.strip())


def _score(rows: Sequence[Row]) -> tuple[bool, int, int]:
    """Whether the rows have several cells and numbers, how many agree in width, their digits."""
    widths = Counter(len(row.cells) for row in rows[len(rows) // 2 :])
    width = max(widths, key=lambda w: (widths[w], w), default=0)
    regular = [row for row in rows if len(row.cells) == width]
    digits = _digits(regular[-20:])
    return width > 1 and digits > 0, len(regular), digits
