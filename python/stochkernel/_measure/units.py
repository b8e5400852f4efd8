"""The unit of length of a coordinate reference system."""

from functools import lru_cache

_SYMBOLS = {"metre": "m", "kilometre": "km", "foot": "ft", "US survey foot": "ftUS"}


@lru_cache(maxsize=64)
def length_unit(crs: str | None) -> str | None:
    """Such as "m" or "degree". None if there is no system, or no pyproj to read it."""
    if crs is None:
        return None
    try:
        import pyproj
    except ImportError:
        return None
    try:
        name = str(pyproj.CRS(crs).axis_info[0].unit_name)
    except (pyproj.exceptions.CRSError, IndexError):
        return None
    return _SYMBOLS.get(name, name)
