"""Points that come as geometry: GeoJSON, shapely and GeoPandas."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Indices
from .._errors import InputError
from .._extras import require
from .cells import shown
from .files import File
from .formats import JSON, JSON_LINES, refusal
from .frames import Frame
from .projection import WGS84, Plane

_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "Point", "MultiPoint")
_OTHER_TYPES = ("LineString", "MultiLineString", "Polygon", "MultiPolygon")
_WGS84_NAMES = ("CRS84", ":4326")


def is_geojson_object(value: object) -> bool:
    kind = value.get("type") if isinstance(value, Mapping) else None
    return isinstance(kind, str) and kind in _TYPES + _OTHER_TYPES


def geojson_file(file: File) -> Frame:
    with file.open() as (stream, _):
        content = stream.read()
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        if not str(error).startswith("Extra data"):
            raise InputError(f"this is damaged JSON ({error}); save it again") from None
        if b'"Feature"' not in file.head:
            raise refusal(JSON_LINES, str(file.path)) from None
        features = [json.loads(line) for line in content.splitlines() if line.strip()]
        document = {"type": "FeatureCollection", "features": features}
    if isinstance(document, dict) and document.get("format") == "stochkernel":
        raise InputError("this is a saved kernel, not a table; open it with stochkernel.load")
    if not is_geojson_object(document):
        raise refusal(JSON, str(file.path))
    return geojson_frame(document)


def geojson_frame(document: Mapping[str, Any], crs: str | None = WGS84) -> Frame:
    """A row for each position, with its feature's properties. One with no position is a gap."""
    # GeoJSON of before 2016 may name another system.
    if named := ((document.get("crs") or {}).get("properties") or {}).get("name"):
        crs = WGS84 if named.endswith(_WGS84_NAMES) else named
    features = document["features"] if document["type"] == "FeatureCollection" else [document]
    positions, sources, properties = [], [], []
    for i, feature in enumerate(features):
        geometry = feature.get("geometry") if feature.get("type") == "Feature" else feature
        found = list(_positions(geometry, i)) or [[None, None]]
        positions += found
        sources += [i] * len(found)
        properties.append(feature.get("properties") or {})
    dim = 3 if any(len(position) > 2 for position in positions) else 2
    axes = [_objects([p[k] if k < len(p) else None for p in positions]) for k in range(dim)]
    names = list(dict.fromkeys(name for found in properties for name in found))

    def cells(i: int, start: int, stop: int) -> NDArray[Any]:
        return _objects([found.get(names[i]) for found in properties[start:stop]])

    table = Frame(list(map(str, names)), len(properties), cells)
    geographic = crs is not None and Plane(crs).geographic
    return _with_axes(table, axes, np.array(sources, np.intp), crs, geographic, "feature")


def _objects(cells: list[Any]) -> NDArray[Any]:
    return np.fromiter(cells, object, len(cells))


def _positions(geometry: Mapping[str, Any] | None, feature: int) -> Iterator[Any]:
    if geometry is None:
        return
    if geometry.get("type") == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _positions(part, feature)
    elif geometry.get("type") == "MultiPoint":
        yield from geometry["coordinates"]
    elif geometry.get("type") in _OTHER_TYPES:
        raise _not_a_point(f"feature {feature} (from 0)", geometry["type"])
    elif geometry.get("type") != "Point":
        kind = shown(geometry.get("type"))
        raise InputError(f"feature {feature} (from 0) has the unknown type {kind}; correct it")
    elif len(geometry["coordinates"]):
        yield geometry["coordinates"]


def _not_a_point(where: str, kind: str) -> InputError:
    return InputError(
        f"{where} is a {kind}, not a point; with GeoPandas or shapely, give its centroid, or its "
        "vertices by extract_unique_points"
    )


def shapely_frame(source: Any, crs: Any, table: Frame | None) -> Frame:
    """A row for each point of some geometries, beside their rows of `table`."""
    shapely = require("shapely", "geo", "reading geometry")
    crs = getattr(source, "crs", crs)
    geometries = _objects([source] if isinstance(source, shapely.Geometry) else list(source))
    parts, sources = shapely.get_parts(geometries, return_index=True)
    for i in np.flatnonzero(shapely.get_dimensions(parts) > 0)[:1]:
        raise _not_a_point(f"row {sources[i]} (from 0)", parts[i].geom_type)
    has_z = bool(shapely.has_z(geometries).any())
    points, sources = shapely.get_coordinates(geometries, include_z=has_z, return_index=True)
    empty = np.flatnonzero(np.bincount(sources, minlength=len(geometries)) == 0)
    at = np.searchsorted(sources, empty)
    points, sources = np.insert(points, at, np.nan, axis=0), np.insert(sources, at, empty)
    table = table or Frame([], len(geometries), lambda *_: geometries)
    name = None if crs is None else crs.to_string()
    geographic = crs is not None and crs.is_geographic
    return _with_axes(table, list(points.T), sources, name, geographic, "row")


def _with_axes(
    table: Frame,
    axes: list[NDArray[Any]],
    sources: Indices,
    crs: str | None,
    geographic: bool,
    noun: str,
) -> Frame:
    """The table's columns and then the coordinates. `sources` has each point's row of it."""
    names = ["longitude", "latitude", "z"] if geographic else ["x", "y", "z"]
    if set(names) & {name.strip().lower() for name in table.names}:
        names = [f"geometry.{name}" for name in names]
    width = len(table.names)

    def cells(i: int, start: int, stop: int) -> NDArray[Any]:
        if i >= width:
            return axes[i - width][start:stop]
        rows = sources[start:stop]
        return np.asarray(table.cells(i, rows[0], rows[-1] + 1)[rows - rows[0]])

    # As in a table, a height beside longitude and latitude is used only if it is asked for.
    chosen = range(width, width + (2 if geographic else len(axes)))
    return Frame(
        [*table.names, *names[: len(axes)]],
        len(sources),
        cells,
        chosen,
        crs,
        geographic,
        row_name=lambda row: f"{noun} {sources[row]} (from 0)",
    )
