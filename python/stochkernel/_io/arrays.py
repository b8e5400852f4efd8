"""NumPy's arrays and files, and anything else that is a mapping of arrays."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .columns import limit_coordinates
from .files import File
from .frames import Frame
from .names import obvious_coordinates
from .request import Request
from .table import library_errors


def numpy_file(file: File, request: Request) -> tuple[Frame, Request]:
    """A .npy or .npz file, and the request with its owners named. Nothing is unpickled."""
    content = file.seekable()
    problem = "the file is damaged or holds Python objects"
    with library_errors(problem, "save arrays of numbers with numpy.save"):
        data = np.load(content, "r" if isinstance(content, Path) else None, allow_pickle=False)
        if not isinstance(data, np.ndarray):
            with data:
                data = dict(data)
    if isinstance(data, dict):
        if "owners" in data and request.label is None and request.by != "owners":
            request = replace(request, owner="owners")
        if len(data) == 1 and np.ndim(next(iter(data.values()))) == 2:
            (data,) = data.values()
    return array_frame(data, request), request


def array_frame(data: NDArray[Any] | Mapping[Any, Any], request: Request) -> Frame:
    """The columns of arrays. Those of a matrix called 'points' are points1, points2, ..."""
    if isinstance(data, np.ndarray):
        data = {name: data[name] for name in data.dtype.names} if data.dtype.names else {"": data}
    names: list[str] = []
    columns: list[NDArray[Any]] = []
    units: dict[int, object] = {}
    for key, values in data.items():
        name, (array, unit) = str(key), _array_and_unit(values)
        if array.dtype.kind == "U" and _is_damaged_text(array):
            raise InputError(f"the array {name or 'given'} holds damaged text; save it again")
        if array.ndim > 2 or (array.ndim == 0 and len(data) == 1):
            raise InputError(
                f"the array {name or 'given'} has shape {array.shape}; expected (n,) or (n, d)"
            )
        parts = array.T if array.ndim == 2 else [array]
        if name in ("", "points") and request.coords is None:
            limit_coordinates(len(parts))
        if unit is not None:
            units |= dict.fromkeys(range(len(names), len(names) + len(parts)), unit)
        if array.ndim == 2 and name and (len(parts) > 1 or f"{name}1" in request.names()):
            names.extend(f"{name}{i + 1}" for i in range(len(parts)))
        else:
            names.extend([name] * len(parts))
        columns.extend(parts)
    lengths = sorted({len(column) for column in columns if column.ndim})
    if len(lengths) != 1:
        shapes = ", ".join(f"{key} {np.shape(v)}" for key, v in list(data.items())[:8])
        raise InputError(
            f"expected columns of one length, but the lengths are {lengths}; "
            f"give each array a row for each point ({shapes})"
        )

    def cells(i: int, start: int, stop: int) -> NDArray[Any]:
        column = columns[i] if columns[i].ndim else np.broadcast_to(columns[i], lengths[0])
        return unmasked(column[start:stop])

    # A lone array of points is on a line.
    axes = [names.index("points")] if "points" in names and not obvious_coordinates(names) else []
    return Frame(names, lengths[0], cells, axes, units=units)


def _array_and_unit(values: Any) -> tuple[NDArray[Any], object]:
    """The numbers of an array, with its mask, and the unit that astropy, pint or xarray gives."""
    if isinstance(values, list | tuple):
        if any(hasattr(value, "unit") and hasattr(value, "to_value") for value in values[:1]):
            return np.array([value.to_value(values[0].unit) for value in values]), values[0].unit
        # As objects, a list's long integers and its mixed types stay as they are.
        return np.array(values, object), None
    if hasattr(values, "iloc") and not hasattr(values, "columns"):
        return pandas_cells(values), None
    unit = getattr(values, "unit", None) if hasattr(values, "info") else None
    if hasattr(values, "magnitude"):
        values, unit = values.magnitude, values.units
    elif hasattr(values, "dims"):
        unit = values.attrs.get("units")
    array: NDArray[Any]
    if hasattr(values, "unmasked"):
        array = np.ma.array(np.asarray(values.unmasked), mask=values.mask)
    elif np.ma.isMaskedArray(values):
        array = np.ma.array(np.asarray(values), mask=np.ma.getmask(values))
    else:
        array = np.asarray(values)
    return array, unit if unit is not None and str(unit) else None


def pandas_cells(series: Any) -> NDArray[Any]:
    """A pandas column or index as an array, with NaN or None for a gap."""
    plain = isinstance(series.dtype, np.dtype) and series.dtype.kind != "O"
    values = (
        series.to_numpy() if plain or not series.hasnans else series.to_numpy(object, na_value=None)
    )
    return np.asarray(values)


def unmasked(values: NDArray[Any]) -> NDArray[Any]:
    if np.ma.is_masked(values):
        return np.array(values.tolist(), dtype=object)
    return np.asarray(values)


def _is_damaged_text(array: NDArray[Any]) -> bool:
    codes = np.ascontiguousarray(array).view(array.dtype.str[0] + "u4")
    return bool(codes.max(initial=0) > sys.maxunicode)
