"""Large files

From a file of x, y and p to a kernel with `stochkernel hull`, against only reading it. The file is
in the page cache, and the imports are done.
"""

import contextlib
import io
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

import stochkernel as sk
from harness import Result, duration, main, peak_bytes, seconds, within
from stochkernel._cli import main as command

SCHEMA = pa.schema([(name, pa.float64()) for name in "xyp"])
BATCH_ROWS = 1_000_000


def batches(rows: int) -> Iterator[pa.Table]:
    rng = np.random.default_rng(0)
    for _ in range(rows // BATCH_ROWS):
        x, y = rng.normal(size=(2, BATCH_ROWS))
        yield pa.table([x, y, rng.uniform(0.05, 0.95, BATCH_ROWS)], schema=SCHEMA)


def hull(path: Path | str) -> None:
    with contextlib.redirect_stdout(io.StringIO()):
        if command(["hull", str(path), "--eps", "0.01"]):
            raise RuntimeError(f"stochkernel hull failed on {path}")


def read_parquet(path: Path) -> None:
    """Decodes the columns and keeps nothing, which is quicker than building one table of them."""
    for _ in pyarrow.parquet.ParquetFile(path).iter_batches(BATCH_ROWS, columns=SCHEMA.names):
        pass


def owners(path: Path) -> Iterator[Result]:
    """Our worst case in reading: ids as text, of which one is long."""
    ids = [f"owner {row // 4}" for row in range(BATCH_ROWS)]
    ids[0] = "a" * 200
    table = next(batches(BATCH_ROWS)).drop_columns("p").append_column("id", pa.array(ids))
    pyarrow.csv.write_csv(table, path)
    work = f"CSV to a locational model, {BATCH_ROWS:,} rows, one id of 200 characters"
    ours = seconds(lambda: sk.read_points(path, owner="id"))
    theirs = seconds(lambda: pd.read_csv(path, engine="pyarrow")["id"].factorize())
    figure = f"{ours / theirs:.1f}× as long"
    yield Result(work, f"{duration(ours)}; pandas' read and factorize {duration(theirs)}", figure)
    setup = "import pyarrow.csv, stochkernel as sk"
    peak = peak_bytes(setup, f"sk.read_points({str(path)!r}, owner='id')")
    measured = f"the file is {path.stat().st_size / 1e6:.0f} MB"
    yield Result(f"{work}: memory", measured, f"{peak / 1e6:.0f} MB")


def run(quick: bool) -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        path, rows = Path(folder, "points.parquet"), 10**7 if quick else 10**8
        with pyarrow.parquet.ParquetWriter(path, SCHEMA) as writer:
            for batch in batches(rows):
                writer.write_table(batch)
        work = f"Parquet to kernel, {rows:,} Gaussian points in 2-D"
        ours, theirs = seconds(lambda: hull(path)), seconds(lambda: read_parquet(path))
        yield within(work, ours, "pyarrow's read", theirs, 1.5)
        peak = peak_bytes("", f"from bench_files import hull; hull({str(path)!r})")
        measured = f"imports included; the columns are {24 * rows / 1e6:,.0f} MB"
        yield Result(f"{work}: memory", measured, f"{peak / 1e6:.0f} MB", "under 1 GB", peak < 1e9)
        path.unlink()

        path, rows = Path(folder, "points.csv"), 2 * 10**6 if quick else 10**7
        with pyarrow.csv.CSVWriter(path, SCHEMA) as writer:
            for batch in batches(rows):
                writer.write_table(batch)
        ours, theirs = seconds(lambda: hull(path)), seconds(lambda: pyarrow.csv.read_csv(path))
        yield within(f"CSV to kernel, {rows:,} rows", ours, "pyarrow's read", theirs, 1.5)
        yield from owners(path)


if __name__ == "__main__":
    main(run)
