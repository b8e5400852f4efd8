"""Measurement errors, and rows that lack a value."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import stochkernel as sk

pytestmark = pytest.mark.usefixtures("parser")

ERRORS = "x,y,sx,sy,r\n0,0,1,2,3\n4,1,0,5,\n1,3,6,7,NA\n"
GAPS = "site,x,y,p\na,0,0,1\nb,,,1\nc,4,1,1\nd,NA,NA,0.5\n\n,,,\ne,1,3,1\nf,1,1,-\n,9,9,1\n"


@pytest.mark.parametrize(
    ("options", "name", "values"),
    [
        ({"sigma": "sx"}, "sigma", [1, 0, 6]),
        ({"sigma": 2}, "sigma", [1, 0, 6]),
        ({"sigma": 2.0}, "sigma", [2, 2, 2]),
        ({"sigma": "sx,sy"}, "sigma", [[1, 2], [0, 5], [6, 7]]),
        ({"sigma": ["sy", "sy"]}, "sigma", [[2, 2], [5, 5], [7, 7]]),
        ({"radius": "r", "fill": 9}, "radius", [3, 9, 9]),
        ({"radius": "r", "fill": 0, "missing": "skip"}, "radius", [3, 0, 0]),
        ({"radius": "1000"}, "radius", [1000] * 3),
    ],
)
def test_errors(write, options, name, values):
    model = sk.read_points(write(ERRORS), **options)
    assert_array_equal(model.points, [[0, 0], [4, 1], [1, 3]])
    assert_array_equal(getattr(model, name), values)


@pytest.mark.parametrize(
    ("header", "radius"),
    [
        ("lon,lat,r (km)", 2000),
        ("lon,lat,UncertaintyInMeters", 2),
        ("lon,lat,accuracy_ft", 0.6096),
        ("x [µm],y [µm],r [nm]", 0.002),
        ("x,y,r_km", 2),
    ],
)
def test_the_unit_in_a_heading_of_errors(write, header, radius):
    assert_allclose(sk.read_points(write(f"{header}\n1,1,2\n"), radius=2).radius, [radius])


@pytest.mark.parametrize(
    ("more", "options", "message"),
    [
        ("", {"radius": "r"}, "line 3, column 'r': the error is missing.*fill="),
        ("", {"radius": "r", "missing": "skip"}, "line 3, column 'r'.*fill="),
        ("1,1,-999,1,1", {"sigma": "sx"}, "line 5, column 'sx': the error -999 is negative"),
        ("1,1,1e999,1,1", {"sigma": "sx", "fill": 1}, "line 5, column 'sx': the value is infinite"),
        ("1,1,5 m,1,1", {"sigma": "sx", "fill": 1}, "line 5, column 'sx': '5 m' is not a number"),
        ("", {"sigma": "sx", "radius": "r"}, "one kind of error"),
        ("", {"sigma": "sx", "owner": "r"}, "without owner="),
        ("", {"sigma": "sx,sy,r"}, "one for each of the 2 axes"),
        ("", {"radius": "sx,sy"}, "names 2 columns; give one"),
        ("", {"radius": -1.0}, "0 or more"),
        ("", {"radius": np.nan}, "0 or more"),
        ("", {"radius": 1000}, r"no column 1000.*radius=1000\.0"),
        ("", {"sigma": 1}, r"'y' is asked for twice.*sigma=1\.0"),
        ("", {"radius": "r", "fill": -1}, "0 or more"),
        ("", {"fill": 1}, "name them with sigma= or radius="),
        ("", {"missing": "drop"}, "'error', 'skip'"),
        ("inf,1,1,1,1", {"missing": "skip"}, "line 5, column 'x'"),
        ("north,1,1,1,1", {"missing": "skip"}, "line 5, column 'x': 'north' is not a number"),
    ],
)
def test_refusal(write, more, options, message):
    with pytest.raises(sk.InputError, match=message):
        sk.read_points(write(ERRORS + more), **options)


def test_gaps_are_refused_or_counted(write):
    path = write(GAPS)
    with pytest.raises(sk.InputError, match=r'line 3, column .x.*missing="skip"'):
        sk.read_points(path)
    with pytest.warns(UserWarning, match=r"3 rows skipped.*: line 3, line 5, line 9$"):
        assert sk.read_points(path, missing="skip").points[:, 0].tolist() == [0, 4, 1, 9]
    with pytest.warns(UserWarning, match=r"4 rows skipped.*line 9, line 10$"):
        assert list(sk.read_groups(path, "site", missing="skip")) == ["a", "c", "e"]


def test_a_skipped_row_needs_no_error(write):
    with pytest.warns(UserWarning, match=r"7 rows skipped.*line 6, \.\.\.$"):
        model = sk.read_points(write("x,y,r\n" + "1,,\n" * 7 + "1,2,3"), radius="r", missing="skip")
    assert model.radius.tolist() == [3]


def test_nothing_but_gaps():
    with pytest.raises(sk.InputError, match="every row lacks a value"):
        sk.read_points({"x": [1, None], "y": [np.nan, 2]}, missing="skip")
