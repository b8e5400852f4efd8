"""The model that a table becomes, against widths worked out by hand and published ones."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stochkernel as sk

RUNS = {"run": ["b", "a", "b", "a"], "x": [0, 0, 10, 2]}


@pytest.mark.parametrize(
    ("probs", "options", "width"),
    [
        (None, {}, 6),
        ([0.25, 0.75, 0.25, 0.75], {}, 4),
        ([0.1, 0.3, 0.1, 0.3], {"normalize": True}, 4),
        ([0.1, 0.2, 0.3, 0.4], {"prob": False}, 6),
    ],
)
def test_scenarios(probs, options, width):
    model = sk.read_points(RUNS | ({"p": probs} if probs else {}), scenario="run", **options)
    assert isinstance(model, sk.ScenarioPoints)
    assert model.expected_width([1]) == pytest.approx(width)


def test_probabilities_under_another_name_are_not_dropped_in_silence(recwarn):
    table = {"x": [0, 1], "y": [0, 1], "detectionProbability": [0.5, 1]}
    sk.read_points(table, prob=False)
    assert not recwarn
    with pytest.warns(UserWarning, match="'detectionProbability' is not used.*prob="):
        sk.read_points(table)


def test_a_scenario_has_one_probability():
    with pytest.raises(sk.InputError, match=r"scenario 'b' has the probabilities 0\.1 and 0\.3"):
        sk.read_points(RUNS | {"p": [0.1, 0.2, 0.3, 0.2]}, scenario="run")


def test_owners_over_one_need_normalize():
    table = RUNS | {"p": [1, 1, 1, 1]}
    with pytest.raises(sk.InputError, match="normalize=True"):
        sk.read_points(table, owner="run")
    # |b - a| is 0, 2, 10 or 8.
    assert sk.read_points(table, owner="run", normalize=True).expected_width([1]) == 5


@pytest.mark.parametrize(
    ("name", "options", "widths"),
    [
        ("fires-usa.csv", {"percent": True}, [85.129805577, 27.944633029]),
        ("crambin.csv", {"prob": "occupancy", "owner": "atom"}, [27.921532909, 22.975375, 27.7125]),
        ("trp-cage.csv", {"owner": "atom"}, [21.452059917, 20.496449226, 15.352814516]),
    ],
)
def test_real_data(data, name, options, widths):
    model = sk.read_points(data / name, **options)
    assert_allclose(model.expected_width(np.eye(len(widths))), widths, rtol=1e-10)


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("roundness-39.xlsx", (39, 2)),
        ("cyclone.csv", (294, 2)),
        ("miniball/cocircular_points_small_radius_2.data", (6144, 2)),
        ("miniball/cube_10.data", (1024, 10)),
        ("miniball/random_points_3.data", (10000, 3)),
    ],
)
def test_real_layouts(data, name, shape):
    assert sk.read_points(data / name).points.shape == shape


@pytest.mark.parametrize(
    ("name", "options", "coords"),
    [
        ("fires-usa.csv", {"percent": True}, ["longitude", "latitude"]),
        ("crambin.csv", {"prob": "occupancy", "owner": "atom"}, ["x", "y", "z"]),
        ("cyclone.csv", {"owner": "hour"}, ["east_m", "north_m"]),
    ],
)
def test_files_from_the_field_read_as_in_pandas(any_data, name, options, coords):
    table = pd.read_csv(any_data / name)
    assert_allclose(sk.read_points(any_data / name, **options).points, table[coords], rtol=1e-14)
