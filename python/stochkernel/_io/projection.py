"""Longitude and latitude on a plane, with pyproj."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._extras import require
from .._spelling import as_typed

WGS84 = "EPSG:4326"
WGS84_LATITUDE_FIRST = "+proj=longlat +datum=WGS84 +axis=neu"
#: Distances that are off by more than this share get a warning.
NOTABLE_DISTORTION = 0.01
#: The degrees of arc that a local plane reaches from its centre. Distances there are off by 15%.
MAX_REACH = 60

_LOCAL = re.compile(r"(\+proj=laea \+lat_0=\S+ \+lon_0=\S+) \+datum=WGS84 \+units=m")
_EARTH_RADIUS = 6_371_007.2
#: The ellipsoid adds less distortion than this, times the sine of half the arc from the centre.
_FLATTENING = 1 / 298
#: A named plane's distortion is measured at about this many points, and at the outermost.
_SAMPLE_POINTS = 1000


def _pyproj() -> Any:
    return require("pyproj", "geo", "projecting longitude and latitude")


@contextmanager
def _known(crs: str) -> Iterator[Any]:
    pyproj = _pyproj()
    try:
        yield pyproj
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{crs[:200]!r} is no coordinate system of the Earth that pyproj knows; "
            "give one such as 'EPSG:32633'"
        ) from None


@lru_cache(16)
def _look_up(crs: str) -> Any:
    with _known(crs) as pyproj:
        return pyproj.CRS(crs)


@lru_cache(16)
def _from_wgs84(crs: str) -> Any:
    with _known(crs) as pyproj:
        return pyproj.Transformer.from_crs(WGS84, _look_up(crs), always_xy=True)


class Plane:
    """A coordinate system, with the ways to it from WGS84 and back. Longitude is always first."""

    def __init__(self, crs: str) -> None:
        self.crs = crs
        # Looking a system up takes far longer than projecting a small group.
        self._local = _LOCAL.fullmatch(crs)

    @classmethod
    def around(cls, direction: Floats) -> "Plane":
        """Lambert's azimuthal equal-area plane, about a sum of `unit_vectors`."""
        x, y, z = direction.tolist()
        # Rounded, so that the order of the sum does not show.
        lat = round(math.degrees(math.atan2(z, math.hypot(x, y))), 9)
        lon = round(math.degrees(math.atan2(y, x)), 9) if abs(lat) < 90 else 0.0
        return cls(f"+proj=laea +lat_0={lat + 0:.12g} +lon_0={lon + 0:.12g} +datum=WGS84 +units=m")

    @property
    def _system(self) -> Any:
        return _look_up(self.crs)

    @cached_property
    def _transformer(self) -> Any:
        if self._local:
            return _pyproj().Transformer.from_pipeline(f"{self._local[1]} +ellps=WGS84")
        return _from_wgs84(self.crs)

    @property
    def geographic(self) -> bool:
        if self._local or self.crs in (WGS84, WGS84_LATITUDE_FIRST):
            return not self._local
        return bool(self._system.is_geographic)

    @property
    def unit(self) -> str:
        if self.geographic:
            return "degree"
        return "m" if self.metres == 1 else str(self._system.axis_info[0].unit_name)

    @property
    def metres(self) -> float | None:
        """The length of the unit, unless it is a degree."""
        if self._local:
            return 1.0
        return None if self.geographic else float(self._system.axis_info[0].unit_conversion_factor)

    def check_is_plane(self) -> None:
        if not self._system.is_projected:
            raise InputError(
                f"{self.crs[:200]!r} is not a plane; "
                + as_typed("use project=True, or name a projected system such as 'EPSG:32633'")
            )

    def forward(self, degrees: Floats) -> Floats:
        """Longitudes and latitudes, shape (n, 2), in this system."""
        return self._transform(degrees, "FORWARD")

    def inverse(self, points: Floats) -> Floats:
        """The longitudes and latitudes of points in this system."""
        return self._transform(points, "INVERSE")

    def _transform(self, points: Floats, direction: str) -> Floats:
        # pyproj takes an array of one number for a scalar.
        axes = points[:, :2].T.tolist() if len(points) == 1 else points[:, :2].T
        moved = np.array(self._transformer.transform(*axes, direction=direction)).T
        if not np.isfinite(moved).all():
            x, y = points[np.isfinite(moved).all(axis=1).argmin(), :2]
            raise InputError(
                f"the point ({x:.9g}, {y:.9g}) is outside what {self.crs[:200]!r} can hold; "
                "correct it, or use another plane"
            )
        return moved

    def distortion(self, points: Floats) -> float:
        """The most by which short distances near these points are off, as a share of them."""
        if self._local:
            # At an arc c from the centre, the scale is cos(c / 2) one way and its inverse across.
            half_chord = float(np.hypot(points[:, 0], points[:, 1]).max()) / (2 * _EARTH_RADIUS)
            on_a_sphere = 1 / math.sqrt(max(1 - half_chord**2, 1e-12)) - 1
            return on_a_sphere + _FLATTENING * half_chord
        x, y = points[:, 0], points[:, 1]
        outermost = [
            pick(along) for along in (x, y, x + y, x - y) for pick in (np.argmin, np.argmax)
        ]
        sample = np.vstack([points[:: len(points) // _SAMPLE_POINTS + 1], points[outermost]])
        # How far a small step along each axis goes on the ellipsoid.
        geod, start = _pyproj().Geod(ellps="WGS84"), self.inverse(sample)
        steps = []
        for step in np.eye(2):
            azimuth, _, length = geod.inv(*start.T, *self.inverse(sample[:, :2] + step).T)
            angle = np.radians(azimuth)
            steps.append(length * np.array([np.sin(angle), np.cos(angle)]) / self.metres)
        stretch = np.linalg.svd(np.transpose(steps), compute_uv=False)
        return float(np.abs(1 / np.maximum(stretch, 1e-12) - 1).max())


def unit_vectors(degrees: Floats) -> Floats:
    """Longitudes and latitudes as points of the unit sphere."""
    lon, lat = np.radians(degrees.T)
    ring = np.cos(lat)
    return np.array([ring * np.cos(lon), ring * np.sin(lon), np.sin(lat)]).T


def check_reach(degrees: Floats, direction: Floats, remedy: str) -> None:
    """Refuse points that are too far from the centre, a sum of `unit_vectors`, for one plane."""
    cosines = unit_vectors(degrees) @ direction / max(math.hypot(*direction), 1e-300)
    reach = math.degrees(math.acos(min(max(cosines.min(), -1), 1)))
    if reach > MAX_REACH:
        lon, lat = degrees[cosines.argmin()]
        raise InputError(
            f"no one plane can hold these points: longitude {lon:.9g}, latitude {lat:.9g} is "
            f"{reach:.1f}° from their centre, over the limit of {MAX_REACH}°; {as_typed(remedy)}"
        )
