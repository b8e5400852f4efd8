"""GeoJSON on the globe, judged by shapely and by pyproj's geodesic areas."""

import numpy as np
import pytest
import shapely
from hypothesis import example, given
from hypothesis import strategies as st
from pyproj import Geod, Proj
from shapely.geometry import shape

from stochkernel._cli import globe

SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])


def inverse(lon, lat):
    plane = Proj(proj="laea", lon_0=lon, lat_0=lat, datum="WGS84")
    return lambda xy: np.column_stack(plane(*xy.T, inverse=True))


def area_on_earth(polygon):
    """With edges straight in longitude and latitude, as GeoJSON has them."""
    parts = shapely.get_parts(shapely.segmentize(polygon, 0.02))
    return sum(Geod(ellps="WGS84").geometry_area_perimeter(part)[0] for part in parts)


def check(vertices, to_degrees):
    found = shape(globe.from_plane(vertices, to_degrees))
    assert found.is_valid
    assert shapely.box(-180, -90, 180, 90).covers(found)
    # The plane is equal-area, and the area on Earth is positive if the rings are anticlockwise.
    assert area_on_earth(found) == pytest.approx(shapely.Polygon(vertices).area, rel=1e-3)
    return found


@given(
    lon=st.sampled_from([0, 35, 179.9, 180, -179, -120]),
    lat=st.sampled_from([0, -17, 60, 85, -89.5, 90, -90]),
    size=st.sampled_from([1e3, 1e5, 3e6]),
    thinness=st.sampled_from([1, 0.01]),
    seed=st.integers(0, 1000),
)
@example(lon=0, lat=90, size=1e5, thinness=1, seed=0)
def test_a_convex_set_keeps_its_area_anywhere(lon, lat, size, thinness, seed):
    rng = np.random.default_rng(seed)
    turn = np.linalg.qr(rng.normal(size=(2, 2)))[0]
    points = size * (rng.uniform(-1, 1, (8, 2)) * [1, thinness]) @ turn
    # shapely's hull is clockwise, as a set is in a plane whose axes are swapped.
    ring = shapely.get_coordinates(shapely.MultiPoint(points).convex_hull)[:-1]
    check(ring[:: rng.choice([1, -1])], inverse(lon, lat))


@pytest.mark.parametrize("lat", [90, -90])
@pytest.mark.parametrize("lon", [0, 45, 100, 180])
@pytest.mark.parametrize("shift", [(0, 0), (-0.5, 0), (-0.3, 0), (-1, -1), (-0.5, -0.5)])
def test_a_pole_at_a_corner_on_an_edge_or_inside(lat, lon, shift):
    found = check(2e5 * (SQUARE + shift), inverse(lon, lat))
    assert np.abs(shapely.get_coordinates(found)[:, 1]).max() == pytest.approx(90, abs=1e-3)


@pytest.mark.parametrize(("shift", "parts"), [(-0.5, 2), (0, 1), (-1, 1)])
def test_only_what_crosses_180_is_cut(shift, parts):
    found = check(1e5 * (SQUARE + np.array([shift, 0])), inverse(180, -17))
    assert shapely.get_num_geometries(found) == parts


def test_flat_sets():
    line = globe.from_plane(np.array([[-5e4, 0], [5e4, 0]]), inverse(180, 0))
    assert line["type"] == "MultiLineString"
    assert Geod(ellps="WGS84").geometry_length(shape(line)) == pytest.approx(1e5, rel=1e-4)
    point = globe.from_plane(np.zeros((1, 2)), inverse(20, 10))
    assert point == {"type": "Point", "coordinates": pytest.approx([20, 10])}


def test_degrees_from_0_to_360():
    assert shape(globe.from_degrees(SQUARE + np.array([200, 0]))).bounds == (-160, 0, -159, 1)
    across = shape(globe.from_degrees(SQUARE + np.array([179.75, 0])))
    assert sorted(part.bounds for part in across.geoms) == [
        (-180, 0, -179.25, 1),
        (179.75, 0, 180, 1),
    ]
    assert globe.from_degrees(np.array([[350.0, 5]]))["coordinates"] == [-10, 5]
