"""Finding what separates a text file's cells, and splitting its lines there."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

from .._errors import InputError
from .cells import is_number
from .columns import Request, is_header
from .rows import Row, sample_of
from .table import Where

_DECLARED = re.compile(r'"?sep=([ -~\t])"?[,;]*[\r\n]', re.IGNORECASE)
_QUOTED_OR_WORD = re.compile(r'"([^"]*)"|([^ \t\n]+)')
_REMARK = re.compile(r"(?<=\S)[ \t]+#\s.*")


def split(text: str, separator: str, where: Where) -> Iterator[Row]:
    """The rows of `text`, with lines counted from 1. A space stands for any run of blanks."""
    lines = io.StringIO(text, newline=None).readlines()
    if "#" in text:
        lines = [_without_remark(line, separator) if "#" in line else line for line in lines]
    if separator == " ":
        for number, line in enumerate(lines, 1):
            yield Row(number, [quoted or word for quoted, word in _QUOTED_OR_WORD.findall(line)])
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            if reader.line_num > start + 1:
                _check_quotes(lines[start : reader.line_num], separator, len(cells))
            yield Row(start + 1, cells)
            start = reader.line_num
    except csv.Error:
        raise InputError(
            f"{where(start + 1)} has a quote that is not closed, or an overlong cell; correct it"
        ) from None


def _without_remark(line: str, separator: str) -> str:
    """Drop a comment that follows the last cell, and disarm the quotes of a comment line."""
    if line.lstrip().startswith("# "):
        return line.replace('"', "")
    remark = _REMARK.search(line)
    if remark is None or '"' in line or (separator != " " and separator in remark[0]):
        return line
    last = line[: remark.start()].split(None if separator == " " else separator)[-1]
    return line[: remark.start()] + "\n" if is_number(last) else line


def _check_quotes(lines: Sequence[str], separator: str, width: int) -> None:
    """Tell a cell with line breaks in it from a stray quote that has swallowed rows."""
    list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    if width > 1 and all(line.count(separator) >= width - 1 for line in lines):
        raise csv.Error


def detect(text: str, request: Request) -> str:
    """The separator that makes the most regular table of numbers out of `text`."""
    declared = _DECLARED.match(text)
    if declared:
        return declared[1]
    # The first stands for a single column too.
    candidates = [mark for mark in "\t;|, " if mark in text or mark in "\t "]
    samples = {separator: _sample(text, separator) for separator in candidates}
    headed = None
    for separator, rows in samples.items():
        for i, row in enumerate(rows):
            # A header settles it, unless what follows is not numbers in rows of that width.
            if is_header(row.cells, request):
                last = rows[i + 1 :][-3:]
                if not last or _digits([r for r in last if len(r.cells) == len(row.cells)]):
                    return separator
                headed = headed or separator
    spaced = samples.pop(" ")
    scores = {separator: _score(rows) for separator, rows in samples.items()}
    best = max(scores, key=lambda separator: scores[separator])
    if not scores[best][0]:
        return " " if _score(spaced)[0] else headed or "\t"
    # In '1,5 2,5' the commas are decimal marks.
    only_numbers = all(row.width > 1 and all(map(is_number, row.cells)) for row in spaced[-3:])
    all_read = all(is_number(cell) for row in samples[best][-3:] for cell in row.cells)
    return " " if spaced and only_numbers and not all_read else best


def _sample(text: str, separator: str) -> list[Row]:
    def rows() -> Iterator[Row]:
        # The wrong separator can make quotes look unbalanced; the right one reports it later.
        with suppress(InputError):
            yield from split(text, separator, str)

    return sample_of(rows())


def _digits(rows: Sequence[Row]) -> int:
    """How many digits stand in cells that are numbers."""
    cells = (str(cell) for row in rows for cell in row.cells if is_number(cell))
    return sum(c.isdigit() for cell in cells if " " not in cell.strip() for c in cell)


def _score(rows: Sequence[Row]) -> tuple[bool, int, int]:
    """Whether the rows have several cells and numbers, how many agree in width, their digits."""
    widths = Counter(len(row.cells) for row in rows[len(rows) // 2 :])
    width = max(widths, key=lambda w: (widths[w], w), default=0)
    regular = [row for row in rows if len(row.cells) == width]
    digits = _digits(regular[-20:])
    return width > 1 and digits > 0, len(regular), digits
