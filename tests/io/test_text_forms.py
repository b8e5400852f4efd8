"""A text file gives the same model however it was saved."""

import bz2
import csv
import gzip
import logging
import lzma
import os
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import stochkernel as sk
from robustness.extremes import share
from stochkernel._io import text

pytestmark = pytest.mark.usefixtures("parser")

POINTS = [[1.5, -2.25], [1234.5, 4], [-5, 0.125], [7, 8]]
PROBS = [0.5, 0.85, 1, 0]
ROWS = "1.5,-2.25,0.5\n1234.5,4,0.85\n-5,0.125,1\n7,8,0\n"
CLEAN = "x,y,p\n" + ROWS
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
NAMED = "name,x,y,p\n" + "".join(f"Gîte {i},{row}\n" for i, row in enumerate(ROWS.split()))

FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": NAMED.encode("cp1252"),
    "cp1251": NAMED.replace("Gîte", "Точка").encode("cp1251"),
    "gbk": NAMED.replace("Gîte", "测量点").encode("gbk"),
    "stray byte": NAMED.encode().replace("î".encode(), b"\xee", 1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "no last line end": CLEAN.rstrip(),
    "dos end of file": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "  " + CLEAN.replace(",", " \t ").replace("\n", " \n  "),
    "space after comma": CLEAN.replace(",", ", "),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands points": GERMAN.replace("1234,5", "1.234,5"),
    "thousands spaces": GERMAN.replace("1234,5", "1\xa0234,5").encode("cp1252"),
    "thousands apostrophes": CLEAN.replace("1234.5", "1'234.5"),
    "declared separator": "sep=:\n" + CLEAN.replace(",", ":"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n  \n,,\n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator on rows": "x,y,p\n" + ROWS.replace("\n", ",\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.split()),
    "comments": '# made "today, 1,2\n' + CLEAN.replace("-5", "#9,9,1\n// note\n-5") + "# end\n",
    "comment after a row": CLEAN.replace("0.85", "0.85  # checked"),
    "commented row with a name": NAMED + "# old,9,9,1\n",
    "commented header": "# x y p\n" + ROWS.replace(",", " "),
    "commented csv header": "# survey\n#x,y,p\n" + ROWS,
    "matlab comments": "% survey\n" + CLEAN.replace(",", " ") + "% end\n",
    "a column called #": NAMED.replace("name", "#"),
    "degree signs": CLEAN.replace("1.5,-2.25", "1.5°,-2.25°"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "title": "Survey of 2020, north field\n\n" + CLEAN,
    "details": "Station,12\nHeight,3.5\nx,7\n" * 4 + CLEAN,
    "group names": "Position,,Chance\n" + CLEAN,
    "units": "x,y,p\nm,[10^3 m],-\n" + ROWS,
    "header case and padding": " X , Y ,Probability \n" + ROWS,
    "header with units": "X (mm),y_m,p [-]\n" + ROWS,
    "numbered axes": "x1,x2,prob\n" + ROWS,
    "percent cells": CLEAN.replace("0.85", "85%").replace("0.5", "50 %"),
    "percent heading": "x,y,p (%)\n1.5,-2.25,50\n1234.5,4,85\n-5,0.125,100\n7,8,0\n",
    "percent after a comma": 'x,y,"prob, %"\n1.5,-2.25,50\n1234.5,4,85\n-5,0.125,100\n7,8,0\n',
    "percent unit": "x,y,p\nm,m,%\n1.5,-2.25,50\n1234.5,4,85\n-5,0.125,100\n7,8,0\n",
    "exponents": CLEAN.replace("1234.5", "+1.2345E+03").replace("0.125", "1.25D-1"),
    "minus signs": CLEAN.replace("-2.25", "−2.25").replace("-5", "(5)"),
    "trailing minus": CLEAN.replace("-5", "5-"),
    "wide digits": CLEAN.replace("1.5", "１．５"),
    "line break in a cell": NAMED.replace("Gîte 1", '"two\nlines, and a long third\none"'),
    "inch mark": NAMED.replace("Gîte 1", '5" pipe'),
    "ids that start with #": NAMED.replace("Gîte ", "#"),
    "wide brackets": "x（m）,y【m】,probability （％）\n"
    + "1.5,-2.25,50\n1234.5,4,85\n-5,0.125,100\n7,8,0\n",
    "invisible marks in the header": "x\u200b,\xa0y,Prob.\n" + ROWS,
    "line breaks in the header": '"x\n(m)","y\n(m)",p\n' + ROWS,
    "commas in a wrapped header": 'x,y,p,"note\na, b, c, d"\n' + ROWS,
    "stray quotes among tabs": NAMED.replace(",", "\t")
    .replace("Gîte 0", '"Old mill, east')
    .replace("Gîte 2", '6" pipe')
    .replace("Gîte 3", '"last'),
    "paired stray quotes among tabs": NAMED.replace(",", "\t")
    .replace("Gîte 0", '"a')
    .replace("Gîte 1", 'b"'),
    "write.table": '"x" "y" "p" "n"\n'
    + "".join(f'"r{i}" {r} "6\\" a"\n'.replace(",", " ") for i, r in enumerate(ROWS.split())),
    "write.table without quotes": "x\ty\tp\n"
    + "".join(f"{i},{row}\n".replace(",", "\t") for i, row in enumerate(ROWS.split(), 1)),
    "remarks left off": "x,y,p,remark\n" + ROWS.replace("0.85", "0.85,odd"),
    "bad cells in an unused column": "x,y,p,h\n" + ROWS.replace("\n", ",n/a\n"),
}


def assert_is_the_clean_model(model):
    assert isinstance(model, sk.ExistentialPoints)
    assert_array_equal(model.points, POINTS)
    assert_array_equal(model.probs, PROBS)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("options", [{}, {"coords": "x,y"}], ids=["unasked", "named"])
def test_form(write, form, options):
    if form == "numbered axes" and options:
        options = {"coords": ["x1", "x2"]}
    assert_is_the_clean_model(sk.read_points(write(FORMS[form]), **options))


@pytest.mark.parametrize("form", ["clean", "spaces", "decimal commas", "decimal commas and spaces"])
@pytest.mark.parametrize("title", ["", "Survey\n\n"])
def test_no_header(write, form, title):
    path = write(title + FORMS[form].split("\n", 1)[1])
    assert_is_the_clean_model(sk.read_points(path, coords=[0, 1], prob=2))
    assert_is_the_clean_model(sk.read_points(path, prob="3"))


@pytest.mark.parametrize(
    ("content", "points"),
    [
        ("1\n2.5\n", [[1], [2.5]]),
        ("x\n1,5\n2\n", [[1.5], [2]]),
        ("1,2\n", [[1, 2]]),
        ("a,1,2\nb,3,4\n", [[1, 2], [3, 4]]),
        ("Plot 12\t1\t2\nPlot 13\t3\t4\n", [[1, 2], [3, 4]]),
        ("3 2\n1 2\n3 4\n5 6\n// three points\n", [[1, 2], [3, 4], [5, 6]]),
        ("4 2\n1 2\n3 4\n5 6\n", [[4, 2], [1, 2], [3, 4], [5, 6]]),
        ("x;y\n1.234;2.345\n", [[1.234, 2.345]]),
        ("x;y;h\n1,234;2,345;0,5\n", [[1.234, 2.345]]),
        ("lat,lon,z\n1,2,3\n", [[2, 1]]),
        ("event-id,location-long,location-lat\n1,2,3\n", [[2, 3]]),
        ("GPSLatitude,GPSLongitude,lat_err,lon_err\n1,2,3,4\n", [[2, 1]]),
        ("id,XCOOR,YCOOR\n1,2,3\n", [[2, 3]]),
        ("x (m),y (m)\n0,0\n40,3\n", [[0, 0], [40, 3]]),
        ("id,north_m,east_m\n1,2,3\n", [[3, 2]]),
    ],
)
def test_obvious_coordinates(write, content, points):
    assert_array_equal(sk.read_points(write(content)).points, points)


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compressed(write, suffix, module):
    packed = module.compress(CLEAN.encode())
    assert_is_the_clean_model(sk.read_points(write(packed, f"points.csv.{suffix}")))
    with pytest.raises(sk.InputError, match="cannot be read"):
        sk.read_points(write(packed[:-12], f"points.csv.{suffix}"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=[CLEAN], daemon=True).start()
    assert_is_the_clean_model(sk.read_points(pipe))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1251", "долгота,широта"), ("gbk", "经度,纬度"), ("cp1252", "Länge,Höhe")],
)
def test_names_in_a_legacy_code_page(write, encoding, names):
    path = write(f"{names},p\n{ROWS}".encode(encoding))
    assert_is_the_clean_model(sk.read_points(path, coords=names))
    assert_is_the_clean_model(sk.read_points(path, coords=names, encoding=encoding))


def test_ids_stay_text(write):
    ids = ["12345678901234567890", "12345678901234567891", "007", "7", "NA", "é"]
    rows = [f"{name},{i},0" for i, name in enumerate([*ids, ' "7"', "e\u0301 "])]
    model = sk.read_points(write("id,x,y\n" + "\n".join(rows)), owner="id")
    assert list(model.owners) == [*ids, "7", "é"]
    assert_array_equal(model.probs, [1, 1, 1, 0.5, 1, 0.5, 0.5, 0.5])


@pytest.mark.parametrize(("decimal", "x"), [(".", 1234), (",", 1.234)])
def test_decimal_option_settles_two_readings(write, decimal, x):
    path = write("x;y\n1,234;5\n")
    assert_array_equal(sk.read_points(path, decimal=decimal).points, [[x, 5]])


def test_percent_sign_is_not_applied_twice(write):
    model = sk.read_points(write("x,y,p\n0,0,85%\n1,1,50\n"), percent=True)
    assert_array_equal(model.probs, [0.85, 0.5])


def test_choices_and_skipped_lines_are_logged(write, caplog):
    with caplog.at_level(logging.INFO, "stochkernel"):
        sk.read_points(write("Fires\nlat,lon\ndeg,deg\n1,2\n# gap\n3,4\n"))
    assert [message.split(": ", 1)[1] for message in caplog.messages] == [
        "coordinates from lon, lat",
        "no probability column: every point is certain (p = 1)",
        "longitude and latitude are treated as a plane, in degrees",
        "skipped as title or units: line 1, 3",
        "comment lines skipped: 1",
    ]


@given(
    rows=st.lists(
        st.tuples(st.text('ab,;"\n é', max_size=5), *[st.floats(-1e30, 1e30)] * 2),
        min_size=1,
        max_size=12,
    ),
    delimiter=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    end=st.sampled_from(["\n", "\r\n"]),
)
def test_what_the_csv_module_writes_is_read_exactly(tmp_path, rows, delimiter, quoting, end):
    with open(tmp_path / "a.csv", "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, delimiter=delimiter, quoting=quoting, lineterminator=end)
        writer.writerows([("note", "x", "y"), *rows])
    points = sk.read_points(tmp_path / "a.csv", decimal=".").points
    assert_array_equal(points, [row[1:] for row in rows])


@share(0.5)
@given(
    rows=st.lists(st.tuples(*[st.integers(0, 99) | st.sampled_from([-1.5, 0.25])] * 2), min_size=1),
    names=st.sampled_from(["x y", "lon lat", "x(m) y(m)", "a b"]).map(str.split),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", "|,", " .", " ,"]),
    quote=st.sampled_from(["", '"']),
    title=st.sampled_from(["", "Survey\n", "# made today\n"]),
)
@pytest.mark.filterwarnings("ignore:.*latitude")
def test_naming_the_columns_changes_nothing(write, rows, names, dialect, quote, title):
    separator, decimal = dialect
    lines = (separator.join(f"{quote}{cell}{quote}" for cell in row) for row in [names, *rows])
    path = write(title + "\n".join(lines).replace(".", decimal))
    for coords in [",".join(names), names, [0, 1], "1,2", *[None] * (names[0] != "a")]:
        assert_array_equal(sk.read_points(path, coords=coords).points, rows)


def test_a_name_with_a_comma(write):
    assert sk.read_points(write("x,y;p\n1,5;1\n"), coords="x,y").points.tolist() == [[1.5]]
    assert sk.read_points(write("a\n1,5\n2,25\n"), coords="a").points.tolist() == [[1.5], [2.25]]


def test_text_that_was_guarded_from_a_spreadsheet_reads_back(write):
    path = write("who,'=1+1,'@A\n'=2+2,0,0\n''-a,4,0\n'b,0,3\n")
    model = sk.read_points(path, coords=["=1+1", "@A"], owner="who")
    assert list(model.owners) == ["=2+2", "'-a", "'b"]


def test_a_count_line_above_more_rows_than_are_sampled(write, monkeypatch):
    monkeypatch.setattr(text, "_TOP_BYTES", 40)
    assert len(sk.read_points(write("50 2\n" + "1.5 2\n" * 50))) == 50
    assert len(sk.read_points(write("51 2\n" + "1.5 2\n" * 50))) == 51


def test_a_regular_file_is_not_read_cell_by_cell(write, monkeypatch):
    monkeypatch.setattr(text, "ARROW_FROM_BYTES", 0)
    monkeypatch.delattr("stochkernel._io.rows.RowTable._read_rows")
    for form in (
        "clean",
        "crlf",
        "spaces",
        "decimal commas",
        "space after comma",
        "units",
        "utf-16",
        "stray quotes among tabs",
    ):
        assert_is_the_clean_model(sk.read_points(write(FORMS[form])))
    owners = sk.read_points(write(FORMS["cp1252"]), owner="name").owners
    assert_array_equal(owners, np.char.add("Gîte ", list("0123")))
