import gzip
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import pytest
from numpy.testing import assert_allclose

import stochkernel as sk


@pytest.fixture
def rows(monkeypatch):
    """A table that counts as large, as a CSV file and a folder of Parquet files."""
    monkeypatch.setattr("stochkernel._cli.inputs.STREAM_FROM_BYTES", 100_000)
    monkeypatch.setattr("stochkernel._io.text.BLOCK_BYTES", 200_000)
    rng = np.random.default_rng(0)
    points, probs = rng.normal(size=(30_000, 2)), rng.uniform(0.1, 0.5, 30_000)
    owners = rng.permutation(30_000) // 2
    table = pa.table({"x": points[:, 0], "y": points[:, 1], "p": probs, "id": owners})
    pyarrow.csv.write_csv(table, "big.csv")
    Path("parts").mkdir()
    for i in range(3):
        pyarrow.parquet.write_table(table.slice(10_000 * i, 10_000), f"parts/{i}.parquet", 4000)
    return points, probs, owners


@pytest.mark.parametrize("file", ["big.csv", "parts"])
@pytest.mark.parametrize("option", ["", "--owner id", "--no-prob"])
def test_a_large_table_is_streamed_and_gives_the_whole_data_s_widths(run, rows, file, option):
    points, probs, owners = rows
    whole = sk.ExistentialPoints(points, 1 if option == "--no-prob" else probs)
    if option == "--owner id":
        whole = sk.LocationalPoints(points, probs, owners)
    found = run(f"hull {file} {option} --json").json
    assert (found["input"]["streamed"], found["input"]["rows"]) == (True, 30_000)
    assert_allclose(found["expected_widths"], whole.expected_width(np.eye(2)), rtol=1e-12)


@pytest.mark.usefixtures("rows")
@pytest.mark.parametrize(
    "line",
    [
        "depth parts --at 9,9",
        "hull parts --owner id --normalize",
        "hull parts --owner id --no-prob",
    ],
)
def test_what_needs_every_row_is_not_streamed(run, line):
    assert not run(f"{line} --json").json["input"]["streamed"]
    assert "--stream cannot be used here" in run(f"{line} --stream", 2).err


@pytest.mark.usefixtures("rows")
def test_a_compressed_table_streams_by_its_unpacked_size(run):
    packed = gzip.compress(b"x,y\n" + b"0.000,0.000\n1.000,2.000\n" * 10_000)
    Path("small.csv.gz").write_bytes(packed)
    assert len(packed) < 10_000
    assert run("hull small.csv.gz --json").json["input"]["streamed"]


@pytest.mark.usefixtures("rows")
def test_memory_cap(run):
    assert "raise --max-bytes" in run("hull parts --max-bytes 1K", 3).err
    assert not run("hull parts --max-bytes 1K --no-stream --json").json["input"]["streamed"]
    assert "such as 800M" in run("hull parts --max-bytes lots", 2).err


@pytest.mark.usefixtures("rows")
def test_a_bad_cell_far_down_is_found(run):
    with open("big.csv", "a") as file:
        file.write("1,oops,0.5,7\n")
    assert "error: big.csv: line 30002, column 'y': 'oops'" in run("hull big.csv", 2).err
