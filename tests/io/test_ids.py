"""Every way in takes the same ids to be the same."""

import tracemalloc

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import stochkernel as sk
from stochkernel._io import frames
from stochkernel.dask import summarize

# One owner at 0 or 10 has width 0. Two owners are both present a quarter of the time.
ONE, TWO = 0, 2.5


def columns(ids):
    return {"id": ids, "x": [0, 10], "p": [0.5, 0.5]}


def from_csv(ids, folder):
    pd.DataFrame(columns(ids)).to_csv(folder / "a.csv", index=False)
    return sk.read_points(folder / "a.csv", owner="id")


def from_parts(ids, folder):
    for i, (name, x) in enumerate(zip(ids, [0, 10], strict=True)):
        pq.write_table(pa.table({"id": [name], "x": [x], "p": [0.5]}), folder / f"{i}.parquet")
    return sk.read_points(folder, owner="id")


def from_summaries(ids, _):
    first, second = sk.Summary(1), sk.Summary(1)
    first.update([0], 0.5, np.array(ids[:1]))
    second.update([10], 0.5, ids[1:])
    first.merge(second)
    return first


def from_dask(ids, _):
    return summarize(dd.from_pandas(pd.DataFrame(columns(ids)), npartitions=2), "x", "p", "id")


ROUTES = {
    "csv": from_csv,
    "parquet": from_parts,
    "dict": lambda ids, _: sk.read_points(columns(ids), owner="id"),
    "pandas": lambda ids, _: sk.read_points(pd.DataFrame(columns(ids)), owner="id"),
    "polars": lambda ids, _: sk.read_points(pl.DataFrame(columns(ids)), owner="id"),
    "list": lambda ids, _: sk.LocationalPoints([0, 10], 0.5, ids),
    "array": lambda ids, _: sk.LocationalPoints([0, 10], 0.5, np.array(ids)),
    "summary": from_summaries,
    "dask": from_dask,
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("ids", "width"),
    [
        (["Red Fox", "Red\xa0Fox"], ONE),
        (["Red Fox", " Red \u202f Fox\t"], ONE),
        (["fox", "fox "], ONE),
        (["\ufefffox", "fox\u200b"], ONE),
        (["é", "e\u0301"], ONE),
        (["Red Fox", "RedFox"], TWO),
        (["fox", "Fox"], TWO),
        (["007", "7"], TWO),
        (["m2", "m²"], TWO),
        ([2**62, 2**62 + 1], TWO),
    ],
)
def test_the_same_ids(tmp_path, route, ids, width):
    assert ROUTES[route](ids, tmp_path).expected_width([1]) == width


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    "ids", [["a", " "], ["a", "#N/A"], ["a", "1.23457E+17"], [1.0, np.nan], [1.0, 2.0**60]]
)
def test_the_same_refusals(tmp_path, route, ids):
    with pytest.raises(sk.InputError, match=r"id is missing|give every row an owner|lost digits"):
        ROUTES[route](ids, tmp_path)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("ids", "width"),
    [
        ([np.int64(2**62), np.uint64(2**62 + 1)], TWO),
        ([np.int64(2**62 + 1), np.uint64(2**62 + 1)], ONE),
        ([np.int64(-1), np.uint64(2**64 - 1)], TWO),
        ([7, "7"], ONE),
        ([7, 7.0], ONE),
        ([7, "07"], TWO),
    ],
)
def test_parts_of_different_types(tmp_path, ids, width, order):
    assert from_parts(ids[::order], tmp_path).expected_width([1]) == width
    parts = [pd.read_parquet(path) for path in sorted(tmp_path.iterdir())]
    frame = dd.from_map(lambda i: parts[i], [0, 1], meta=parts[0][:0], enforce_metadata=False)
    assert summarize(frame, "x", "p", "id").expected_width([1]) == width


def test_a_gap_does_not_change_the_ids_of_its_chunk(monkeypatch):
    monkeypatch.setattr(frames, "CHUNK_ROWS", 2)
    table = {"id": [2**62 + 1, None, 2**62 + 1], "x": [0, 5, 10]}
    for frame in pl.DataFrame(table), pa.table(table), pd.DataFrame(table, dtype="Int64"):
        with pytest.warns(UserWarning, match="1 row skipped"):
            assert sk.read_points(frame, owner="id", missing="skip").expected_width([1]) == ONE


def test_a_number_beside_its_digits_is_not_silent():
    with pytest.warns(UserWarning, match="the number 7 and the text '7'"):
        assert sk.LocationalPoints([0, 10], 0.5, [7, "7"]).expected_width([1]) == TWO


@pytest.mark.parametrize("missing", [pd.NaT, pd.Timestamp("2020-01-02")])
def test_dask_reads_no_date_as_a_number(missing):
    table = pd.DataFrame({"t": [pd.Timestamp("2020-01-01"), missing], "p": 1})
    with pytest.raises(sk.InputError, match=r"column 't'.*not real numbers"):
        summarize(dd.from_pandas(table, npartitions=1), "t", "p")


def test_one_long_id_does_not_pad_the_others(write):
    ids = ["a" * 5000, *map(str, range(5000))]
    path = write("id,x\n" + "".join(f"{name},{i}\n" for i, name in enumerate(ids)))
    summary = sk.Summary(1, max_bytes=1 << 20)
    tracemalloc.start()
    model = sk.read_points(path, coords="x", owner="id")
    summary.update([0], 0.5, np.array(ids[:1]))
    summary.update(np.arange(1, 5001), 0.5, np.array(ids[1:]))
    assert model.owners[0] == ids[0]
    assert summary.expected_width([1]) == pytest.approx(4998)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6  # padded, the ids alone take 100 MB
