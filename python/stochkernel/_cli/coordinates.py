"""What the coordinates of a result mean: their names, their unit, and where on Earth they lie."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._geo import geometry
from .._io.projection import WGS84, WGS84_LATITUDE_FIRST, Plane
from . import globe
from .report import counted, number, vector


@dataclass(frozen=True)
class Coordinates:
    labels: Sequence[str]
    crs: str | None = None
    #: Which of the file's coordinates are the longitude and the latitude, if it has them.
    geographic: tuple[int, int] | None = None
    #: Whether the file's points were projected as they were read.
    reprojected: bool = False
    #: Whether lengths on a projection's plane are printed in kilometres.
    kilometres: bool = False

    @cached_property
    def _plane(self) -> Plane | None:
        """None where the way to WGS84 needs no pyproj, or is not known."""
        return None if self.crs in (None, WGS84, WGS84_LATITUDE_FIRST) else Plane(self.crs)

    @property
    def _file_order(self) -> list[int]:
        """The file's axes, with longitude and latitude first."""
        first = self.geographic or ((1, 0) if self.crs == WGS84_LATITUDE_FIRST else (0, 1))
        return [*first, *(axis for axis in range(len(self.labels)) if axis not in first)]

    @property
    def is_projected(self) -> bool:
        return self._plane is not None and not self._plane.geographic

    @property
    def is_located(self) -> bool:
        """Whether the points have a known position on the globe."""
        return self.crs is not None or self.geographic is not None

    @property
    def in_degrees(self) -> bool:
        return self.is_located and not self.is_projected

    def unit(self, power: int = 1) -> str:
        """The printed unit of a length, an area or a volume. Empty if it is not known."""
        if self.in_degrees:
            # Beside a height, the coordinates share no unit.
            return ("", "degrees", "square degrees")[power] if len(self.labels) == 2 else ""
        if self._plane is None:
            return ""
        return ("km" if self.kilometres else self._plane.unit) + ("", "", "²", "³")[power]

    def axis_unit(self, axis: int) -> str:
        return "degrees" if self.in_degrees and axis in self._file_order[:2] else self.unit()

    @property
    def axis_titles(self) -> list[str]:
        """The labels with their units, for a picture."""
        units = map(self.axis_unit, range(len(self.labels)))
        return [f"{x} ({unit})" if unit else x for x, unit in zip(self.labels, units, strict=True)]

    def scale(self, power: int = 1) -> float:
        """Printed units in one unit of the coordinates."""
        metres = self._plane.metres if self.kilometres and self._plane is not None else None
        return 1.0 if metres is None else (metres / 1000) ** power

    def size(self, value: float, power: int = 1, digits: int = 6) -> str:
        """A length, an area or a volume that is already in the printed unit."""
        unit = self.unit(power)
        return f"{number(value, digits)} {unit}" if unit else f"{value:.{digits}g}"

    def position(self, point: Floats, digits: int = 9) -> str:
        text = f"{vector(point * self.scale(), digits)} {self.unit()}".rstrip()
        if not self.is_projected:
            return text
        return "{}, at longitude {:.6f}°, latitude {:.6f}°".format(text, *self.to_degrees(point)[0])

    @property
    def column_names(self) -> list[str]:
        """The header for points as the model holds them."""
        if self.reprojected and self._plane is not None and self._plane.unit == "m":
            return [f"{label}_m" for label in self.labels[:2]] + list(self.labels[2:])
        return list(self.labels)

    def to_degrees(self, points: Floats) -> Floats:
        """Longitude and latitude, in WGS84."""
        points = np.atleast_2d(points)
        if self._plane is None:
            return points[:, self._file_order[:2]]
        return self._plane.inverse(points[:, :2])

    def from_file(self, given: Sequence[Sequence[float]], option: str) -> Floats:
        """An option's positions. They are in degrees if the file's points were projected."""
        points = vectors(given, option, len(self.labels))
        if not self.reprojected or self._plane is None:
            return points
        degrees = points[:, self._file_order[:2]]
        if (np.abs(degrees) > [360, 90]).any():
            order = "longitude,latitude" if self._file_order[0] == 0 else "latitude,longitude"
            raise InputError(f"{option} is not on the map; give it in degrees, as {order}")
        return np.column_stack([self._plane.forward(degrees), points[:, self._file_order[2:]]])

    def to_file(self, points: Floats) -> Floats:
        """The inverse of `from_file`."""
        if not self.reprojected:
            return points
        degrees = np.column_stack([self.to_degrees(points), points[:, 2:]])
        return degrees[:, np.argsort(self._file_order)]

    def geometry(self, vertices: Floats) -> dict[str, Any]:
        """A convex set as GeoJSON, on the globe if its position there is known."""
        if not self.is_located or not len(vertices):
            return geometry(vertices)
        if self._plane is None:
            return globe.from_degrees(self.to_degrees(vertices))
        return globe.from_plane(vertices, self._plane.inverse)


def vectors(given: Sequence[Sequence[float]], option: str, dim: int) -> Floats:
    """The vectors of a repeated option, as rows."""
    for values in given:
        if len(values) != dim:
            raise InputError(f"{option} needs {counted(dim, 'number')}, as the points are {dim}-D")
    return np.array(given)
