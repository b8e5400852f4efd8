"""CSV and other delimited text, read in blocks of whole lines.

pyarrow parses a block when it is installed and the block is regular. Any other block is read cell
by cell, with the same result.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from itertools import islice
from typing import Any

import numpy as np

from .._errors import InputError
from . import separators
from .arrow import parse_block
from .cells import CellError
from .chunks import Chunk, Coded, Where, unguarded
from .decoding import TextFile
from .files import File
from .formats import BY_SUFFIX, refusal
from .request import Request
from .rows import COMMENT_MARKS, Row, RowTable
from .table import Job

BLOCK_BYTES = 1 << 22
#: Below this, importing pyarrow takes longer than reading without it.
ARROW_FROM_BYTES = 1 << 19
_TOP_BYTES = 1 << 19
_TAIL_BYTES = 1 << 12
#: However long the lines are, the layout is found from at least this many.
_MIN_TOP_LINES = 4
_NOT_BLANK = re.compile(rb"[^,;|\s]")
_EMPTY_CELLS = re.compile(rb'(?:^|[\r\n])[,;|\t "]+(?:[\r\n]|$)')
_DATA_LINE = re.compile(rb"^[ \t]*[-+.\d]", re.MULTILINE)
#: Files of x, y and z, which may be followed by normals, colours or an intensity.
_SCANS = (".xyz", ".xyzn", ".xyzrgb", ".xyzi", ".pts")
#: A molecule's .xyz has a count and a title, and then an element on each line.
_MOLECULE = re.compile(r" *(\d+) *\r?\n.*\n *[A-Z][a-z]?\d*(\s+-?\d*\.?\d\S*){3}")


class TextTable(RowTable):
    def __init__(self, file: File, request: Request) -> None:
        super().__init__(str(file.path), file.size, request)
        self._file = TextFile(file, request.encoding, request.names())
        if self._file.note:
            self.notes.append(self._file.note)
        top = b""
        with self._file.open() as (stream, _):
            for block in islice(self._blocks(stream, _TOP_BYTES, 0), _MIN_TOP_LINES):
                top += block
                if top.count(b"\n") >= _MIN_TOP_LINES:
                    break
        self._top = top.splitlines(keepends=True)
        text, scan = self._file.decode(top), file.suffix in _SCANS
        if scan and (molecule := _MOLECULE.match(text)):
            text = "\n\n" + text.split("\n", 2)[2]
            # A second count starts another frame of a trajectory.
            if re.search(rf"^ *{molecule[1]}\s*$", text, re.MULTILINE):
                raise refusal(BY_SUFFIX[".extxyz"], self.name)
        self._separator = separators.detect(text, request)
        rows = partial(separators.split, text, self._separator, self._where(0))
        first = self._lay_out(rows, self._separator, scan)
        self._start = sum(map(len, self._top[: first - 1]))
        self._use_arrow = self.size >= ARROW_FROM_BYTES and find_spec("pyarrow") is not None

    def _blocks(self, stream: Any, size: int, offset: int) -> Iterator[bytes]:
        while block := self._file.read_lines(stream, size, offset):
            yield block
            offset += len(block)

    def _count_rows(self, top: Iterable[Row], after: int) -> int:
        with self._file.open() as (stream, _):
            offset = len(stream.read(sum(map(len, self._top))))
            blocks = self._blocks(stream, BLOCK_BYTES, offset)
            rest = sum(len(_DATA_LINE.findall(block)) for block in blocks)
        return super()._count_rows(top, after) + rest

    def _starts_with_a_quote(self, row: Row) -> bool:
        return self._top[row.line - 1].lstrip().startswith(b'"')

    def _jobs(self) -> Iterator[Job]:
        # Reading cell by cell is slow, and holds far more memory for each byte.
        size = BLOCK_BYTES if self._use_arrow else min(BLOCK_BYTES, _TOP_BYTES)
        with self._file.open() as (stream, done):
            offset = len(stream.read(self._start))
            waiting = None
            for block in self._blocks(stream, size, offset):
                if self.request.missing == "skip":
                    self._file.keep_count(offset, block)
                if _NOT_BLANK.search(block):
                    if waiting is not None:
                        yield partial(waiting, False)
                    waiting = partial(self._read_block, block, offset, done())
                offset += len(block)
            if waiting is not None:
                yield partial(waiting, True)

    def _read_block(self, block: bytes, offset: int, done: float, is_last: bool) -> Chunk:
        if is_last:
            # Quotes may hide line ends, so only a block without any is entered half way.
            cut = 0 if b'"' in block else block.rfind(b"\n", 0, -_TAIL_BYTES) + 1
            self._refuse_totals(self._rows(block[cut:], offset + cut), self._where(offset + cut))
        if self._use_arrow and self._is_regular(block):
            for quoted in (True, False) if self._separator == "\t" and b'"' in block else (True,):
                with suppress(InputError, CellError):
                    return self._read_regular(block, offset, done, quoted)
        return self._read_rows(self._rows(block, offset), self._where(offset), done)

    def _is_regular(self, block: bytes) -> bool:
        """Whether pyarrow would split the block as `separators.split` does."""
        if self._notation.decimal in self._notation.doubtful:
            return False
        if self._separator == " " and (b"  " in block or b"\t" in block):
            return False
        marks = [mark.encode() for mark in COMMENT_MARKS]
        # One byte is found much faster than several.
        return not any(mark[:1] in block and _starts_a_line(mark, block) for mark in marks)

    def _read_regular(self, block: bytes, offset: int, done: float, quoted: bool) -> Chunk:
        """Any error sends the block to be read cell by cell, which finds the line."""
        decimal = self._notation.decimal
        found, ids = parse_block(block, self._separator, decimal, self.columns, quoted)
        cells: dict[int, Any] = dict(found)
        for i, names in ids.items():
            texts = [unguarded(self._file.decode(name)) for name in names]
            if any(text.lstrip().startswith('"') or "#" in text for text in texts):
                raise CellError(0, "an id is quoted after a space, or may end in a comment")
            cells[i] = Coded(np.fromiter(texts, object, len(texts)), found[i])
        chunk = self._converter.chunk(cells.__getitem__, str, done)
        if chunk.skipped is None:
            return chunk
        if _EMPTY_CELLS.search(block):
            raise CellError(0, "a blank row would count as one that was skipped")

        def where(row: int) -> str:
            lines = (i for i, line in enumerate(block.splitlines(), 1) if line)
            return self._where(offset)(next(islice(lines, row, None)))

        return replace(chunk, skipped=(chunk.skipped[0], where))

    def _rows(self, block: bytes, offset: int) -> Iterator[Row]:
        text, width = self._file.decode(block), len(self.columns.names)
        return separators.split(text, self._separator, self._where(offset), width)

    def _where(self, offset: int) -> Where:
        """Names the lines of the block at `offset`. Earlier lines are counted only when asked."""
        return lambda line: f"line {self._file.lines_before(offset) + line}"


def _starts_a_line(mark: bytes, block: bytes) -> bool:
    return re.search(rb"(^|[\r\n])[ \t\"]*" + re.escape(mark), block) is not None
