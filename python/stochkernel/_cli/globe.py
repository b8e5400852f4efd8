"""A convex set of a map's plane as GeoJSON on the globe, following RFC 7946.

GeoJSON joins positions by lines that are straight in longitude and latitude, so the plane's edges
are subdivided. A shape is cut where it crosses ±180°, and closed over a pole that it surrounds.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from .._arrays import Floats
from .._geo import geometry
from .._io.projection import unit_vectors

Path: TypeAlias = list[list[float]]

#: An edge may stray by this share of the shape's thickness, which bounds the error in its area.
_TOLERANCE = 1e-4
#: A centimetre, in Earth radii. Inverse projections are no more exact than this.
_NOISE = 1.6e-9
#: The world's corners, by their distance anticlockwise round its border from the south-east one.
_CORNERS = {0: [180.0, -90.0], 180: [180.0, 90.0], 540: [-180.0, 90.0], 720: [-180.0, -90.0]}
_BORDER = 1080


def from_degrees(vertices: Floats) -> dict[str, Any]:
    """A convex set whose plane is longitude and latitude themselves."""
    if np.all(np.abs(vertices[:, 0]) <= 180):
        return geometry(vertices[::-1] if _area(vertices) < 0 else vertices)
    if len(vertices) == 1:
        return geometry(np.column_stack([_wrapped(vertices[:, 0]), vertices[:, 1]]))
    if len(vertices) == 2:
        return _lines(vertices)
    ring = np.vstack([vertices, vertices[:1]])
    return _polygons(ring[::-1] if _area(ring) < 0 else ring)


def from_plane(vertices: Floats, to_degrees: Callable[[Floats], Floats]) -> dict[str, Any]:
    """A convex set of a projection's plane, given the map to longitude and latitude."""
    if len(vertices) < 2:
        return from_degrees(to_degrees(vertices))
    if len(vertices) == 2:
        return _lines(_unwrapped(_subdivided(vertices, to_degrees, _TOLERANCE)))
    thickness = abs(_area(vertices)) / np.ptp(vertices, axis=0).max() ** 2
    share = max(_TOLERANCE * thickness, 1e-7)
    ring = _subdivided(np.vstack([vertices, vertices[:1]]), to_degrees, share)
    centre = unit_vectors(to_degrees(vertices.mean(axis=0, keepdims=True)))[0]
    spokes = unit_vectors(ring) - centre
    if np.cross(spokes[:-1], spokes[1:]).sum(axis=0) @ centre < 0:
        ring = ring[::-1]
    return _polygons(_unwrapped(_opened_at_poles(ring)))


def _area(ring: Floats) -> float:
    """Positive if the ring is anticlockwise."""
    x, y = (ring - ring[:1]).T
    return float(x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2


def _wrapped(longitudes: Floats) -> Floats:
    return (longitudes + 180) % 360 - 180


def _subdivided(path: Floats, to_degrees: Callable[[Floats], Floats], share: float) -> Floats:
    """The path in degrees, with edges halved until none strays by this share of its extent."""
    allowed = share * np.ptp(path, axis=0).max()
    degrees = to_degrees(path)
    while True:
        middles = (path[:-1] + path[1:]) / 2
        true, steps = to_degrees(middles), np.diff(degrees, axis=0)
        steps[:, 0] = _wrapped(steps[:, 0])
        stray = np.linalg.norm(unit_vectors(true) - unit_vectors(degrees[:-1] + steps / 2), axis=1)
        chords = np.linalg.norm(np.diff(unit_vectors(degrees), axis=0), axis=1)
        lengths = np.linalg.norm(np.diff(path, axis=0), axis=1)
        # A long edge can bend both ways, and so be true at its middle alone.
        long = (np.abs(steps).max(axis=1) > 2) & (chords > _NOISE)
        bent = (stray > _NOISE) & (stray * lengths > allowed * chords)
        split = np.flatnonzero((long | bent) & (lengths > allowed))
        if not len(split):
            return degrees
        path = np.insert(path, split + 1, middles[split], axis=0)
        degrees = np.insert(degrees, split + 1, true[split], axis=0)


def _opened_at_poles(ring: Floats) -> Floats:
    """A pole has every longitude, so a corner there becomes an edge along the top or bottom."""
    polar = np.abs(ring[:-1, 1]) > 90 - 1e-5
    if not polar.any() or polar.all():
        return ring
    start = np.flatnonzero(~polar & np.roll(polar, 1))[0]
    rest = np.roll(ring[:-1], -start, axis=0)[~np.roll(polar, -start)]
    side = np.sign(ring[:-1][polar][0, 1])
    turn = -side * (side * (rest[-1, 0] - rest[0, 0]) % 360)
    edge = [[rest[-1, 0] + part * turn, 90 * side] for part in (0, 0.5, 1)]
    return np.vstack([rest, edge, rest[:1]])


def _unwrapped(path: Floats) -> Floats:
    """The path with no jump in longitude, to a tenth of a millimetre."""
    return np.column_stack([np.unwrap(path[:, 0], period=360), path[:, 1]]).round(9)


def _cut(path: Floats) -> list[Path]:
    """The path in pieces that end at ±180°, each moved to lie between them."""
    turns = np.floor((path[:, 0] + 180) / 360).astype(int).tolist()
    points = path.tolist()
    pieces = [[[points[0][0] - 360 * turns[0], points[0][1]]]]
    for ((x0, y0), (x1, y1)), (first, last) in zip(pairwise(points), pairwise(turns), strict=True):
        way = 1 if last > first else -1
        for turn in range(first, last, way):
            along = (360 * turn + 180 * way - x0) / (x1 - x0)
            latitude = y1 if along == 1 else y0 + along * (y1 - y0)
            pieces[-1].append([180.0 * way, latitude])
            pieces.append([[-180.0 * way, latitude]])
        pieces[-1].append([round(x1 - 360 * last, 12) if last else x1, y1])
    return pieces


def _without_repeats(path: Path) -> Path:
    return [path[0], *(point for before, point in pairwise(path) if point != before)]


def _lines(path: Floats) -> dict[str, Any]:
    pieces = [_without_repeats(piece) for piece in _cut(path)]
    lines = [piece for piece in pieces if len(piece) > 1]
    return _collected("LineString", lines) if lines else geometry(np.array(pieces[0]))


def _polygons(ring: Floats) -> dict[str, Any]:
    """From a closed, anticlockwise ring with no jump in longitude."""
    arcs = _cut(ring)
    rings = arcs if len(arcs) == 1 else _joined([arcs[-1] + arcs[0][1:], *arcs[1:-1]])
    solid = [[_without_repeats(part)] for part in rings if _area(np.array(part)) > 0]
    return _collected("Polygon", solid) if solid else _lines(ring)


def _joined(arcs: list[Path]) -> list[Path]:
    """Rings made by following the world's border anticlockwise from each arc's end to a start."""

    def position(point: list[float]) -> float:
        return 90 + point[1] if point[0] > 0 else 630 - point[1]

    rings = []
    while arcs:
        ring = arcs.pop()
        while True:
            end = position(ring[-1])
            gaps = [(position(arc[0]) - end) % _BORDER for arc in [*arcs, ring]]
            nearest = int(np.argmin(gaps))
            ahead = sorted(((at - end) % _BORDER, corner) for at, corner in _CORNERS.items())
            ring += [corner for gap, corner in ahead if gap < gaps[nearest]]
            if nearest == len(arcs):
                break
            ring += arcs.pop(nearest)
        rings.append([*ring, ring[0]])
    return rings


def _collected(kind: str, parts: list[Any]) -> dict[str, Any]:
    if len(parts) == 1:
        return {"type": kind, "coordinates": parts[0]}
    return {"type": f"Multi{kind}", "coordinates": parts}
