"""Convex sets in the plane as GeoJSON geometry, in the plane's own coordinates."""

from typing import Any

from ._arrays import Floats


def geometry(vertices: Floats) -> dict[str, Any]:
    """For ``__geo_interface__``, from vertices in anticlockwise order.

    As in GeoPandas and shapely, the coordinates are the object's own, whatever its ``crs``.
    """
    if vertices.shape[1] != 2:
        # An AttributeError, so that hasattr tells other libraries the truth.
        raise AttributeError(f"__geo_interface__ is for 2-D only; this is {vertices.shape[1]}-D")
    ring = vertices.tolist()
    if len(ring) == 1:
        return {"type": "Point", "coordinates": ring[0]}
    if len(ring) == 2:
        return {"type": "LineString", "coordinates": ring}
    return {"type": "Polygon", "coordinates": [[*ring, ring[0]]] if ring else []}
