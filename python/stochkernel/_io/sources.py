"""Opening a table with the reader for its format."""

import os
from pathlib import Path

from .._errors import InputError
from . import parquet
from .columns import Request
from .frames import FrameTable, numpy_table
from .sheets import SheetTable
from .table import Table, naming
from .text import TextTable

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def open_table(source: object, request: Request) -> Table:
    """Choose the columns of a file or a frame. Its `chunks()` then reads the rows."""
    if not isinstance(source, str | os.PathLike):
        with naming("the table"):
            return FrameTable("the table", source, request)
    path = Path(os.path.expanduser(source))
    with naming(str(path)):
        try:
            return _open_file(path, request)
        except OSError as error:
            raise InputError(f"{error.strerror or error}; check the path") from None


def _open_file(path: Path, request: Request) -> Table:
    path.stat()
    suffix = path.suffix.lower()
    if suffix in _WORKBOOKS:
        return SheetTable(path, request)
    if request.sheet is not None:
        raise InputError("sheet= is only for workbooks")
    if suffix in (".npy", ".npz"):
        return numpy_table(path, request)
    if suffix in parquet.SUFFIXES or path.is_dir() or parquet.has_magic(path):
        return parquet.ParquetTable(path, request)
    return TextTable(path, request)
