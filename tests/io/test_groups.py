"""A model for each group of rows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.spatial import ConvexHull

import stochkernel as sk
from robustness.extremes import share
from stochkernel._io.models import build_groups
from stochkernel._io.request import Request
from stochkernel._io.sources import open_table

OPTIONS = [
    {},
    {"radius": "r"},
    {"project": "EPSG:3035"},
    {"owner": "id", "normalize": True, "project": True},
    {"scenario": "id", "prob": False},
]


@share(0.4)
@given(st.integers(0, 2**32), st.integers(1, 30), st.sampled_from(OPTIONS))
def test_a_group_is_what_its_rows_alone_give(seed, count, options):
    rng = np.random.default_rng(seed)
    lon, lat, p, r = rng.random((4, count))
    ids = {name: rng.choice(list("dcba"), count) for name in ("g", "id")}
    table = pd.DataFrame({"lon": lon + 9, "lat": lat + 50, "p": p, "r": r, **ids})
    groups = sk.read_groups(table, "g", **options)
    assert list(groups) == list(table.g.unique())
    for label, model in groups.items():
        alone = sk.read_points(table[table.g == label], **options)
        assert (type(model), model.crs) == (type(alone), alone.crs)
        for name in "points", "probs", "radius", "owners":
            assert_array_equal(getattr(model, name, 0), getattr(alone, name, 0))


@pytest.mark.usefixtures("parser")
def test_labels_in_a_file(write):
    path = write("g,x,y\n7,0,0\nRed Fox,1,1\n007,2,2\n Red\xa0Fox,3,3\n'=a,4,4\n7,5,5\n")
    found = {
        label: model.points[:, 0].tolist() for label, model in sk.read_groups(path, "g").items()
    }
    assert found == {"7": [0, 5], "Red Fox": [1, 3], "007": [2], "=a": [4]}


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        (np.array([2021, 2020]), [2021, 2020]),
        (np.array([2021.0, 2020.0]), [2021, 2020]),
        ([2021, "x"], ["2021", "x"]),
        (np.array(["2020-09-30", "2020-10-01"], "M8[ns]"), ["2020-09-30", "2020-10-01"]),
    ],
)
def test_labels_in_a_frame(cells, labels):
    found = list(sk.read_groups({"g": cells, "x": [0, 1]}, "g"))
    assert (found, type(found[0])) == (labels, type(labels[0]))


def test_a_group_that_fails_does_not_stop_the_others():
    table = {
        "g": ["wide", "wide", "over", "over", None, "fine"],
        "id": list("abcccd"),
        "lon": [0, 179, 1, 2, 3, 4],
        "lat": [0] * 6,
        "p": [1] * 6,
    }
    request = Request(by="g", owner="id", project=True, missing="skip")
    wide, over, fine = build_groups(open_table(table, request))
    assert "no one plane" in str(wide.error)
    assert "sum to 2" in str(over.error)
    assert (wide.model, over.model, fine.error) == (None, None, None)
    assert (len(fine.model), fine.source.numbers.tolist()) == (1, [5])
    with pytest.raises(sk.InputError, match="group 'wide': no one plane"):
        sk.read_groups(table, "g", project=True, missing="skip")


def test_points_on_a_meridian_stay_flat():
    table = {"g": [1, 1, 1], "lon": [47.41047] * 3, "lat": [-21, -20, -18.5]}
    assert sk.read_groups(table, "g", project=True)[1].expected_width([1, 0]) < 1e-8


def test_real_ranges(data):
    lemurs = sk.read_groups(data / "lemurs.txt", "identifier", project=True)
    assert len(lemurs) == 39
    assert ConvexHull(lemurs["Indri indri"].points).volume == pytest.approx(43_473e6, rel=2e-3)
    options = {"radius": "coordinateUncertaintyInMeters", "fill": 1000, "missing": "skip"}
    with pytest.warns(UserWarning, match="170 rows skipped|off by up to 1.5%"):
        acacia = sk.read_groups(data / "acacia.csv", "species", **options)
    assert (len(acacia), sum(map(len, acacia.values()))) == (36, 18_930)
    assert ConvexHull(acacia["Acacia mearnsii"].points).volume == pytest.approx(883_527e6, 1e-6)
