"""Groups

From a CSV of longitudes, latitudes and radii to a table of areas with `stochkernel measure --by`.
The peer reads it with pandas, projects each group with pyproj, draws all of a group's samples in
one NumPy call, and gives each sample to SciPy's hull. The imports are done.
"""

import contextlib
import io
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Proj
from scipy.spatial import ConvexHull

from harness import Result, faster, main, seconds
from stochkernel._cli import main as command

RECORDS, SAMPLES, PEER_GROUPS, AT_MOST = 30, 1000, 50, 20_000


def write_records(path: Path, groups: int) -> None:
    rng = np.random.default_rng(0)
    centres = rng.uniform([-170, -55], [170, 65], (groups, 1, 2))
    spreads = rng.uniform(0.1, 1.5, (groups, 1, 2))
    lon, lat = (centres + spreads * rng.normal(size=(groups, RECORDS, 2))).reshape(-1, 2).T
    names = np.repeat([f"species {i}" for i in range(groups)], RECORDS)
    radii = (10 ** rng.uniform(2, 4.5, len(names))).round()
    table = pd.DataFrame({"species": names, "lon": lon, "lat": lat, "radius": radii})
    table.sample(frac=1, random_state=0).to_csv(path, index=False, float_format="%.6f")


def ours(path: Path, *options: str) -> str:
    flags = f"--by species --radius radius --samples {SAMPLES} --at-most {AT_MOST}".split()
    with contextlib.redirect_stdout(io.StringIO()) as table:
        if command(["measure", str(path), *flags, *options]):
            raise RuntimeError(f"stochkernel measure failed on {path}")
    return table.getvalue()


def peer(path: Path) -> pd.DataFrame:
    rng, rows = np.random.default_rng(0), {}
    for name, group in pd.read_csv(path).groupby("species", sort=False):
        plane = Proj(proj="laea", lon_0=group.lon.mean(), lat_0=group.lat.mean(), datum="WGS84")
        centres = np.column_stack(plane(group.lon.to_numpy(), group.lat.to_numpy()))
        share, turn = rng.random((2, SAMPLES, len(group)))
        reach, angle = group.radius.to_numpy() * np.sqrt(share), 2 * np.pi * turn
        samples = centres + np.stack([reach * np.cos(angle), reach * np.sin(angle)], axis=-1)
        areas = np.array([ConvexHull(points).volume for points in samples]) / 1e6
        rows[name] = areas.mean(), *np.quantile(areas, [0.05, 0.95]), np.mean(areas <= AT_MOST)
    return pd.DataFrame.from_dict(rows, orient="index", columns=["mean", "q05", "q95", "at_most"])


def run(quick: bool) -> Iterator[Result]:
    groups, few = (200, 5) if quick else (5000, PEER_GROUPS)
    with tempfile.TemporaryDirectory() as folder:
        whole, part, out = (Path(folder, f"{name}.csv") for name in ("whole", "part", "out"))
        write_records(whole, groups)
        write_records(part, few)
        ours(part, "--out", str(out))
        np.testing.assert_allclose(pd.read_csv(out)["mean_area_km2"], peer(part)["mean"], rtol=0.05)
        theirs = seconds(lambda: peer(part), 1) * groups / few
        work = f"File to table, {groups:,} groups of {RECORDS} records, {SAMPLES:,} samples each"
        name = f"pandas and a SciPy loop, run once on {few} groups and extrapolated,"
        yield faster(work, seconds(lambda: ours(whole), 2), name, theirs, 20)


if __name__ == "__main__":
    main(run)
