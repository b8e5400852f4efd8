"""Workbooks, Parquet, NumPy files and data frames."""

import datetime
import sys
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

import stochkernel as sk
from stochkernel._io import frames, parquet

POINTS = np.array([[1.5, 2], [3, -4], [5, 6], [7, 8], [9, 0]])
PROBS = [0.5, 0.25, 1, 0.125, 0]
IDS = [2**62, 2**62, 2**62 + 1, 5, 5]
COLUMNS = {"id": IDS, "Y": POINTS[:, 1].tolist(), "X": POINTS[:, 0].tolist(), "p": PROBS}
FRAMES = [dict, pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table, pa.record_batch]


@pytest.fixture(autouse=True)
def _small_chunks(monkeypatch):
    monkeypatch.setattr(frames, "CHUNK_ROWS", 2)
    monkeypatch.setattr(parquet, "CHUNK_ROWS", 2)


def assert_reads(source, **options):
    model = sk.read_points(source, **options)
    assert_array_equal(model.points, POINTS)
    assert_array_equal(model.probs, PROBS)
    return model


@pytest.mark.parametrize("frame", FRAMES)
def test_frames(frame):
    assert isinstance(assert_reads(frame(COLUMNS)), sk.ExistentialPoints)
    assert [int(i) for i in assert_reads(frame(COLUMNS), owner="id").owners] == IDS
    assert_reads(frame({**COLUMNS, "X": ["1,5", "3", "5", "7", "9"]}))


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize(
    ("column", "cells", "row"),
    [
        ("X", [1.0, 2.0, 3.0, None, 5.0], 3),
        ("X", [1.0, 2.0, 3.0, 4.0, np.inf], 4),
        ("X", [datetime.datetime(2020, 1, 1)] * 5, 0),
        ("p", [0, 0, None, 0, 0], 2),
        ("id", ["a", "b", "c", None, "d"], 3),
        ("id", [1.0, 2.0, 1e17, 3.0, 4.0], 2),
    ],
)
def test_bad_cell_in_a_frame(frame, column, cells, row):
    with pytest.raises(sk.InputError, match=rf"row {row} \(from 0\), column '{column}'"):
        sk.read_points(frame({**COLUMNS, column: cells}), owner="id")


def test_column_types():
    frame = pd.DataFrame(COLUMNS, index=list("edcba"))
    assert_reads(frame.astype({"X": "float32", "Y": "Int64", "id": "category"}), owner="id")
    assert_reads(frame.to_records())
    decimals = [Decimal(str(p)) for p in PROBS]
    names = pa.array(list("aabcc")).dictionary_encode()
    model = assert_reads(pa.table({**COLUMNS, "p": decimals, "id": names}), owner="id")
    assert list(model.owners) == list("aabcc")
    assert_array_equal(sk.read_points(pd.DataFrame(POINTS)).points, POINTS)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.ma.masked_equal(POINTS, 6), r"row 2 \(from 0\), column 2: the cell is empty"),
        ({"x": np.array([1j])}, "not real numbers"),
        (np.zeros((2, 2, 2)), r"shape \(2, 2, 2\)"),
        ({"x": [1, 2], "y": [1]}, r"lengths are \[1, 2\]"),
        (pd.DataFrame({"x": [], "y": []}), "no rows"),
        (42, "cannot be read"),
    ],
)
def test_bad_source(source, message):
    with pytest.raises(sk.InputError, match=message):
        sk.read_points(source)


def test_numpy_files(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray(np.column_stack([POINTS, PROBS])))
    assert_reads(tmp_path / "a.npy", prob=2)
    np.savez(tmp_path / "b.npz", **COLUMNS)
    assert_reads(tmp_path / "b.npz")
    np.savez_compressed(tmp_path / "c.npz", points=POINTS, probs=PROBS, owners=IDS)
    assert list(assert_reads(tmp_path / "c.npz").owners) == IDS
    np.savez(tmp_path / "d.npz", POINTS)
    assert_array_equal(sk.read_points(tmp_path / "d.npz").points, POINTS)
    np.save(tmp_path / "e.npy", np.array([{}, {}]))
    with pytest.raises(sk.InputError, match="Python objects"):
        sk.read_points(tmp_path / "e.npy")


def test_shapes_in_an_npz(tmp_path):
    def read(options=(), **arrays):
        np.savez(tmp_path / "a.npz", **arrays)
        return sk.read_points(tmp_path / "a.npz", **dict(options))

    tall = read(points=POINTS, probs=np.c_[PROBS], owners=np.c_[IDS])
    assert (list(tall.probs), list(tall.owners)) == (PROBS, IDS)
    for points in POINTS[:, 0], POINTS[:, :1]:
        line = read(points=points, probs=0.5)
        assert (line.points.tolist(), list(line.probs)) == (POINTS[:, :1].tolist(), [0.5] * 5)
    assert_array_equal(read({"sigma": "s"}, points=POINTS, s=abs(POINTS)).sigma, abs(POINTS))
    with pytest.raises(sk.InputError, match="could be 'probs1' or 'probs2'"):
        read(points=POINTS, probs=np.c_[PROBS, PROBS])


@pytest.mark.parametrize("names", ["ab", "ba"])
@pytest.mark.parametrize("column", ["p", "z"])
def test_parquet_parts_that_disagree(tmp_path, names, column):
    table = pa.table({"x": [1], "y": [2], column: [0.5]})
    pq.write_table(table, tmp_path / f"{names[0]}.parquet")
    pq.write_table(table.drop_columns(column), tmp_path / f"{names[1]}.parquet")
    with pytest.raises(sk.InputError, match=f"{names[1]}.parquet, there is no .* '{column}'"):
        sk.read_points(tmp_path)


@pytest.mark.parametrize("whole_group_rows", [0, 100])
def test_parquet_columns_of_one_name(tmp_path, monkeypatch, whole_group_rows):
    monkeypatch.setattr(parquet, "WHOLE_GROUP_ROWS", whole_group_rows)
    pq.write_table(pa.table([[1], [2], [3], [4]], list("xnyn")), path := tmp_path / "a.parquet")
    assert sk.read_points(path).points.tolist() == [[1, 3]]
    assert sk.read_points(path, coords="4,2").points.tolist() == [[4, 2]]
    with pytest.raises(sk.InputError, match="both called 'n'"):
        sk.read_points(path, coords="x,n")


@pytest.mark.parametrize("whole_group_rows", [1, 100])
def test_parquet_folder(tmp_path, monkeypatch, whole_group_rows):
    monkeypatch.setattr(parquet, "WHOLE_GROUP_ROWS", whole_group_rows)
    table = pa.table(COLUMNS)
    (tmp_path / "year=2020").mkdir()
    (tmp_path / "_SUCCESS").touch()
    pq.write_table(table[:0], tmp_path / "0.parquet")
    pq.write_table(table[:4], tmp_path / "a.parquet", row_group_size=3)
    pq.write_table(table[4:].select(["p", "X", "Y", "id"]), tmp_path / "year=2020" / "000")
    assert list(assert_reads(tmp_path, owner="id").owners) == IDS
    assert len(sk.read_points(tmp_path / "a.parquet").points) == 4

    pq.write_table(pa.table({**COLUMNS, "p": [0, 0, 0, 0, 7]}), tmp_path / "b.parquet", 3)
    with pytest.raises(sk.InputError, match=r"b.parquet, row 4 \(from 0\), column 'p': 7 is not"):
        sk.read_points(tmp_path)
    pq.write_table(table.drop_columns("p"), tmp_path / "b.parquet")
    with pytest.raises(sk.InputError, match=r"b.parquet, there is no plain column 'p'"):
        sk.read_points(tmp_path)
    (tmp_path / "b.parquet").write_bytes((tmp_path / "a.parquet").read_bytes()[:-20])
    with pytest.raises(sk.InputError, match=r"b.parquet, not readable as Parquet"):
        sk.read_points(tmp_path)


def test_folder_without_parquet(tmp_path):
    with pytest.raises(sk.InputError, match="no Parquet files"):
        sk.read_points(tmp_path)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


GRID = [["x", "y", "p"], *np.column_stack([POINTS, PROBS]).tolist()]


def test_workbook(tmp_path):
    laid_out = [["Survey"], [], GRID[0], ["m", "m"], ["1,5", "2", "50%"], [], *GRID[2:]]
    shifted = [[None, *row] for row in laid_out]
    assert_reads(workbook(tmp_path, notes=[["Version", 3]], data=shifted))
    assert_reads(workbook(tmp_path, notes=[["Read me"]], data=GRID[1:]), prob=2)
    assert_reads(workbook(tmp_path, a=GRID[:2], b=GRID), sheet="b")


@pytest.mark.parametrize(
    ("sheets", "options", "message"),
    [
        ({"a": GRID, "b": GRID}, {}, "sheet 'a' or 'b'; choose with sheet="),
        ({"a": GRID}, {"sheet": "b"}, "no sheet 'b'"),
        ({"a": [[], *GRID, [1, None, 1]]}, {}, "row 8, column 'y': the cell is empty"),
        ({"a": [*GRID, [1, datetime.date(2020, 5, 1), 1]]}, {}, "row 7, column 'y': '2020-05"),
        ({"a": [["id", "x", "y"], [10**17, 1, 2]]}, {"owner": "id"}, "row 2.*lost digits"),
        ({"a": [["id", "x", "y"], ["a", 1, 2], ["Sum", 1, 2]]}, {}, "row 3 looks like a row of"),
        ({"a": [["hello"]]}, {}, "no sheet holds numbers"),
    ],
)
def test_bad_workbook(tmp_path, sheets, options, message):
    with pytest.raises(sk.InputError, match=message):
        sk.read_points(workbook(tmp_path, **sheets), **options)


@pytest.mark.parametrize(
    ("name", "module"), [("a.xlsx", "python_calamine"), ("a.parquet", "pyarrow.parquet")]
)
def test_missing_extra_is_named(write, monkeypatch, name, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r"pip install 'stochkernel\[io\]'"):
        sk.read_points(write("", name))
