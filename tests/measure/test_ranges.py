"""Species' ranges against values from NumPy, SciPy and pyproj, with twins on generated records."""

import numpy as np
import pandas as pd
import pyproj
import pytest
from numpy.testing import assert_allclose

import stochkernel as sk
from measure.hulls import by_loop


def projected(lon, lat):
    """In km, on the Lambert azimuthal plane about the spherical mean."""
    east, north = np.radians([lon, lat])
    x, y = np.mean(np.cos(north) * [np.cos(east), np.sin(east)], axis=1)
    centre = np.degrees([np.arctan2(y, x), np.arctan2(np.sin(north).mean(), np.hypot(x, y))])
    plane = pyproj.Proj(proj="laea", lon_0=centre[0], lat_0=centre[1], datum="WGS84")
    return np.column_stack(plane(np.asarray(lon), np.asarray(lat))) / 1000


def areas(points, radius):
    """Without the radii, and with them."""
    plain = sk.hull_measure(sk.ExistentialPoints(points, 1))
    return plain.mean, sk.hull_measure(sk.NoisyPoints(points, radius=radius), samples=5000)


def test_range_14(data):
    table = pd.read_csv(data / "range-14.csv")
    points = projected(table.longitude, table.latitude)
    plain, size = areas(points, table.coordinateuncertaintyinmeters / 1000)
    assert round(plain) == 588_276
    assert abs(size.mean - 588_350) <= 3 * np.hypot(40, size.stderr)
    assert_allclose(size.std, 7700, 0.03)
    assert_allclose(size.quantile([0.05, 0.95]), [575_500, 601_000], 1e-3)


@pytest.mark.parametrize(
    ("species", "without", "mean", "error"),
    [("Acacia mearnsii", 883_527, 885_560, 35), ("Acacia saligna", 862_292, 1_144_000, 4000)],
)
def test_acacia(data, species, without, mean, error):
    table = pd.read_csv(data / "acacia.csv").dropna(subset="decimalLongitude")
    table = table[table.species == species]
    points = projected(table.decimalLongitude, table.decimalLatitude)
    plain, size = areas(points, table.coordinateUncertaintyInMeters.fillna(1000) / 1000)
    assert round(plain) == without
    assert abs(size.mean - mean) <= 3 * np.hypot(error, size.stderr)


@pytest.mark.parametrize(("count", "wildest"), [(14, 15), (1500, 30), (1500, 1575)])
def test_generated_records(count, wildest):
    """Along a coast, with repeats, and radii from metres up to one that may dwarf the range."""
    rng = np.random.default_rng(count)
    along = rng.beta(0.5, 1, count)
    lon, lat = 18 + 14 * along, -34.5 + 8 * along**2 + rng.exponential(0.4, count)
    points = projected(lon.round(2), lat.round(2))
    radius = np.append(wildest, 10 ** rng.uniform(-3, 1.2, count - 1))
    size = areas(points, radius)[1]
    values, counts = by_loop(sk.NoisyPoints(points, radius=radius), 400)
    assert abs(size.mean - values.mean()) <= 4 * size.std / 20
    assert abs(size.vertex_probabilities - counts / 400).max() < 0.11
