"""From a text file's bytes to its characters."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from .._errors import InputError

_COMPRESSED: dict[str, Callable[[IO[bytes]], Any]] = {
    ".gz": gzip.open,
    ".bz2": bz2.open,
    ".xz": lzma.open,
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949", "cp950", "cp1253", "cp1254")
_PROBE_BYTES = 1 << 16
_STRAY_BYTES = "stochkernel-stray-bytes"


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    """Keep a stray byte as a letter of its own, so that ids which differ still do."""
    assert isinstance(error, UnicodeDecodeError)
    return chr(error.object[error.start]), error.start + 1


codecs.register_error(_STRAY_BYTES, _as_latin_1)


class TextFile:
    """A text file as bytes in which digits, separators and line ends are ASCII."""

    def __init__(self, path: Path, encoding: str | None, names: Sequence[str]) -> None:
        self._path = path
        self._decompress = _COMPRESSED.get(path.suffix.lower())
        # A pipe can be read only once.
        self._held = None if path.is_file() else path.read_bytes()
        self.size = path.stat().st_size if self._held is None else len(self._held)
        #: Set when the encoding is a guess.
        self.note: str | None = None
        with self.open() as (stream, _):
            probe = stream.read(_PROBE_BYTES)
        self._encoding = _wide_encoding(probe) or encoding or self._guess(probe, names)
        try:
            if ",\n".encode(self._encoding).removeprefix(codecs.BOM_UTF8) != b",\n":
                self._recode()
            elif probe.count(0) > len(probe) // 2 or (0 in probe and min(set(probe) - {0}) < 9):
                raise InputError("this is not a text file; use CSV, xlsx, Parquet, .npy or .npz")
        except LookupError:
            raise InputError(f"encoding= {encoding!r} is not known; try 'cp1252'") from None

    def _recode(self) -> None:
        with self.open() as (stream, _):
            try:
                self._held = stream.read().decode(self._encoding).encode()
            except UnicodeError as error:
                raise InputError(f"the text is damaged ({error}); save it again as UTF-8") from None
        self._encoding, self._decompress, self.size = "utf-8", None, len(self._held)

    @contextmanager
    def open(self) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
        """The bytes after any byte-order mark, and a function for the share of them read."""
        with self._path.open("rb") if self._held is None else io.BytesIO(self._held) as raw:
            try:
                stream = raw if self._decompress is None else self._decompress(raw)
                if stream.read(3) != codecs.BOM_UTF8:
                    stream.seek(0)
                yield stream, lambda: raw.tell() / max(self.size, 1)
            except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
                raise InputError(f"the file cannot be read ({error}); save it again") from None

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
        self.note = f"the text is not UTF-8, and was read as {encoding}; set encoding= to change it"
        return encoding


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
