"""Other libraries' tables as frames. Each is known by its attributes, so none is imported."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._extras import require
from .arrays import array_frame, pandas_cells
from .arrow import to_numpy
from .frames import Frame
from .geometry import geojson_frame, is_geojson_object, shapely_frame
from .names import names_obvious_columns
from .projection import Plane
from .request import Request


def as_frame(source: Any, request: Request) -> Frame:
    """The columns of any object that holds a table."""
    kind = type(source)
    if hasattr(kind, "data_vars") or hasattr(kind, "to_dataset"):
        return _xarray(source, request)
    if hasattr(kind, "dask") or hasattr(kind, "npartitions"):
        raise InputError("a Dask frame is read with stochkernel.dask.summarize")
    if hasattr(kind, "colnames"):
        return _astropy(source, request)
    if hasattr(kind, "iloc") or hasattr(kind, "nlevels"):
        return _pandas(source, request)
    if _holds_geometry(source):
        return shapely_frame(source, None, None)
    if is_geojson_object(source):
        return geojson_frame(source)
    if isinstance(source, np.ndarray | Mapping):
        return array_frame(source, request)
    if hasattr(kind, "collect_schema"):
        polars = source.lazy().collect()
        return Frame(polars.columns, len(polars), lambda i, a, b: _polars(polars.to_series(i)[a:b]))
    if hasattr(kind, "__arrow_c_stream__"):
        arrow = require("pyarrow", "io", "reading an Arrow table").table(source)
        return Frame(arrow.column_names, len(arrow), lambda i, a, b: to_numpy(arrow.column(i)[a:b]))
    if hasattr(kind, "__geo_interface__"):
        return geojson_frame(source.__geo_interface__, None)
    if isinstance(source, list | tuple):
        return _list(source, request)
    hint = "; give its to_table()" if hasattr(kind, "to_table") else ""
    raise InputError(
        f"a {kind.__name__} cannot be read"
        + (hint or "; give a path, a data frame, an array or a dict of columns")
    )


def _holds_geometry(source: Any) -> bool:
    """Whether it is a shapely geometry, or a sequence of them."""
    if isinstance(source, list | tuple) or (np.ndim(source) == 1 if _is_objects(source) else False):
        source = next((item for item in source if item is not None), None)
    return hasattr(type(source), "geom_type") or hasattr(type(source), "geoms")


def _is_objects(source: Any) -> bool:
    return isinstance(source, np.ndarray) and source.dtype == object


def _list(rows: Sequence[Any], request: Request) -> Frame:
    if rows and all(isinstance(row, Mapping) for row in rows):
        if all(map(is_geojson_object, rows)):
            return geojson_frame({"type": "FeatureCollection", "features": rows})
        names = dict.fromkeys(name for row in rows for name in row)
        return array_frame({name: [row.get(name) for row in rows] for name in names}, request)
    lengths = {len(row) if isinstance(row, list | tuple | np.ndarray) else 0 for row in rows}
    if len(lengths) > 1:
        raise InputError(f"expected rows of one length, but the lengths are {sorted(lengths)}")
    return array_frame({"": rows}, request)


def _polars(series: Any) -> NDArray[Any]:
    if series.null_count() and series.dtype.is_integer():
        return np.array(series.to_list(), object)
    return np.asarray(series.to_numpy())


def _pandas(source: Any, request: Request) -> Frame:
    """A frame, a series or an index. The named levels of an index follow the columns."""
    geometry = getattr(source, "geometry", None) if hasattr(type(source), "crs") else None
    if not hasattr(type(source), "iloc"):
        source = source.to_frame(index=False)
    elif not hasattr(type(source), "columns"):
        if geometry is None and _holds_geometry(source.to_numpy()):
            geometry = source
        source = source.to_frame()
    unnamed = list(source.columns) == list(range(source.shape[1]))
    names = ["" if unnamed else str(name) for name in source.columns]
    levels = [
        (str(name), level)
        for level, name in enumerate(source.index.names)
        if name is not None and str(name) not in names
    ]
    if unnamed and geometry is None and not names_obvious_columns([name for name, _ in levels]):
        levels = [(name, level) for name, level in levels if name in request.names()]

    def cells(i: int, start: int, stop: int) -> NDArray[Any]:
        if i < len(names):
            return pandas_cells(source.iloc[start:stop, i])
        return pandas_cells(source.index[start:stop].get_level_values(levels[i - len(names)][1]))

    frame = Frame([*names, *(name for name, _ in levels)], len(source), cells)
    if geometry is None:
        return frame
    return shapely_frame(geometry.to_numpy(), getattr(geometry, "crs", None), frame)


def _astropy(table: Any, request: Request) -> Frame:
    """Columns of coordinates, such as a SkyCoord, become a column for each of their parts."""
    columns: dict[str, Any] = {}
    for name in table.colnames:
        column = table[name]
        if hasattr(column, "representation_component_names"):
            parts = column.representation_component_names
            columns |= {f"{name}.{part}": getattr(column, part) for part in parts}
        elif not isinstance(column, np.ndarray):
            columns[name] = np.array([str(cell) for cell in column], object)
        elif column.ndim <= 2:
            columns[name] = column
    return array_frame(columns, request)


def _xarray(source: Any, request: Request) -> Frame:
    """A row for each cell of the dimensions that the variables in use span."""
    if not hasattr(type(source), "data_vars"):
        names = [str(name) for name in source.coords]
        if source.ndim == 2 and not (
            names_obvious_columns(names) or set(names) & {*request.names()}
        ):
            labels = source[source.dims[1]].values
            if labels.dtype.kind not in "OUT":
                return array_frame({"": source}, request)
            source = source.to_dataset(source.dims[1])
        else:
            source = source.to_dataset(name="values" if source.name is None else source.name)
    names = [str(name) for name in source.variables]
    variables = list(source.variables.values())

    def narrow(used: Sequence[int]) -> Frame:
        dims = {dim for i in used for dim in variables[i].dims}
        spanning = next((v for v in variables if dims <= set(v.dims)), None)
        if spanning is None:
            raise InputError(
                f"the variables in use lie along {', '.join(sorted(map(str, dims)))}, which no one "
                "variable spans; give them a dimension in common"
            )
        sizes = {dim: size for dim, size in spanning.sizes.items() if dim in dims}
        full = {i: variables[i].set_dims(sizes).transpose(*sizes).values for i in used}
        return Frame(names, prod(sizes.values()), lambda i, a, b: full[i].flat[a:b])

    def top(i: int, start: int, stop: int) -> NDArray[Any]:
        return np.asarray(variables[i].values.flat[start:stop])

    units = {i: v.attrs["units"] for i, v in enumerate(variables) if v.attrs.get("units")}
    systems = (v.attrs["crs_wkt"] for v in variables if "crs_wkt" in v.attrs)
    crs = next(map(str, systems), str(source.attrs.get("crs", ""))) or None
    try:
        geographic = crs is not None and Plane(crs).geographic
    except (InputError, ImportError):
        # An attribute may hold anything, and the points can be read without it.
        crs, geographic = None, False
    rows = max((variable.size for variable in variables), default=0)
    return Frame(names, rows, top, crs=crs, geographic=geographic, units=units, narrow=narrow)
