"""``measure``, and errors of position in every command."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stochkernel as sk


def test_a_square_of_doubtful_corners(run):
    found = run("measure square.csv --at-most 0,0.5 --quantiles 0.5,0.8,0.99 --json").json
    # Of 16 realizations, four are triangles and one is the square.
    assert found["mean"] == pytest.approx(3 / 16, abs=4 * found["stderr"])
    assert [item["value"] for item in found["quantiles"]] == [0, 0.5, 1]
    chances = [item["probability"] for item in found["at_most"]]
    assert_allclose(chances, [11 / 16, 15 / 16], atol=found["tau"])
    assert (found["measure"], found["unit"], len(found["vertices"])) == ("area", None, 4)
    assert run("measure square.csv --seed 1 --json").json["mean"] != found["mean"]


@pytest.mark.parametrize(
    ("option", "value"),
    [("", 12), ("--of perimeter", 14), ("--of diameter", 5), ("--of min-width", 3)],
)
def test_certain_points(run, option, value):
    assert f"mean {value}, with no sampling error" in run(f"measure certain.csv {option}").out


def test_three_dimensions(run):
    Path("corner.csv").write_text("x,y,z\n0,0,0\n2,0,0\n0,3,0\n0,0,4\n")
    found = run("measure corner.csv --json --plot a.png").json
    assert (found["measure"], found["mean"]) == ("volume", pytest.approx(4))


def test_out_has_the_rows_as_read_with_their_chances(run):
    Path("a.csv").write_text(
        "lat,lon,r\n48.1,11.5,10\n48.3,11.6,\n,,7\n48.2,,5\n48.2,11.9,30\n48.2,11.7,40\n"
    )
    line = "measure a.csv --radius r --fill 20 --skip-missing --samples 100"
    run(f"{line} --out v.csv")
    rows = pd.read_csv("v.csv")
    assert rows[["row", "lon", "lat", "radius", "vertex_probability"]].to_numpy().tolist() == [
        [1, 11.5, 48.1, 10, 1],
        [2, 11.6, 48.3, 20, 1],
        [5, 11.9, 48.2, 30, 1],
        [6, 11.7, 48.2, 40, 0],
    ]
    run(f"{line} --coords lat,lon --out v.geojson")
    last = json.loads(Path("v.geojson").read_text())["features"][-1]
    assert last["geometry"] == {"type": "Point", "coordinates": [11.7, 48.2]}
    assert last["properties"]["vertex_probability"] == 0


def test_out_keeps_the_order_of_interleaved_scenarios(run):
    Path("a.csv").write_text("x,y,s\n0,0,b\n7,7,a\n1,1,b\n2,2,b\n")
    run("measure a.csv --scenario s --out v.csv")
    assert_allclose(pd.read_csv("v.csv")["vertex_probability"], [0.5, 0.5, 0, 0.5], atol=0.03)


def test_errors_of_position_reach_every_command(run):
    Path("two.csv").write_text("x,y,s\n0,0,2\n0,0,\n")
    # The mean range of two standard normals is 2/√π.
    for command in "hull", "info", "hull --stream":
        found = run(f"{command} two.csv --sigma s --fill 2 --json").json
        assert found["input"]["model"] == "noisy"
        assert_allclose(found["expected_widths"], 4 / np.sqrt(np.pi), rtol=1e-5)
    (width,) = run("width two.csv --sigma 2.0 --direction 1,0 --json").json["widths"]
    assert width["mean"] == pytest.approx(4 / np.sqrt(np.pi), rel=1e-5)
    for kind in "exp", "quant --tau 0.2":
        assert "discretized" not in run(f"kernel two.csv --sigma 2.0 --kind {kind}").out


@pytest.mark.parametrize(
    "command",
    [
        "fit",
        "fit --stream",
        "depth --at 2,1",
        "hull --exact",
        "kernel --kind eps",
        "kernel --kind fpow --eps 0.2",
        "kernel --kind quant --method subset",
    ],
)
def test_a_command_that_needs_locations_discretizes_and_says_so(run, command):
    Path("few.csv").write_text("x,y\n5,5\n9,5\n9,8\n")
    assert "up to 8 locations" in run(f"{command} few.csv --radius 0.5 --locations 8").out


def test_the_fit_is_that_of_the_discretized_points(run):
    points = sk.read_points("certain.csv").points
    expected = sk.fit_ball(sk.NoisyPoints(points, radius=0.5).discretize(8)).value
    assert run("fit certain.csv --radius 0.5 --locations 8 --json").json["value"] == expected


def test_a_streamed_file_gives_the_same_area(run):
    rng = np.random.default_rng(0)
    rows = np.column_stack([rng.normal((20, 50), 1, (20_000, 2)), rng.uniform(0, 9000, 20_000)])
    np.savetxt("big.csv", rows, "%.5f", ",", header="lon,lat,r", comments="")
    line = "measure big.csv --radius r --samples 500 --json"
    whole, streamed = run(line).json, run(f"{line} --stream").json
    assert streamed["input"]["streamed"]
    assert (streamed["unit"], streamed["input"]["crs"]) == ("km²", whole["input"]["crs"])
    assert streamed["mean"] == pytest.approx(whole["mean"], abs=6 * whole["stderr"])


def test_real_range(run, data):
    Path("data").symlink_to(data)
    found = run("measure data/range-14.csv --radius coordinateuncertaintyinmeters --json").json
    assert found["mean"] == pytest.approx(588_350, abs=350)
    assert_allclose([q["value"] for q in found["quantiles"]], [575_500, 601_000], rtol=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--of volume", "3-D"),
        ("--quantiles 5,95", "--quantiles run from 0 to 1"),
        ("--at-most 20,000", "a comma separates thresholds"),
        ("--sigma 0.1 --radius 0.1", "--sigma"),
        ("--radius -1", "0 or more"),
        ("--samples 0", "samples"),
        ("--out a.json", "must end in .geojson or .csv"),
    ],
)
def test_errors(run, options, message):
    assert message in run(f"measure square.csv {options}", 2).err
