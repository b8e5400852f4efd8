"""``--by``."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod
from shapely.geometry import shape

from stochkernel._cli import main

GROUPS = {
    "box": [(179.5, -17), (-179.5, -17), (-179.5, -16), (179.5, -16)],
    "one": [(10, 10)],
    "金合欢": [(20, 60), (21, 60)],
    "line": [(30, 1), (30, 2), (30, 3)],
}
WORLD = {"world": [(0, 0), (120, 10), (-120, -10)]}
BOX_KM2 = Geod(ellps="WGS84").polygon_area_perimeter(*zip(*GROUPS["box"], strict=True))[0] / 1e6


def write(groups, path="g.csv"):
    """The groups' rows, interleaved."""
    rows = [(i, name, *at) for name, points in groups.items() for i, at in enumerate(points)]
    table = pd.DataFrame(sorted(rows, key=lambda row: row[0]), columns=["i", "name", "lon", "lat"])
    table.to_csv(path, index=False)


def test_the_table_is_aligned_and_flat_groups_are_ordinary(run):
    write(GROUPS)
    header, *rows = run("measure g.csv --by name --at-most 20000").out.split("\n\n")[1].splitlines()
    assert re.split(r"  +", header) == [
        *("name", "records", "mean area (km²)", "± (km²)", "5% (km²)", "95% (km²)"),
        "Pr[≤ 20,000 km²]",
    ]
    assert [row.split()[:2] for row in rows] == [
        [name, str(len(at))] for name, at in GROUPS.items()
    ]
    areas = [float(row.split()[2].replace(",", "")) for row in rows]
    assert areas == [pytest.approx(BOX_KM2, rel=1e-4), 0, 0, 0]
    # A Chinese character takes two cells.
    assert {len(row) + 3 * ("金" in row) for row in rows} == {len(header)}


@pytest.mark.parametrize(
    "command",
    [
        "measure --samples 200",
        "hull",
        "width --at-most 5",
        "kernel --eps 0.1",
        "fit --locations 4",
        "depth --at 10,10 --level 0.5 --locations 4",
        "info",
    ],
)
def test_a_group_s_answer_is_that_of_its_rows_alone(run, command):
    write(GROUPS)
    write({"box": GROUPS["box"]}, "box.csv")
    line = f"{command} --radius 500.0 --json"
    groups = run(f"{line} g.csv --by name --out g.geojson").json["groups"]
    assert [group["group"] for group in groups] == list(GROUPS)
    alone = run(f"{line} box.csv").json
    assert groups[0]["crs"] == alone.pop("input")["crs"]
    assert {key: groups[0][key] for key in alone} == alone
    features = json.loads(Path("g.geojson").read_text())["features"]
    assert [feature["properties"]["name"] for feature in features] == list(GROUPS)
    assert len(run(f"{command} g.csv --by name --out out.csv").out.split("\n\n")) == 2
    assert pd.read_csv("out.csv")["records"].tolist() == [4, 1, 2, 3]


def test_a_group_that_fails_has_its_row_and_the_others_go_on(capsys):
    write(WORLD | GROUPS)
    line = ["measure", "g.csv", "--by", "name"]
    assert main([*line, "--out", "a.csv", "--plot", "a.svg"]) == 4
    out, err = capsys.readouterr()
    assert re.search(r"^world +3  failed: .*plane", out, re.M)
    assert "1 of 5 groups failed" in err
    rows = pd.read_csv("a.csv")
    assert rows["error"].notna().tolist() == [True, False, False, False, False]
    assert rows["mean_area_km2"][1] == pytest.approx(BOX_KM2, rel=1e-4)
    assert all(text in Path("a.svg").read_text() for text in ("failed", "box", "north (km)"))

    assert main([*line, "--out", "a.geojson", "--json"]) == 4
    assert json.loads(capsys.readouterr().out)["failed"] == 1
    failed, *features = json.loads(Path("a.geojson").read_text())["features"]
    assert failed["geometry"] is None
    kinds = [shape(feature["geometry"]).geom_type for feature in features]
    assert kinds == ["MultiPolygon", "Point", "LineString", "LineString"]


def test_a_warning_names_its_group(run):
    write(GROUPS)
    result = run("fit g.csv --by name --shape shell --region 0,0,1 --json")
    assert "warning: line: " in result.err
    assert result.json["groups"][3]["warnings"]


def test_progress_rises_through_the_groups(run, monkeypatch):
    shown = []
    monkeypatch.setattr("stochkernel._cli.inputs.wants_bar", lambda: shown.append)
    write(GROUPS)
    run("hull g.csv --by name")
    assert {0.4, 0.5, 0.7, 1} <= set(np.round(shown, 9))


def test_a_picture_has_a_limit(run, monkeypatch):
    monkeypatch.setattr("stochkernel._cli.groups.MAX_PANELS", 1)
    write(GROUPS)
    assert "the first 1 of 4 groups" in run("width g.csv --by name --plot a.png").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("hull g.csv --by name --project --eps 2", "between 0 and 1"),
        ("hull g.csv --by nome", "no column 'nome'"),
        ("hull g.csv --by name --out k.json", "must end in .geojson or .csv"),
        ("hull g.csv --by name --stream", "groups are held whole"),
    ],
)
def test_a_fault_in_the_options_is_one_error(run, line, message):
    write(GROUPS)
    assert message in run(line, 2).err


def test_real_species(run, data):
    Path("data").symlink_to(data)
    found = run(
        "measure data/acacia.csv --by species --radius coordinateUncertaintyInMeters --fill 1000 "
        "--skip-missing --at-most 20000 --samples 2000 --json"
    ).json
    means = {group["group"]: group["mean"] for group in found["groups"]}
    assert (len(means), found["input"]["skipped"]) == (36, 170)
    assert means["Acacia mearnsii"] == pytest.approx(885_560, abs=250)
    assert means["Acacia saligna"] == pytest.approx(1_144_000, abs=25_000)

    found = run("measure data/lemurs.txt --by identifier --project --json").json
    means = {group["group"]: group["mean"] for group in found["groups"]}
    assert (len(means), list(means.values()).count(0)) == (39, 13)
    assert means["Eulemur fulvus"] == pytest.approx(136_347, rel=2e-3)
    assert means["Eulemur albifrons"] == pytest.approx(1_857, rel=2e-3)
