"""CSV and other delimited text, read in blocks of whole lines.

pyarrow parses a block when it is installed and the block is regular. Any other block is read cell
by cell, with the same result.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import IO

from .._errors import InputError
from . import separators
from .arrow import parse_block
from .cells import CellError, labels
from .columns import Request
from .decoding import TextFile
from .rows import COMMENT_MARKS, Row, RowTable
from .table import Chunk, Where

BLOCK_BYTES = 1 << 22
#: Below this, importing pyarrow takes longer than reading without it.
ARROW_FROM_BYTES = 1 << 19
_TOP_BYTES = 1 << 19
_TAIL_BYTES = 1 << 12
_MAX_LINES_IN_A_CELL = 1000
_NOT_BLANK = re.compile(rb"[^,;|\s]")


class TextTable(RowTable):
    def __init__(self, path: Path, request: Request) -> None:
        self._file = TextFile(path, request.encoding, request.names())
        super().__init__(str(path), self._file.size)
        if self._file.note:
            self.notes.append(self._file.note)
        with self._file.open() as (stream, _):
            top = _read_lines(stream, _TOP_BYTES)
        text = self._file.decode(top)
        self._separator = separators.detect(text, request)
        first = self._lay_out(lambda: self._rows(top, 0), request, self._separator)
        self._start = sum(map(len, top.splitlines(keepends=True)[: first - 1]))
        self._use_arrow = self.size >= ARROW_FROM_BYTES and find_spec("pyarrow") is not None

    def _jobs(self) -> Iterator[Callable[[], Chunk]]:
        # Reading cell by cell is slow, and holds far more memory for each byte.
        size = BLOCK_BYTES if self._use_arrow else min(BLOCK_BYTES, _TOP_BYTES)
        with self._file.open() as (stream, done):
            offset = len(stream.read(self._start))
            block = _read_lines(stream, size)
            while block:
                share = done()
                following = _read_lines(stream, size)
                while following and not _NOT_BLANK.search(following):
                    block, following = block + following, _read_lines(stream, size)
                yield partial(self._read_block, block, offset, share, not following)
                offset, block = offset + len(block), following

    def _read_block(self, block: bytes, offset: int, done: float, is_last: bool) -> Chunk:
        if is_last:
            # Quotes may hide line ends, so only a block without any is entered half way.
            cut = 0 if b'"' in block else block.rfind(b"\n", 0, -_TAIL_BYTES) + 1
            self._refuse_totals(self._rows(block[cut:], offset + cut), self._where(offset + cut))
        if self._use_arrow and self._is_regular(block):
            with suppress(InputError, CellError):
                return self._read_regular(block, done)
        return self._read_rows(self._rows(block, offset), self._where(offset), done)

    def _is_regular(self, block: bytes) -> bool:
        """Whether pyarrow would split the block as `separators.split` does."""
        if self.notation.decimal in self.notation.doubtful:
            return False
        if self._separator == " " and (b"  " in block or b"\t" in block):
            return False
        marks = [mark.encode() for mark in COMMENT_MARKS]
        # One byte is found much faster than several.
        return not any(mark[:1] in block and _starts_a_line(mark, block) for mark in marks)

    def _read_regular(self, block: bytes, done: float) -> Chunk:
        """Any error sends the block to be read cell by cell, which finds the line."""
        numbers, ids = parse_block(block, self._separator, self.notation.decimal, self.columns)
        chunk = self._chunk(numbers.__getitem__, str, done)
        if ids is None or chunk.labels is None:
            return chunk
        texts = [self._file.decode(text) for text in ids]
        if any(text.lstrip().startswith('"') or "#" in text for text in texts):
            raise CellError(0, "an id is quoted after a space, or may end in a comment")
        return replace(chunk, labels=labels(texts)[chunk.labels])

    def _rows(self, block: bytes, offset: int) -> Iterator[Row]:
        return separators.split(self._file.decode(block), self._separator, self._where(offset))

    def _where(self, offset: int) -> Where:
        """Names the lines of the block at `offset`. Earlier lines are counted only on an error."""

        def where(line: int) -> str:
            with self._file.open() as (stream, _):
                left, last = offset, b""
                while left and (data := stream.read(min(left, BLOCK_BYTES))):
                    line += data.count(b"\n") + data.count(b"\r") - (last + data).count(b"\r\n")
                    left, last = left - len(data), data[-1:]
            return f"line {line}"

        return where


def _starts_a_line(mark: bytes, block: bytes) -> bool:
    return re.search(rb"(^|[\r\n])[ \t\"]*" + re.escape(mark), block) is not None


def _read_lines(stream: IO[bytes], size: int) -> bytes:
    """About `size` bytes, up to a line end that is outside quotes."""
    parts = [stream.read(size), stream.readline()]
    quotes = sum(part.count(b'"') for part in parts if b'"' in part)
    while quotes % 2 and parts[-1] and len(parts) < _MAX_LINES_IN_A_CELL:
        parts.append(stream.readline())
        quotes += parts[-1].count(b'"')
    return b"".join(parts)
