"""The envelope of a kernel file: JSON with a format name and a version."""

import json
import os
import secrets
from pathlib import Path
from typing import TypeAlias

from .._errors import InputError
from .fields import Fields

PathLike: TypeAlias = str | os.PathLike[str]

FORMAT = "stochkernel"
VERSION = 2


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """A reader sees the old file or the whole new one, even after a crash."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
        target.write_bytes(data)
        return
    temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if temporary.exists():
            temporary.unlink()


def write_fields(path: PathLike, fields: Fields) -> None:
    """A line for each field. Floats are written with the digits that read back exactly."""
    items = {"format": FORMAT, "version": VERSION, **fields}.items()
    lines = (f"  {json.dumps(name)}: {json.dumps(value, allow_nan=False)}" for name, value in items)
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_fields(path: PathLike) -> Fields:
    content = Path(path).read_bytes()
    try:
        fields = json.loads(content)
    except (ValueError, RecursionError) as error:
        if not content.strip() or f'"{FORMAT}"'.encode() in content[:200]:
            raise InputError(f"{path} is truncated or damaged ({error}); save it again") from None
        fields = None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(f"{path} is not a stochkernel kernel file; for points, use read_points")
    version = fields.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"{path} is damaged: its format version is {version!r}")
    if version > VERSION:
        raise InputError(
            f"{path} has format version {version}, newer than the {VERSION} that this release "
            "reads; upgrade stochkernel"
        )
    return fields
