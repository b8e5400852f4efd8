"""Cost follows the data, or the file is refused before it takes the memory."""

import csv
import gzip
import lzma
import zipfile

import numpy as np
import openpyxl
import pytest

import stochkernel as sk
from stochkernel._io import files
from stochkernel._io.request import Request
from stochkernel._io.sources import open_table

ODS = """<office:document-content xmlns:office="o" xmlns:table="t"><office:body><office:spreadsheet>
<table:table table:name="Data"><table:table-row table:number-rows-repeated="999999"/>
<table:table-row><table:table-cell table:number-columns-repeated="701"/>
<table:table-cell office:value-type="string"> </table:table-cell></table:table-row>
</table:table></office:spreadsheet></office:body></office:document-content>"""


def test_a_stray_cell_far_out(tmp_path):
    book = openpyxl.Workbook()
    for sheet, stray in (book.active, "Z900"), (book.create_sheet("Far"), "XFD1048576"):
        for row in ["x", "y"], [1, 2]:
            sheet.append(row)
        sheet[stray] = " "
    # A cell that is only formatted is not loaded.
    book.active["XFD1048576"].number_format = "0.00"
    book.save(path := tmp_path / "a.xlsx")
    with pytest.raises(sk.LimitError, match=r"'Far' reaches to cell XFD1048576.*delete the stray"):
        sk.read_points(path)
    assert sk.read_points(path, sheet="Sheet").points.tolist() == [[1, 2]]
    with zipfile.ZipFile(path := tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", ODS)
    with pytest.raises(sk.LimitError, match="'Data' reaches to cell ZZ1000000"):
        sk.read_points(path)


def test_many_columns(write):
    rows = ("1.5," * 4999 + "2\n") * 2
    assert len(sk.read_points(write("x,y," + "c," * 4997 + "d\n" + rows))) == 2
    with pytest.raises(sk.LimitError, match=r"5,000 coordinates.*transpose"):
        sk.read_points(write(rows))


def test_an_array_on_its_side():
    for source in np.ones((2, 30_000)), {"points": np.ones((2, 30_000)), "probs": np.ones(30_000)}:
        with pytest.raises(sk.LimitError, match=r"30,000 coordinates.*transpose"):
            sk.read_points(source)
    with pytest.warns(UserWarning, match="3 points in 100-D.*transpose"):
        sk.read_points(np.ones((3, 100)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"1," * 10**7, "line 1 is longer than the limit of 8 MiB"),
        (b"x,y\n" + b"1,2\n" * 9 + b"1" * 10**7, "line 11 is longer"),
        (b"1," * 200_000, "line 1 has more than the limit of 100,000 cells"),
    ],
    ids=["first", "later", "cells"],
)
def test_a_long_line(write, content, message):
    with pytest.raises(sk.LimitError, match=message):
        sk.read_points(write(gzip.compress(content, 1), "a.csv.gz"))


def test_lines_that_end_in_a_carriage_return_are_not_one_line(write, monkeypatch):
    monkeypatch.setattr("stochkernel._io.decoding.MAX_LINE_BYTES", 100)
    assert len(sk.read_points(write("x,y\r" + "1,2\r" * 100))) == 100


@pytest.mark.usefixtures("parser")
@pytest.mark.parametrize("cell", ["a" * 200_000, '"' + "1 2,\n" * 40_000 + '"'], ids=["a", "lines"])
def test_a_long_cell_in_an_unused_column(write, cell):
    limit = csv.field_size_limit()
    model = sk.read_points(write(f"x,note,y\n1,{cell},2\n3,b,4\n"))
    assert (model.points.tolist(), csv.field_size_limit()) == ([[1, 2], [3, 4]], limit)


@pytest.mark.parametrize("compress", [gzip.compress, lambda data: lzma.compress(data, preset=0)])
def test_the_size_of_a_compressed_table_is_that_of_its_content(write, monkeypatch, compress):
    monkeypatch.setattr(files, "_SAMPLE_PACKED", 1 << 18)
    rows = np.random.default_rng(0).integers(0, 99, 10**5)
    content = "".join(f"{x},{'a' * 20},1\n" for x in rows).encode()
    packed = compress(b"x,note,y\n") + compress(content) * 8
    size = open_table(write(packed, "a.csv.gz"), Request()).size
    assert size == pytest.approx(8 * len(content), rel=0.5)
