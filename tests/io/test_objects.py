"""The tables of GeoPandas, shapely, astropy, xarray and pandas, with what they declare."""

import astropy.units as u
import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import shapely
import xarray as xr
from astropy.coordinates import SkyCoord
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time
from numpy.testing import assert_allclose, assert_array_equal

import stochkernel as sk

LON, LAT, P = [11.5, 11.6, 11.9], [48.1, 48.3, 48.2], [1, 0.5, 0.25]
POINTS = np.column_stack([LON, LAT])


def towns():
    columns = {"lon": LON, "lat": LAT, "p": P}
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(LON, LAT), crs=4326)


def test_the_active_geometry_and_its_system():
    frame = towns().to_crs(32632).rename_geometry("place")
    model = sk.read_points(frame)
    assert_array_equal(model.points, frame.get_coordinates())
    assert (model.crs, model.probs.tolist()) == ("EPSG:32632", P)
    assert sk.read_points(frame.geometry).crs == "EPSG:32632"
    old = sk.read_points(frame, coords="lon,lat")
    assert (old.crs, old.points.tolist()) == ("EPSG:4326", POINTS.tolist())
    assert_array_equal(sk.read_points(frame, radius=5.0).points, model.points)
    local = sk.read_points(towns(), project=True).points
    assert_allclose(sk.read_points(frame, project=True).points, local, atol=1e-3)
    assert_allclose(sk.read_points(towns(), radius=5.0).points, local)
    assert_allclose(sk.read_points(towns(), project="EPSG:32632").points, model.points)


def test_errors_take_the_unit_of_the_system():
    frame = towns().to_crs(32632).assign(radius_km=[1, None, 3])
    assert sk.read_points(frame, radius="radius_km", fill=2).radius.tolist() == [1000, 2000, 3000]


def test_errors_on_a_plane_that_stretches_them():
    with pytest.warns(UserWarning, match=r"off by up to 50\.\d%"):
        sk.read_points(towns().to_crs(3857), radius=5.0)
    with pytest.warns(UserWarning, match=r"off by up to 50\.\d%"):
        sk.read_groups(towns().to_crs(3857).assign(g=1), "g", radius=5.0)


def test_several_points_in_a_row_and_none():
    geometry = [shapely.MultiPoint(POINTS[:2]), None, shapely.Point(), shapely.Point(POINTS[2])]
    frame = gpd.GeoDataFrame({"g": list("abcd")}, geometry=geometry)
    with pytest.raises(sk.InputError, match=r"row 1 \(from 0\).*missing="):
        sk.read_points(frame)
    with pytest.warns(UserWarning, match="2 rows skipped"):
        groups = sk.read_groups(frame, "g", missing="skip")
    assert {label: len(model) for label, model in groups.items()} == {"a": 2, "d": 1}


XY = {"x": ("n", LON), "y": ("n", LAT)}
SOURCES = {
    "GeoSeries": lambda: towns().geometry,
    "GeometryArray": lambda: towns().geometry.values,
    "MultiPoint": lambda: shapely.MultiPoint(POINTS),
    "list of points": lambda: list(shapely.points(POINTS)),
    "array of points": lambda: shapely.points(POINTS),
    "series of points": lambda: pd.Series(shapely.points(POINTS)),
    "GeoJSON": lambda: towns().__geo_interface__,
    "list of rows": POINTS.tolist,
    "list of dicts": lambda: [{"x": x, "y": y} for x, y in POINTS],
    "index levels": lambda: pd.DataFrame({"x": LON, "y": LAT, "h": P}).set_index(["y", "x"]),
    "series": lambda: pd.DataFrame({"x": LON, "y": LAT, "h": P}).set_index(["y", "x"]).h,
    "index": lambda: pd.MultiIndex.from_arrays([LON, LAT], names=["x", "y"]),
    "named index of a matrix": lambda: pd.DataFrame(POINTS).rename_axis("n"),
    "dict of series": lambda: {"x": pd.Series(LON, dtype="Float64"), "y": pl.Series(LAT)},
    "Table": lambda: Table({"x": LON, "y": LAT, "t": Time([1, 2, 3], format="mjd")}),
    "QTable": lambda: QTable({"x": LON * u.m, "y": (LAT * u.m).to(u.km), "v": P * u.s}),
    "dict of columns": lambda: dict(Table({"x": LON * u.pc, "y": (LAT * u.pc).to(u.lyr)}).columns),
    "lists of quantities": lambda: {"x": [x * u.m for x in LON], "y": LAT * u.m},
    "radians": lambda: {"lon": np.radians(LON) * u.rad, "lat": LAT * u.deg},
    "SkyCoord": lambda: QTable(
        {"at": SkyCoord(LON, LAT, unit="deg", frame="heliocentrictrueecliptic")}
    ),
    "Dataset": lambda: xr.Dataset({"spectrum": (("n", "band"), np.ones((3, 4)))}, XY),
    "DataArray": lambda: xr.DataArray(P, XY, "n"),
    "DataArray of rows": lambda: xr.DataArray(POINTS),
    "labelled DataArray": lambda: xr.DataArray(POINTS[:, ::-1], {"c": ["y", "x"]}, ("n", "c")),
    "units in attributes": lambda: xr.Dataset(
        {"x": ("n", LON, {"units": "km"}), "y": ("n", 1000 * POINTS[:, 1], {"units": "metres"})}
    ),
}


@pytest.mark.parametrize("name", SOURCES)
def test_source(name):
    assert_allclose(sk.read_points(SOURCES[name]()).points, POINTS, rtol=1e-14)


def test_an_owner_in_the_index():
    frame = pd.DataFrame({"x": LON}, pd.Index(list("aab"), name="animal"))
    assert list(sk.read_points(frame, owner="animal").owners) == list("aab")


def test_the_system_of_a_dataset():
    degrees = xr.Dataset(XY, attrs={"crs": "EPSG:4326"})
    assert sk.read_points(degrees, radius=5.0).crs == sk.read_points(towns(), project=True).crs
    assert sk.read_points(degrees, coords="y,x").crs is None
    assert sk.read_points(degrees.assign_attrs(crs="see the manual")).crs is None


def test_a_grid_has_a_point_in_each_cell():
    grid = xr.DataArray([[1, 0.5, 0], [0.25, 1, 1]], {"y": [5, 6], "x": [1, 2, 3]}, name="p")
    model = sk.read_points(grid)
    assert model.points.tolist() == [[x, y] for y in (5, 6) for x in (1, 2, 3)]
    assert_array_equal(model.probs, grid.values.ravel())


@pytest.mark.parametrize("kind", [Table, QTable, lambda table: dict(QTable(table).columns)])
def test_a_masked_cell_is_empty(kind):
    table = kind(Table({"x": MaskedColumn(LON, mask=[0, 1, 0], unit="m"), "y": LAT * u.m}))
    with pytest.raises(sk.InputError, match=r"row 1 \(from 0\), column 'x': the cell is empty"):
        sk.read_points(table)


def test_errors_and_probabilities_with_units():
    table = QTable({"x": LON * u.m, "y": LAT * u.m, "s": P * u.cm, "p": [1, 0.5, 1] * u.percent})
    with pytest.warns(UserWarning, match="no probability is over 1%"):
        model = sk.read_points(table, sigma="s")
    assert_allclose([model.sigma, model.probs], [[0.01, 0.005, 0.0025], [0.01, 0.005, 0.01]])
    assert_allclose(
        sk.read_points(
            QTable(towns()[["lon", "lat"]].to_dict("list") | {"r": P * u.km}), radius="r"
        ).radius,
        [1000, 500, 250],
    )


class Broken:
    def __arrow_c_stream__(self, *_):
        raise RuntimeError("the connection is closed")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"x": LON * u.m, "y": LAT * u.s}, "'y' is in 's', which cannot be converted to 'm'"),
        ([shapely.Point(0, 0), shapely.box(0, 0, 1, 1)], r"row 1 \(from 0\) is a Polygon"),
        ([shapely.Point(0, 0), 5], "cannot be read"),
        (gpd.GeoSeries([]), "no rows"),
        (xr.Dataset({"x": ("a", LON), "y": ("b", LAT)}), "no one variable spans"),
        (SkyCoord(LON, LAT, unit="deg"), r"to_table\(\)"),
        (pl.LazyFrame({"x": ["a"]}).cast(pl.Float64), "cannot be read"),
        (Broken(), "the connection is closed"),
        ([[1, 2], [3]], r"lengths are \[1, 2\]"),
        ({"x": [[1], [2, 3]], "y": [1, 2]}, "not a number"),
        ({}, "no rows|lengths"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_refusal(source, message):
    with pytest.raises(sk.InputError, match=message):
        sk.read_points(source)
