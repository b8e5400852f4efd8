"""Anything ambiguous or unreadable gets a message with the place and the remedy."""

import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stochkernel as sk

pytestmark = pytest.mark.usefixtures("parser")

TOP = "x,y,p\n" + "1.5,2.5,0.5\n" * 5
NAMED = "id,x,y\n" + "a,1.5,2.5\n" * 5


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TOP + "1,,0.5", {}, "line 7, column 'y': the cell is empty"),
        (TOP + "NaN,1,0.5", {}, "line 7, column 'x': 'NaN' is not a number"),
        (TOP + "1,-inf,0.5", {}, "line 7, column 'y': '-inf' is not a number"),
        (TOP + "1,1e999,0.5", {}, "line 7, column 'y': the value is infinite"),
        (TOP + "#N/A,1,0.5", {}, "line 7, column 'x': '#N/A' is not a number"),
        (TOP + "1_0,1,0.5", {}, "line 7, column 'x': '1_0' is not a number"),
        (TOP + "10²,1,0.5", {}, "line 7, column 'x': '10²' is not a number"),
        (TOP + "5%,1,0.5", {}, "line 7, column 'x': '5%' is not a number"),
        (TOP + "1,1,85", {}, "line 7, column 'p': 85 is not a probability.*percent=True"),
        (TOP + "1,1,-0.1", {}, "line 7, column 'p': -0.1 is not a probability"),
        (TOP + "1,1,120", {"percent": True}, "line 7, column 'p': 120 is not a percent"),
        (TOP + "1,5,2,0.5", {}, "line 7 has 4 cells where the table has 3"),
        (TOP + "1,5", {}, "line 7 has 2 cells where the table has 3"),
        (TOP + TOP, {}, "line 7, column 'x': 'x' is not a number"),
        (TOP + '"1,234",1,1', {}, "line 7, column 'x': '1,234' has two readings; set decimal="),
        (TOP + '"1,5",1,1', {}, "line 7, column 'x': '1,5' does not have the decimal mark"),
        ((TOP + "\n# note\n1,,1").replace("\n", "\r\n"), {}, "line 9, column 'y'"),
        ((TOP + "\n1,,1").replace("\n", "\r"), {}, "line 8, column 'y'"),
        ('id,x,y\n"a\nb",1,2\nc,,3', {}, "line 4, column 'x'"),
        ("x,y\nn/a,n/a\n1,2\n", {}, "line 2, column 'x'"),
        ("x,y\n12 m,3 m\n1,2\n", {}, "line 2, column 'x'"),
        ("id,x,y\nA,-,-\nB,1,2\n", {}, "line 2, column 'x'"),
        ("x,y\n?,?\n1,2\n", {}, "line 2, column 'x'"),
        ("lat,lon\nN30,W88\n1,2\n", {}, "line 2, column 'lon'"),
        ("1,2\nx,y\n3,4\n", {}, "line 1 looks like data, but is above the header"),
        ("nan,nan\n1,2\n3,4\n", {}, "line 1, column 1"),
        ("x y h\n1 2 3\n1 3\n", {}, "line 3 has 2 cells"),
        ("x;y\n1.234;5\n987;6\n", {}, "line 2, column 'x': '1.234' has two readings"),
        ("x;y\n1,5;2,5\n1.234;6\n", {}, "line 3, column 'x': '1.234' has two readings"),
        ('x,y,n\n1,2,"a\n3,4,b\n', {}, "line 2 has a quote that is not closed"),
        ('x,y,n\n1,2,a\n1,2,"\n3,4,"\n', {}, "line 3 has a quote that is not closed"),
        (NAMED + "#b,1,2", {}, "line 7 could be a comment or data"),
        (NAMED + "Total,7.5,12.5\n,,\n", {}, "line 7 looks like a row of totals"),
        (NAMED + " ,1,2", {"owner": "id"}, "line 7, column 'id': the id is missing"),
        (NAMED + "1.23457E+17,1,2", {"owner": "id"}, "line 7, column 'id'.*lost digits"),
        ("x,y,confidence\n1,2,low\n3,4,high", {}, "holds classes .'low', 'high'.*prob=False"),
        ("id x y\na 1 2 0.5\nb 3 4 0.5\n", {}, "line 2 has 4 cells where the table has 3"),
        ("x y\n5 2 0.5\n3 4 0.5\n9 4 1\n", {}, "line 2 has 3 cells where the table has 2"),
        ('"V1" "V2"\n"3" 5 6\n"8" 7 9\n', {}, "coords=; the columns are 'V1', 'V2'"),
        (TOP, {"encoding": "idna"}, "not known"),
        ("0,1\n0.5,1.5\n2.5,3.5\n", {}, "line 1 could be a header or a point"),
        ("5,6,0.5\n7,8,0.25\n", {}, "column 3 could be a coordinate or a probability"),
        ("".join(f"{i},5,6\n" for i in range(6)), {}, "column 1 could be .* a row number"),
        ("x,y,lon,lat\n1,2,3,4", {}, "could be lon,lat or x,y; choose with coords="),
        ("x,y,p,confidence\n1,2,1,1", {}, "could be 'p' or 'confidence'; choose with prob="),
        ("a,b\n1,2", {}, "name the coordinate columns with coords=; the columns are 'a', 'b'"),
        ("x,x,y\n1,2,3", {"coords": "x,y"}, "columns 1 and 2 are both called 'x'"),
        ("1,2\n3,4", {"coords": "x,y"}, "no column 'x'; there is no header"),
        (TOP, {"coords": "x,w"}, "no column 'w'; the columns are 'x', 'y', 'p'"),
        (TOP, {"coords": [0, 3]}, "no column 3"),
        (TOP, {"coords": []}, "coords= is empty"),
        (TOP, {"prob": 0.5}, "name or its index"),
        (TOP, {"coords": "x,y", "prob": "y"}, "column 'y' is asked for twice"),
        (TOP, {"owner": "x", "scenario": "y"}, "not both"),
        (TOP, {"normalize": True}, "normalize=True needs owner="),
        (TOP, {"decimal": ";"}, "decimal= must be"),
        (TOP, {"encoding": "klingon"}, "not known"),
        (TOP, {"sheet": "a"}, "only for workbooks"),
        (NAMED, {"percent": True}, "percent=True needs a column"),
        ("", {}, "no data"),
        ("x,y,p\n", {}, "no rows of numbers"),
        ("Dear all,\nhello\n", {}, "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01", {}, "not a text file"),
        (TOP.encode("utf-16")[:-1], {}, "the text is damaged"),
    ],
)
def test_refusal(write, content, options, message):
    with pytest.raises(sk.InputError, match=message):
        sk.read_points(write(content), **options)


def test_missing_file(tmp_path):
    with pytest.raises(sk.InputError, match=r"gone\.csv: No such file"):
        sk.read_points(tmp_path / "gone.csv")


def test_percent_of_fractions_warns(write):
    with pytest.warns(UserWarning, match="no probability is over 1%"):
        sk.read_points(write(TOP), percent=True)


@pytest.mark.parametrize(
    ("longitudes", "straddles"),
    [
        ([178, 179.5, -179, -175], True),
        ([110, 170, -150, -80], True),
        ([-10, -1, 3, 20], False),
        ([-120, -70, 2, 100], False),
        (range(-179, 180, 7), False),
        ([170, 185, 200], False),
    ],
)
def test_antimeridian(write, longitudes, straddles):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sk.read_points(write("lat,lon\n" + "".join(f"5,{lon}\n" for lon in longitudes)))
    assert ["±180°" in str(warning.message) for warning in caught] == [True] * straddles


PIECES = ["x", "y", "p", "1", "0.5", "2,5", "1.234", "-", "#", "nan", "é", "\0", *',,;\t "\n\n\n\r']


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join) | st.binary(max_size=40))
def test_any_bytes_give_a_model_or_an_input_error(write, content):
    try:
        points = sk.read_points(write(content)).points
    except sk.InputError:
        return
    assert 0 < len(points) <= len(content)
