"""A file's content, unpacked if it is compressed or is the one table in a zip."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from .._errors import InputError

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
HEAD_BYTES = 1 << 16

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_DAMAGE = (EOFError, OSError, lzma.LZMAError, zlib.error, zipfile.BadZipFile)
#: What comes with a table in a zip, and is not one.
_PAPERWORK = re.compile(
    r"(^|/)(\.|__MACOSX/|(read.?me|licen[cs]e|citations?|rights|copying)[^/]*$)"
    r"|(/|\.(md|pdf|html?|docx?|rtf|png|jpe?g|xml))$",
    re.IGNORECASE,
)
#: The unpacked size is estimated from this much of the file, or this much of its content.
_SAMPLE_PACKED, _SAMPLE_UNPACKED = 1 << 20, 1 << 26


class File:
    """Bytes that can be read several times over."""

    def __init__(self, path: Path) -> None:
        self.path = path
        #: The suffix of the content, in lower case: that of points.csv.gz is .csv.
        self.suffix = path.suffix.lower()
        # A pipe can be read only once.
        self._held = None if path.is_file() else path.read_bytes()
        self._packed_size = path.stat().st_size if self._held is None else len(self._held)
        #: Roughly the bytes of the content.
        self.size = self._packed_size
        self._unpack: Callable[[IO[bytes]], Any] | None = None
        with self.open() as (raw, _):
            magic = raw.read(10)
            if magic.startswith(b"PK\3\4") and self.suffix not in (*WORKBOOKS, ".npz", ".kmz"):
                self._choose_member(raw)
        for pattern, unpack in _COMPRESSIONS.items():
            if re.match(pattern, magic):
                self._unpack = unpack
                self.size = self._unpacked_size()
        if self.suffix in (".gz", ".bz2", ".xz"):
            self.suffix = Path(path.stem).suffix.lower()
        with self.open() as (stream, _):
            #: The start of the content.
            self.head: bytes = stream.read(HEAD_BYTES)

    @contextmanager
    def open(self) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
        """The content, and a function for the share of it that has been read."""
        with self.path.open("rb") if self._held is None else io.BytesIO(self._held) as raw:
            try:
                stream = raw if self._unpack is None else self._unpack(raw)
                yield stream, lambda: raw.tell() / max(self._packed_size, 1)
            except _DAMAGE as error:
                raise InputError(f"the file cannot be read ({error}); save it again") from None

    def seekable(self) -> Path | IO[bytes]:
        """The content for a library that moves about in it: the path, if that will do."""
        if self._held is None and self._unpack is None:
            return self.path
        with self.open() as (stream, _):
            return io.BytesIO(stream.read())

    def _unpacked_size(self) -> int:
        size = 0
        with self.open() as (stream, done):
            while size < _SAMPLE_UNPACKED and done() * self._packed_size < _SAMPLE_PACKED:
                if not (more := len(stream.read(1 << 20))):
                    return size
                size += more
            estimate = int(size / done())
        if self._unpack is not gzip.open or self._held is not None:
            return estimate
        # The last member of a gzip ends with its size, less any multiple of 4 GiB.
        with self.path.open("rb") as raw:
            raw.seek(-4, io.SEEK_END)
            return max(estimate, int.from_bytes(raw.read(), "little"))

    def _choose_member(self, raw: IO[bytes]) -> None:
        try:
            archive = zipfile.ZipFile(raw)
        except (NotImplementedError, ValueError) as error:
            raise zipfile.BadZipFile(error) from None
        names = archive.namelist()
        suffixes = {PurePosixPath(name).suffix.lower() for name in names}
        formats = {
            ".xlsx": "xl/workbook.xml" in names,
            ".ods": {"mimetype", "content.xml"} <= set(names),
            ".npz": suffixes == {".npy"} and self.suffix != ".zip",
            ".shp": ".shp" in suffixes,
        }
        for suffix in filter(formats.get, formats):
            self.suffix = suffix
            return
        tables = [name for name in names if not _PAPERWORK.search(name)]
        if len(tables) != 1:
            listing = ", ".join(map(repr, (tables or names)[:10]))
            count = "several files" if tables else "no table"
            raise InputError(f"the zip holds {count} ({listing}); unpack it, and give one table")
        member = archive.getinfo(tables[0])
        try:
            archive.open(member).close()
        except (RuntimeError, ValueError) as error:
            cause = "it has a password" if member.flag_bits & 1 else error
            raise InputError(f"the zip cannot be opened ({cause}); unpack it first") from None
        self._unpack = partial(_open_member, tables[0])
        self.suffix, self.size = PurePosixPath(tables[0]).suffix.lower(), member.file_size


def _open_member(name: str, raw: IO[bytes]) -> IO[bytes]:
    return zipfile.ZipFile(raw).open(name)
