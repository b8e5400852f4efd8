"""A Parquet file or a folder of them, read a row group at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

from .._errors import InputError
from .arrow import to_numpy
from .columns import Request
from .extras import require
from .frames import CHUNK_ROWS, ColumnTable, row_index
from .table import SAMPLE_ROWS, Chunk

SUFFIXES = (".parquet", ".parq", ".pq")
#: A larger row group is read in pieces, to bound the memory.
WHOLE_GROUP_ROWS = 1 << 21
_BUFFER_BYTES = 1 << 20


class ParquetTable(ColumnTable):
    def __init__(self, path: Path, request: Request) -> None:
        self._parquet = require("pyarrow.parquet", "io", "reading Parquet")
        self._root = path
        self._metadata = {}
        for part in _parts(path):
            with self._open(part) as file:
                if file.metadata.num_rows:
                    self._metadata[part] = file.metadata
        if not self._metadata:
            raise InputError("there are no rows of data; expected a row per point")
        self._rows = sum(metadata.num_rows for metadata in self._metadata.values())
        with self._open(next(iter(self._metadata))) as file:
            names = file.schema_arrow.names

            @cache
            def sample(i: int) -> list[object]:
                batch = next(file.iter_batches(SAMPLE_ROWS, columns=[names[i]]), None)
                if batch is None:
                    raise OSError(f"the column {names[i]} is empty")
                return list(batch.column(0).to_pylist())

            super().__init__(str(path), 0)
            self._choose(names, sample, request)
        self.size = 8 * self._rows * len(self.columns.used)
        self._wanted = [names[i] for i in self.columns.used]

    def _prefix(self, part: Path) -> str:
        return "" if part == self._root else f"{part.relative_to(self._root)}, "

    @contextmanager
    def _open(self, part: Path, buffer_size: int = _BUFFER_BYTES) -> Iterator[Any]:
        import pyarrow as pa

        try:
            with self._parquet.ParquetFile(
                part, metadata=self._metadata.get(part), buffer_size=buffer_size, pre_buffer=False
            ) as file:
                yield file
        except (pa.ArrowException, OSError) as error:
            raise InputError(
                f"{self._prefix(part)}not readable as Parquet ({error}); write the file again"
            ) from None

    def _jobs(self) -> Iterator[Callable[[], Chunk]]:
        before = 0
        for part, metadata in self._metadata.items():
            for name in self._wanted:
                if name not in metadata.schema.names:
                    raise InputError(
                        f"{self._prefix(part)}there is no plain column {name!r}; "
                        "every file needs each column in use, with one value a row"
                    )
            start = 0
            for rows, read in self._pieces(part, metadata):
                done = (before + start + rows) / self._rows
                yield partial(self._convert, read, part, start, done)
                start += rows
            before += start

    def _pieces(self, part: Path, metadata: Any) -> Iterator[tuple[int, Callable[[], Any]]]:
        """The number of rows in each piece of a file, and a function that reads them."""
        for group in range(metadata.num_row_groups):
            rows = metadata.row_group(group).num_rows
            if rows > WHOLE_GROUP_ROWS:
                with self._open(part) as file:
                    for batch in file.iter_batches(CHUNK_ROWS, [group], self._wanted):
                        yield len(batch), partial(batch.select, self._wanted)
            elif rows:
                yield rows, partial(self._read_group, part, group)

    def _read_group(self, part: Path, group: int) -> Any:
        with self._open(part, buffer_size=0) as file:
            return file.read_row_group(group, self._wanted, use_threads=False)

    def _convert(self, read: Callable[[], Any], part: Path, start: int, done: float) -> Chunk:
        table = read()
        return self._chunk(
            lambda i: to_numpy(table[self.columns.names[i]]),
            lambda row: self._prefix(part) + row_index(start, row),
            done,
        )


def _parts(path: Path) -> list[Path]:
    """The data files, without the markers and checksums that writers leave beside them."""
    if not path.is_dir():
        return [path]
    parts = [
        part
        for part in sorted(path.rglob("*"))
        if part.is_file()
        and not any(name.startswith(("_", ".")) for name in part.relative_to(path).parts)
        and (part.suffix.lower() in SUFFIXES or has_magic(part))
    ]
    if not parts:
        raise InputError("the folder holds no Parquet files; give one file, or a folder of them")
    return parts


def has_magic(path: Path) -> bool:
    """Whether a file starts and ends as Parquet does, whatever it is called."""
    if not path.is_file() or path.stat().st_size < 8:
        return False
    with path.open("rb") as file:
        start = file.read(4)
        file.seek(-4, 2)
        return start == file.read() == b"PAR1"
