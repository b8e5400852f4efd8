"""The vertices of OBJ and PLY files."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._extras import require
from .arrays import array_frame
from .decoding import TextFile
from .files import File
from .frames import Frame
from .request import Request
from .table import library_errors

_VERTEX = re.compile(
    r"^[ \t]*v(?:[ \t]+(\S+))?(?:[ \t]+(\S+))?(?:[ \t]+(\S+))?(?!\S)", re.MULTILINE
)
_OBJ_LINE = re.compile(rb"\s*(#|v[ntp]?\s|[fglops]\b|mtllib|usemtl|$)")
_BLOCK_BYTES = 1 << 22


def looks_like_obj(head: bytes) -> bool:
    lines = head.splitlines()[:-1] or [head]
    return b"\nv " in head and b"\nf " in head and all(map(_OBJ_LINE.match, lines))


def obj_frame(file: File, request: Request) -> Frame:
    """The lines that start with v. A weight or a colour after the third number is left out."""
    source, offset = TextFile(file, request.encoding, ()), 0
    parts: list[NDArray[Any]] = [np.empty((0, 3))]
    with source.open() as (stream, _):
        while block := source.read_lines(stream, _BLOCK_BYTES, offset):
            cells = np.array(_VERTEX.findall(source.decode(block)), object).reshape(-1, 3)
            try:
                parts.append(cells.astype(np.float64))
            except ValueError:
                # As text, so that the cell which is not a number gets its usual message.
                parts.append(cells)
            offset += len(block)
    vertices = np.concatenate(parts)
    if not len(vertices):
        raise InputError("there are no vertices; expected lines such as 'v 1 2 3'")
    frame = array_frame(dict(zip("xyz", vertices.T, strict=True)), request)
    return replace(frame, row_name=lambda row: f"vertex {row + 1}")


def ply_frame(file: File, request: Request) -> Frame:
    """The properties of the vertices. Those other than x, y and z are columns as in any table."""
    plyfile = require("plyfile", "io", "reading PLY")
    content = file.seekable()
    with library_errors("the file is not readable as PLY", "save it again"):
        data = plyfile.PlyData.read(str(content) if isinstance(content, Path) else content)
    if "vertex" not in data:
        raise InputError("there are no vertices; expected an element called 'vertex'")
    frame = array_frame(data["vertex"].data, request)
    axes = [frame.names.index(axis) for axis in "xyz" if axis in frame.names]
    return replace(frame, axes=axes, row_name=lambda row: f"vertex {row} (from 0)")
