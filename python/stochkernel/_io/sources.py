"""Opening a table with the reader for its format."""

import os
import re
from pathlib import Path

from .._errors import InputError
from .._spelling import as_typed
from . import meshes, parquet
from .arrays import numpy_file
from .files import WORKBOOKS, File
from .formats import refuse_other_formats
from .frames import FrameTable, adapting
from .geometry import geojson_file
from .objects import as_frame
from .request import Request
from .sheets import SheetTable
from .table import Table, library_errors, naming
from .text import TextTable

_JSON_START = re.compile(r'\s*(\{\s*"(?:[^"\\]|\\.)*"\s*:|\[\s*[\[{])')
_GEOJSON_TYPE = re.compile(
    r'"type"\s*:\s*"(Feature(Collection)?|(Multi)?Point|GeometryCollection)"'
)


def open_table(source: object, request: Request) -> Table:
    """Choose the columns of a file or an object. Its `chunks()` then reads the rows."""
    if not isinstance(source, str | os.PathLike):
        with naming("the table"):
            with adapting():
                frame = as_frame(source, request)
            return FrameTable("the table", frame, request)
    path = Path(os.path.expanduser(os.fsdecode(source)))
    with naming(str(path)):
        try:
            path.stat()
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            remedy = "download it first" if "://" in str(source) else "check the path"
            raise InputError(f"{cause}; {remedy}") from None
        try:
            return _open_file(path, request)
        except OSError as error:
            raise InputError(f"{error.strerror or error}; check that it can be read") from None


def is_geojson(path: str | Path) -> bool:
    """Whether a .json file holds points, and not a saved kernel."""
    try:
        return Path(path).is_file() and _GEOJSON_TYPE.search(_text(File(Path(path)))) is not None
    except (InputError, OSError):
        return False


def _text(file: File) -> str:
    wide = file.head.startswith((b"\xff\xfe", b"\xfe\xff"))
    return file.head.decode("utf-16" if wide else "utf-8-sig", "replace")


def _is_workbook(file: File) -> bool:
    # Many a web site's .xls is really text.
    named = file.suffix in WORKBOOKS and (file.suffix != ".xls" or "\0" in _text(file))
    return named or file.head.startswith(b"\xd0\xcf\x11\xe0")


def _open_file(path: Path, request: Request) -> Table:
    file = None if path.is_dir() else File(path)
    if file is not None and _is_workbook(file):
        return SheetTable(file, request)
    if request.sheet is not None:
        raise InputError(as_typed("sheet= is only for workbooks"))
    if file is None or file.suffix in parquet.SUFFIXES or file.head.startswith(b"PAR1\x15"):
        return parquet.ParquetTable(file or path, request)
    if file.suffix in (".npy", ".npz") or file.head.startswith(b"\x93NUMPY"):
        with adapting():
            frame, request = numpy_file(file, request)
        return FrameTable(str(path), frame, request)
    refuse_other_formats(file)
    if file.suffix == ".ply" or re.match(rb"ply\s+(format|comment)", file.head):
        frame = meshes.ply_frame(file, request)
    elif file.suffix == ".obj" or meshes.looks_like_obj(file.head):
        frame = meshes.obj_frame(file, request)
    elif file.suffix == ".geojson" or _JSON_START.match(_text(file)):
        with library_errors("this is not valid GeoJSON", "save it again"):
            frame = geojson_file(file)
    else:
        return TextTable(file, request)
    return FrameTable(str(path), frame, request)
