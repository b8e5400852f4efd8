"""A Parquet file or a folder of them, read a row group at a time."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._extras import require
from .arrow import to_numpy
from .chunks import Chunk, row_index
from .files import File
from .formats import GEOPARQUET, refusal
from .frames import CHUNK_ROWS, ColumnTable
from .request import Request
from .table import SAMPLE_ROWS, Job, library_errors

SUFFIXES = (".parquet", ".parq", ".pq")
#: A larger row group is read in pieces, to bound the memory.
WHOLE_GROUP_ROWS = 1 << 21
_BUFFER_BYTES = 1 << 20


#: A column's name, and how many before it have that name.
Key = tuple[str, int]


class ParquetTable(ColumnTable):
    def __init__(self, source: Path | File, request: Request) -> None:
        self._parquet = require("pyarrow.parquet", "io", "reading Parquet")
        self._root = source if isinstance(source, Path) else source.path
        super().__init__(str(self._root), 0, request)
        content = source if isinstance(source, Path) else source.seekable()
        self._held = None if isinstance(content, Path) else content.read()
        self._metadata: dict[Path, Any] = {}
        keys: dict[Path, list[Key]] = {}
        for part in _parts(self._root):
            with self._open(part) as file:
                if file.metadata.num_rows:
                    self._metadata[part], keys[part] = file.metadata, _keys(file.schema_arrow.names)
        if not keys:
            raise InputError("there are no rows of data; expected a row per point")
        self._rows = sum(metadata.num_rows for metadata in self._metadata.values())
        # Chosen from the columns of every part, so that their order cannot matter.
        self._keys = list(dict.fromkeys(key for found in keys.values() for key in found))

        def first_with(i: int) -> Path:
            return next(part for part, found in keys.items() if self._keys[i] in found)

        @cache
        def sample(i: int) -> list[object]:
            with self._open(first_with(i)) as file:
                batch = next(file.iter_batches(SAMPLE_ROWS, columns=[self._keys[i][0]]))
                return list(self._column(batch, i).to_pylist())

        try:
            self._choose([name for name, _ in self._keys], sample)
        except InputError as error:
            is_geo = b"geo" in (next(iter(self._metadata.values())).metadata or ())
            if is_geo and request.coords is None and "coordinate columns" in str(error):
                raise refusal(GEOPARQUET, self.name) from None
            raise
        for part, found in keys.items():
            for i in self.columns.used:
                if self._keys[i] not in found:
                    raise InputError(
                        f"{self._prefix(part)}there is no plain {self.columns.mention(i)}, which "
                        f"{first_with(i).relative_to(self._root)} has; "
                        "every file needs each column in use"
                    )
        self.size = 8 * self._rows * len(self.columns.used)
        self._wanted = list(dict.fromkeys(self._keys[i][0] for i in self.columns.used))

    def _column(self, table: Any, i: int) -> Any:
        name, earlier = self._keys[i]
        return table.column(table.schema.get_all_field_indices(name)[earlier])

    def _prefix(self, part: Path) -> str:
        return "" if part == self._root else f"{part.relative_to(self._root)}, "

    @contextmanager
    def _open(self, part: Path, buffer_size: int = _BUFFER_BYTES) -> Iterator[Any]:
        import pyarrow as pa

        source = part if self._held is None else pa.BufferReader(self._held)
        with (
            library_errors(f"{self._prefix(part)}not readable as Parquet", "write the file again"),
            self._parquet.ParquetFile(
                source, metadata=self._metadata.get(part), buffer_size=buffer_size, pre_buffer=False
            ) as file,
        ):
            yield file

    def _jobs(self) -> Iterator[Job]:
        before = 0
        for part, metadata in self._metadata.items():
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
                        yield len(batch), partial(batch.slice, 0)
            elif rows:
                yield rows, partial(self._read_group, part, group)

    def _read_group(self, part: Path, group: int) -> Any:
        with self._open(part, buffer_size=0) as file:
            return file.read_row_group(group, self._wanted, use_threads=False)

    def _convert(self, read: Callable[[], Any], part: Path, start: int, done: float) -> Chunk:
        table = read()
        with library_errors(f"{self._prefix(part)}not readable as Parquet", "write the file again"):
            cells = {i: to_numpy(self._column(table, i)) for i in self.columns.used}
        return self._converter.chunk(
            cells.__getitem__, lambda row: self._prefix(part) + row_index(start, row), done
        )


def _keys(names: Sequence[str]) -> list[Key]:
    seen: Counter[str] = Counter()
    keys = []
    for name in names:
        keys.append((name, seen[name]))
        seen[name] += 1
    return keys


def _parts(path: Path) -> list[Path]:
    """The data files, without the markers and checksums that writers leave beside them."""
    if not path.is_dir():
        return [path]
    parts = [
        part
        for part in sorted(path.rglob("*"))
        if part.is_file()
        and not any(name.startswith(("_", ".")) for name in part.relative_to(path).parts)
        and (part.suffix.lower() in SUFFIXES or _has_magic(part))
    ]
    if not parts:
        raise InputError("the folder holds no Parquet files; give one file, or a folder of them")
    return parts


def _has_magic(path: Path) -> bool:
    """Whether a file starts and ends as Parquet does, whatever it is called."""
    if not path.is_file() or path.stat().st_size < 8:
        return False
    with path.open("rb") as file:
        start = file.read(4)
        file.seek(-4, 2)
        return start == file.read() == b"PAR1"
