"""Longitude and latitude on a plane, against pyproj's geodesics."""

import logging
import pickle
import sys

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist

import stochkernel as sk
from stochkernel._io import frames
from stochkernel._io.projected import read_chunks
from stochkernel._io.projection import Plane
from stochkernel._io.request import Request
from stochkernel._io.sources import open_table
from stochkernel._progress import _listening

GEOD = pyproj.Geod(ellps="WGS84")
TOWNS = {"lat": [48.1, 48.3, 48.2], "lon": [11.5, 11.6, 11.9]}


def ring(lon, lat, metres, count=24):
    """Points at one distance from a centre."""
    same = np.ones(count)
    lons, lats, _ = GEOD.fwd(lon * same, lat * same, np.arange(count) * 360 / count, metres * same)
    return {"lon": lons, "lat": lats}


@given(
    lon=st.sampled_from([0, 180, -179.9]) | st.floats(-180, 180),
    lat=st.sampled_from([90, -90, 89.9]) | st.floats(-90, 90),
    metres=st.floats(100, 5e5),
    east_only=st.booleans(),
)
def test_areas_are_geodesic(lon, lat, metres, east_only):
    table = ring(lon, lat, metres)
    area = abs(GEOD.polygon_area_perimeter(table["lon"], table["lat"])[0])
    model = sk.read_points(table | ({"lon": table["lon"] % 360} if east_only else {}), project=True)
    assert ConvexHull(model.points).volume == pytest.approx(area, rel=1e-4)
    # The system that the model names puts its points back where they were.
    back = pyproj.Transformer.from_crs(model.crs, 4326, always_xy=True).transform(*model.points.T)
    assert GEOD.inv(*back, table["lon"], table["lat"])[2].max() < 0.5


def test_across_the_antimeridian(write):
    path = write("lon,lat\n179.5,-17.0\n-179.5,-17.0\n-179.5,-16.0\n179.5,-16.0\n")
    widths = sk.read_points(path, project=True).expected_width(np.eye(2))
    assert_allclose(widths, [GEOD.inv(0, -16, 1, -16)[2], GEOD.inv(0, -17, 0, -16)[2]], rtol=1e-3)


@pytest.mark.parametrize("project", [True, "EPSG:3035", "EPSG:32632", "EPSG:3857"])
@pytest.mark.filterwarnings("ignore:.*distances on the plane")
def test_the_stated_distortion_is_the_worst(project):
    table = ring(10, 45, 1.5e6)
    model = sk.read_points(table, project=project)
    worst = 0
    for azimuth in range(0, 180, 5):
        moved = GEOD.fwd(table["lon"], table["lat"], np.full(24, azimuth), np.full(24, 10.0))
        ends = Plane(model.crs).forward(np.column_stack(moved[:2]))
        worst = max(worst, np.abs(np.linalg.norm(ends - model.points, axis=1) / 10 - 1).max())
    assert 0.999 * worst <= Plane(model.crs).distortion(model.points) <= 1.02 * worst


def test_wide_data_is_warned_of_and_then_refused(caplog, recwarn):
    with caplog.at_level(logging.INFO, "stochkernel"):
        sk.read_points(ring(10, 45, 1.5e6), project=True)
    assert "off by at most 0.74%" in caplog.text
    assert not recwarn
    with pytest.warns(UserWarning, match=r"off by up to 2\.9%"):
        sk.read_points(ring(10, 45, 3e6), project=True)
    for table in ring(10, 45, 7e6), {"lon": [0, 180], "lat": [0, 0]}:
        with pytest.raises(sk.InputError, match=r"no one plane can hold.*by="):
            sk.read_points(table, project=True)


def test_when_points_are_projected():
    for options in {}, {"project": False}, {"project": False, "radius": 0.1}:
        model = sk.read_points(TOWNS, **options)
        assert (model.points[0].tolist(), model.crs) == ([11.5, 48.1], "EPSG:4326")
    for options in {"project": True}, {"radius": 100.0}, {"sigma": 5.0}:
        model = sk.read_points(TOWNS, **options)
        assert pdist(model.points)[0] == pytest.approx(GEOD.inv(11.5, 48.1, 11.6, 48.3)[2], 1e-5)
        assert pickle.loads(pickle.dumps(model)).crs == model.crs
    assert sk.read_points({"x": [1], "y": [2]}, radius=1.0).crs is None
    unnamed = np.column_stack([TOWNS["lon"], TOWNS["lat"]])
    assert_array_equal(sk.read_points(unnamed, project=True).points, model.points)


def test_east_comes_first_with_its_error():
    table = TOWNS | {"h": [1, 2, 3], "sn": [7] * 3, "se": [5] * 3, "sh": [9] * 3}
    model = sk.read_points(table, coords="h,lat,lon", sigma="sh,sn,se")
    assert_array_equal(model.points[:, :2], sk.read_points(TOWNS, project=True).points)
    assert (model.points[:, 2].tolist(), model.sigma[0].tolist()) == ([1, 2, 3], [5, 7, 9])


def test_a_named_plane_in_feet():
    model = sk.read_points({"lon": [-74], "lat": [40.7]}, project="EPSG:2263", radius=1200.0)
    assert_allclose(model.points[0], pyproj.Proj("EPSG:2263")(-74, 40.7))
    assert (model.crs, model.radius[0]) == ("EPSG:2263", pytest.approx(3937))


def test_streaming_gives_the_same_plane(monkeypatch):
    table = ring(179, -20, 1e5) | {"r": np.arange(24)}
    whole = sk.read_points(table, radius="r")
    monkeypatch.setattr(frames, "CHUNK_ROWS", 5)
    source, shares = open_table(table, Request(radius="r")), []
    with _listening(shares.append):
        chunks = list(read_chunks(source, hold=False))
    assert (len(chunks), source.crs, shares[-1]) == (5, whole.crs, 1)
    assert shares == sorted(shares)
    assert_array_equal(np.concatenate([chunk.points for chunk in chunks]), whole.points)


@pytest.mark.parametrize(
    ("table", "project", "message"),
    [
        ({"lon": [1, -12], "lat": [2, 130]}, True, r"row 1.*'lat': 130 is not a lat.*swapped"),
        ({"x": [5e5], "y": [4e6]}, True, "not degrees"),
        ({"x": [1]}, True, "two coordinates"),
        (TOWNS, "EPSG:4326", "not a plane"),
        (TOWNS, "EPSG:0", "no coordinate system"),
        (TOWNS, 32633, "must be True, False or a plane"),
        (TOWNS, "+proj=ortho +lon_0=-170", r"\(11.5, 48.1\) is outside"),
    ],
)
def test_refusal(table, project, message):
    with pytest.raises(sk.InputError, match=message):
        sk.read_points(table, project=project)


def test_degrees_that_are_left_alone_are_still_doubted():
    with pytest.warns(UserWarning, match="swapped") as caught:
        assert sk.read_points({"lon": [-12], "lat": [130]}).crs is None
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="is read as degrees"):
        sk.read_points(TOWNS | {"radius_m": [1, 2, 3]}, radius="radius_m", project=False)


def test_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    assert sk.read_points(TOWNS).crs == "EPSG:4326"
    with pytest.raises(ImportError, match=r"stochkernel\[geo\]"):
        sk.read_points(TOWNS, project=True)


def test_real_range(data):
    model = sk.read_points(data / "range-14.csv", radius="coordinateUncertaintyInMeters")
    assert ConvexHull(model.points).volume == pytest.approx(588_276e6, rel=1e-6)
    assert_array_equal(model.radius, 15_000)
