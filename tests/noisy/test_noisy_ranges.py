"""Localities with radii: real records against their right answers, and generated twins."""

import numpy as np
import pandas as pd
import pytest

import stochkernel as sk
from measure.test_ranges import projected
from noisy.scenes import directions
from stochkernel import reference


def localities(longitudes, latitudes, radii):
    return sk.NoisyPoints(1000 * projected(longitudes, latitudes), radius=radii)


def lapland(data):
    table = pd.read_csv(data / "range-14.csv")
    return localities(
        *table[["longitude", "latitude", "coordinateuncertaintyinmeters"]].to_numpy().T
    )


def acacia(data):
    """One of these records has a radius of 1,575 km, and many have one of a few metres."""
    table = pd.read_csv(data / "acacia.csv").dropna(subset="decimalLongitude")
    table = table[table.species == "Acacia saligna"].fillna(1000)
    columns = ["decimalLongitude", "decimalLatitude", "coordinateUncertaintyInMeters"]
    return localities(*table[columns].to_numpy().T)


def twin(count):
    """Clustered records with repeats, radii from 1 m to 30 km, and one of 1,500 km."""
    rng = np.random.default_rng(count)
    towns = rng.uniform([18, -34], [31, -24], (12, 2))
    degrees = (towns[rng.integers(12, size=count)] + rng.normal(0, 0.2, (count, 2))).round(2)
    return localities(*degrees.T, np.r_[1.5e6, 10 ** rng.uniform(0, 4.5, count - 1)])


@pytest.fixture(params=[lapland, acacia, 14, 2000], ids=["lapland", "acacia", "few", "many"])
def model(request):
    make = request.param
    return make(request.getfixturevalue("data")) if callable(make) else twin(make)


def test_the_published_widths_of_a_range(data):
    assert lapland(data).expected_width(np.eye(2)) == pytest.approx(
        [1_098_122.7, 842_910.2], abs=0.1
    )


def test_widths_against_the_reference(model):
    # A disc whose far side is short of another's near side is never an end.
    for u in directions(1, 2):
        keys, radii = model.points @ u, model.radius
        ends = (keys + radii >= (keys - radii).max()) | (keys - radii <= (keys + radii).min())
        few = sk.NoisyPoints(model.points[ends], radius=radii[ends])
        width = reference.expected_width(few, u)
        assert model.expected_width(u) == pytest.approx(width, rel=1e-7)
        assert model.width_cdf(u, width) == pytest.approx(
            reference.width_cdf(few, u, width), abs=1e-7
        )


def test_the_kernel_meets_its_bound_everywhere(model):
    kernel = sk.exp_kernel(model, 0.001)
    worst = sk.width_error(model, kernel)
    assert worst.exact
    assert worst.ratio < 1
    assert worst.error <= kernel.guarantee.eps <= 0.001


def test_discrete_locations_have_nearly_the_same_widths(model):
    u = directions(6, 2)
    assert model.discretize().expected_width(u) == pytest.approx(model.expected_width(u), rel=0.01)
