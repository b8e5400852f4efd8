"""From a text file's bytes to its characters."""

import codecs
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO, Any

from .._errors import InputError, LimitError
from .._spelling import as_typed
from .files import File

MAX_LINE_BYTES = 1 << 23

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949", "cp950", "cp1253", "cp1254")
_STRAY_BYTES = "stochkernel-stray-bytes"


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    """Keep a stray byte as a letter of its own, so that ids which differ still do."""
    assert isinstance(error, UnicodeDecodeError)
    return chr(error.object[error.start]), error.start + 1


codecs.register_error(_STRAY_BYTES, _as_latin_1)


class _Recoded(io.RawIOBase):
    """A stream of text in another encoding, with a line feed at the end of each line."""

    def __init__(self, stream: IO[bytes], source: str, target: str) -> None:
        self._text = io.TextIOWrapper(stream, source)
        self._target = target
        self._ready = io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if count := self._ready.readinto(buffer):
            return count
        try:
            self._ready = io.BytesIO(self._text.read(1 << 16).encode(self._target))
        except UnicodeError as error:
            raise InputError(f"the text is damaged ({error}); save it again as UTF-8") from None
        return self._ready.readinto(buffer)


class TextFile:
    """A text file as bytes in which digits, separators and line ends are ASCII."""

    def __init__(self, file: File, encoding: str | None, names: Sequence[str]) -> None:
        self._file = file
        #: Set when the encoding is a guess.
        self.note: str | None = None
        self._lines = {0: 0}
        self._mark = 3 * file.head.startswith(codecs.BOM_UTF8)
        probe = file.head[self._mark :]
        self._encoding = _wide_encoding(probe) or encoding or self._guess(probe, names)
        self._recoding: tuple[str, str] | None = None
        try:
            b",\n,\n".decode(self._encoding, _STRAY_BYTES)
            is_wide = ",\n".encode(self._encoding).removeprefix(codecs.BOM_UTF8) != b",\n"
        except (LookupError, TypeError, ValueError):
            option = as_typed("encoding=")
            raise InputError(f"{option} {encoding!r} is not known; try 'cp1252'") from None
        if is_wide:
            self._recoding, self._encoding = (self._encoding, "utf-8"), "utf-8"
        elif probe.count(0) > len(probe) // 2 or (0 in probe and min(set(probe) - {0}) < 9):
            raise InputError("this is not a text file; use CSV, xlsx, Parquet, .npy or .npz")
        elif probe.count(b"\r") > 2 * probe.count(b"\n") + 1:
            self._recoding = "latin-1", "latin-1"

    @contextmanager
    def open(self) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
        """The bytes after any byte-order mark, and a function for the share of them read."""
        with self._file.open() as (stream, done):
            stream.read(self._mark)
            if self._recoding is not None:
                stream = io.BufferedReader(_Recoded(stream, *self._recoding))
            yield stream, done

    def read_lines(self, stream: IO[bytes], size: int, offset: int) -> bytes:
        """About `size` bytes from `offset`, up to a line end that is outside quotes."""
        parts = [stream.read(size)]
        begun = len(parts[0]) - 1 - parts[0].rfind(b"\n")
        quotes, room = parts[0].count(b'"') if b'"' in parts[0] else 0, MAX_LINE_BYTES
        while parts[-1] and room > 0 and (len(parts) == 1 or quotes % 2):
            parts.append(stream.readline(MAX_LINE_BYTES + 1))
            if begun + len(parts[-1]) > MAX_LINE_BYTES:
                line = self.lines_before(offset + sum(map(len, parts[:-1]))) + 1
                raise LimitError(
                    f"line {line} is longer than the limit of {MAX_LINE_BYTES >> 20} MiB; "
                    "write each point on a line of its own, and leave out any cell of that size"
                )
            begun, quotes, room = 0, quotes + parts[-1].count(b'"'), room - len(parts[-1])
        return b"".join(parts)

    def keep_count(self, offset: int, block: bytes) -> None:
        """Count a block's lines as it goes by, which spares `lines_before` reading it again."""
        self._lines[offset + len(block)] = self.lines_before(offset) + _line_ends(block)

    def lines_before(self, offset: int) -> int:
        if offset in self._lines:
            return self._lines[offset]
        lines, last = 0, b""
        with self.open() as (stream, _):
            while offset and (data := stream.read(min(offset, 1 << 22))):
                lines += _line_ends(data) - (last + data[:1] == b"\r\n")
                offset, last = offset - len(data), data[-1:]
        return lines

    def decode(self, data: bytes | bytearray) -> str:
        # Ctrl-Z ends a DOS file, and files joined end to end keep their byte-order marks.
        return data.decode(self._encoding, _STRAY_BYTES).rstrip("\x1a").replace("\ufeff", "")

    def _guess(self, probe: bytes, names: Sequence[str]) -> str:
        """Numbers read the same in every code page: only the spelling of names is at stake."""
        text = codecs.getincrementaldecoder("utf-8")("replace").decode(probe)
        damaged = text.count("\ufffd")
        if not damaged or 2 * damaged <= sum(not c.isascii() for c in text):
            return "utf-8"
        encoding = _code_page(probe, [name for name in names if not name.isascii()])
        remedy = as_typed("set encoding= to change it")
        self.note = f"the text is not UTF-8, and was read as {encoding}; {remedy}"
        return encoding


def _line_ends(data: bytes) -> int:
    return data.count(b"\n") + (data.count(b"\r") - data.count(b"\r\n") if b"\r" in data else 0)


def _wide_encoding(probe: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if probe.startswith(mark):
            return encoding
    even, odd = probe[::2].count(0), probe[1::2].count(0)
    if max(even, odd) > len(probe) / 4 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(probe: bytes, names: Sequence[str]) -> str:
    for page in _CODE_PAGES:
        text = probe.decode(page, "replace").casefold()
        if names and all(name.casefold() in text for name in names):
            return page
    foreign = b"\n".join(line for line in probe.splitlines() if not line.isascii())
    # Western text has its accents and symbols one or two at a time.
    if re.search(rb"[\x80-\xff]{3}", foreign):
        with suppress(ImportError):
            from charset_normalizer import from_bytes

            best = from_bytes(foreign, cp_isolation=list(_CODE_PAGES)).best()
            if best is not None:
                return best.encoding
    return _CODE_PAGES[0]
