"""Longitude and latitude: units, centres in degrees and GeoJSON, against pyproj's geodesics."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pyproj import Geod
from shapely.geometry import shape

import stochkernel as sk

EARTH = Geod(ellps="WGS84")


def ring(lon, lat, metres=100_000, count=12):
    """Write points at one geodesic distance from a centre. Returns their polygon's area in km²."""
    azimuths = np.arange(count) * 360 / count + 7
    lons, lats, _ = EARTH.fwd([lon] * count, [lat] * count, azimuths, [metres] * count)
    lons = np.mod(lons, 360) if lon > 180 else lons
    pd.DataFrame({"lat": lats, "lon": lons}).to_csv("ring.csv", index=False)
    return abs(EARTH.polygon_area_perimeter(lons, lats)[0]) / 1e6


def feature(path="k.geojson"):
    (only,) = json.loads(Path(path).read_text())["features"]
    return only


@pytest.mark.parametrize(
    ("lon", "lat", "parts"),
    [(20, -33, 1), (179.8, -17, 2), (359.9, 51, 1), (180.2, 60, 2), (40, 89.7, 1), (0, -90, 1)],
)
def test_areas_are_geodesic_ones(run, lon, lat, parts):
    area = ring(lon, lat)
    found = run("measure ring.csv --json").json
    assert (found["mean"], found["unit"]) == (pytest.approx(area, rel=1e-4), "km²")
    assert 0 < found["input"]["distortion"] < 1e-4
    run("hull ring.csv --project --eps 1e-6 --out k.geojson")
    outline = shape(feature()["geometry"])
    assert outline.is_valid
    assert len(getattr(outline, "geoms", [outline])) == parts
    assert EARTH.geometry_area_perimeter(outline)[0] / 1e6 == pytest.approx(area, rel=1e-3)


def test_measure_prints_and_takes_kilometres(run):
    ring(20, -33)
    out = run("measure ring.csv --at-most 29900,30100 --radius 100.0 --plot a.svg").out
    for phrase in (
        "29,900 km² with probability 0\n",
        "30,100 km² with probability 1\n",
        "are off by",
    ):
        assert phrase in out
    assert "east (km)" in Path("a.svg").read_text()
    assert "mean 200 km," in run("measure ring.csv --of diameter --project").out.replace(
        "199.998", "200"
    )
    assert "square degrees" in run("measure ring.csv --no-project").out


@pytest.mark.parametrize(("crs", "unit"), [("EPSG:32618", "m"), ("EPSG:2263", "US survey foot")])
def test_a_named_plane_in_any_unit(run, crs, unit):
    area = ring(-74, 40.8, 5000)
    found = run(f"measure --project {crs} ring.csv --json").json
    assert found["mean"] == pytest.approx(area, rel=2e-3)
    assert f" {unit} along east" in run(f"hull ring.csv --project={crs}").out


def test_released_commands_stay_in_degrees_and_name_the_option(run):
    Path("a.csv").write_text("lat,lon\n48.1,11.5\n48.3,11.6\n48.2,11.9\n")
    result = run("hull a.csv --coords lat,lon --out k.geojson")
    assert "0.4 degrees along lon" in result.out
    assert "--project" in result.out
    assert result.err == ""
    outline = shape(feature()["geometry"])
    assert_allclose(outline.bounds, [11.5, 48.1, 11.9, 48.3])
    assert outline.exterior.is_ccw


def test_geojson_warns_of_an_unknown_system(run):
    assert "in no known system" in run("hull certain.csv --out k.geojson").err


def test_a_saved_kernel_keeps_its_plane_and_unit(run):
    ring(20, -33)
    crs = run("hull --project ring.csv --out k.json --json").json["input"]["crs"]
    assert sk.load("k.json").crs == crs
    assert " m\n" in run("width k.json").out


def test_a_projected_csv_has_degrees_too_and_reads_back(run):
    ring(20, -33)
    points = run("hull ring.csv --project --out k.csv --json").json["points"]
    assert sk.read_points("k.csv").points.tolist() == points
    rows = pd.read_csv("k.csv")
    distances = EARTH.inv(rows.lon_wgs84, rows.lat_wgs84, [20] * len(rows), [-33] * len(rows))[2]
    assert_allclose(distances, 100_000, rtol=1e-6)


def test_centres_are_given_and_taken_in_degrees(run):
    ring(179.9, -17)
    found = run("fit ring.csv --project --eps 1e-8 --json").json
    assert_allclose(found["center_degrees"], [179.9, -17], atol=1e-4)
    assert found["radius"] == pytest.approx(100_000, rel=1e-4)
    assert "m², the expected" in run("fit ring.csv --project --squared").out
    out = run("fit ring.csv --project --shape shell --region 179.8,-17,30000").out
    assert "within 30,000 m of" in out
    assert "longitude 179.800000°, latitude -17.000000°" in out
    found = run(
        "depth ring.csv --project --coords lat,lon --at -17,-179.9 --at -17,170 --json"
    ).json
    assert [item["depth"] > 0 for item in found["depths"]] == [True, False]
    assert "as longitude,latitude" in run("depth ring.csv --project --at -17,179.9", 2).err


def test_a_wide_range_warns_and_a_global_one_names_by(run):
    ring(0, 0, 3_000_000)
    assert "off by up to 2.9%" in run("measure ring.csv").err
    Path("world.csv").write_text("lon,lat\n0,0\n120,10\n-120,-10\n")
    assert "--by" in run("measure world.csv", 2).err
