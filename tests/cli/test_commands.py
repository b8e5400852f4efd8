"""The other commands, on tables whose answers can be worked out by hand."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose


def test_width(run):
    line = "width square.csv --direction -3,0 --quantiles 0.4,0.5 --at-most 0.5"
    # Both sides of the square have a corner with chance 9/16.
    assert run(f"{line} --json").json["widths"] == [
        {
            "direction": [-1, 0],
            "mean": 0.5625,
            "quantiles": [{"q": 0.4, "width": 0}, {"q": 0.5, "width": 1}],
            "at_most": [{"width": 0.5, "probability": pytest.approx(0.4375)}],
        }
    ]
    out = run(line).out
    for phrase in "along (-1, 0)", "mean 0.5625", "40%: 0, 50%: 1", "with probability 0.4375":
        assert phrase in out
    assert [w["mean"] for w in run("width certain.csv --json").json["widths"]] == [4, 3]
    (diagonal,) = run("width certain.csv --direction 4e200,3e200 --json").json["widths"]
    assert diagonal["mean"] == pytest.approx(5)


def test_a_saved_kernel_answers_only_what_it_keeps(run):
    run("hull certain.csv --out k.json")
    assert run("width k.json --direction 1,0 --json").json["widths"] == [
        {"direction": [1, 0], "mean": 4}
    ]
    assert "--kind quant" in run("width k.json --quantiles 0.5", 2).err
    assert "give a table" in run("fit k.json", 2).err
    found = run("info k.json --json").json
    assert (found["input"]["rows"], found["queries"]) == (4, ["expected_width", "support"])
    Path("k.json").write_text(Path("k.json").read_text()[:50])
    assert "truncated" in run("info k.json", 2).err


def test_exact_hull(run):
    Path("a.csv").write_text("x,y,p\n0,0,1\n4,0,0.5\n")
    found = run("hull a.csv --exact --json --out a.geojson").json
    assert (sorted(found["points"]), found["guarantee"]["eps"]) == ([[0, 0], [2, 0]], 0)
    assert "LineString" in Path("a.geojson").read_text()


@pytest.mark.parametrize(
    ("options", "shape"),
    [
        ("", {"value": 2.5, "center": [2, 1.5]}),
        ("--squared", {"value": 6.25, "radius": 2.5}),
        ("--shape cylinder", {"value": 1.5, "axis": [1, 0]}),
        ("--shape shell --region 2,1,9", {"value": 0, "inner_radius": 2.5}),
        ("--shape cylindrical-shell", {"value": 0}),
    ],
)
def test_fit(run, options, shape):
    Path("box.csv").write_text("0,0\n4,0\n4,3\n0,3\n")
    found = run(f"fit box.csv {options} --eps 1e-8 --json").json
    assert found["converged"]
    for name, value in shape.items():
        assert_allclose(found[name], value, atol=1e-3)


def test_a_centre_on_the_edge_is_reported_with_a_remedy_that_works(run):
    angles = np.radians(np.linspace(-0.1, 0.1, 9))
    arc = 1000 * np.column_stack([np.sin(angles), np.cos(angles) - 1])
    np.savetxt("arc.csv", arc, delimiter=",", header="x,y", comments="")
    result = run("fit arc.csv --shape shell")
    assert "--region" in result.err
    assert "not converged" in result.out
    assert run("fit arc.csv --shape shell --json").json["on_boundary"]
    region = re.search(r"--region (\S+),R", result.out)[1]
    found = run(f"fit arc.csv --shape shell --region {region},2000 --json").json
    assert not found["on_boundary"]
    assert found["radius"] == pytest.approx(1000, rel=1e-3)


def test_rounding_is_mentioned_where_it_outweighs_eps(run):
    Path("thin.csv").write_text(
        "x,y,p,id\n500000,4000000,0.5,a\n500000.6,4000000.8,0.5,a\n500000.22,4000000.46,1e-8,b\n"
    )
    for line in (
        "hull thin.csv --owner id --out k.json",
        "kernel thin.csv --owner id",
        "info k.json",
    ):
        assert "atol=" in run(line).out
    assert "atol" not in run("hull cloud.csv").out
    for option in "", "--exact":
        assert 0 < run(f"hull square.csv {option} --json").json["guarantee"]["atol"] < 1e-13


def test_depth(run):
    found = run("depth square.csv --at 0.5,0.5 --at -1,0 --level 1,2 --json").json
    assert [item["depth"] for item in found["depths"]] == [1, 0]
    assert [item["vertices"] for item in found["regions"]] == [[[0.5, 0.5]], []]
    assert "depth 1 or more: 4 vertices" in run("depth certain.csv --level 1 --out r.geojson").out
    (ring,) = json.loads(Path("r.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    assert sorted(ring[1:]) == [[0, 0], [0, 3], [4, 0], [4, 3]]


@pytest.mark.parametrize(
    ("options", "count", "least"),
    [("", 5, 1), ("--stream", 5, 1), ("--coords x --owner y", 3, 0.5)],
)
def test_info(run, options, count, least):
    found = run(f"info certain.csv {options} --json").json
    assert (found["min"][0], found["max"][0]) == (0, 4)
    assert (found["expected_count"], found["min_prob"], found["max_prob"]) == (count, least, 1)


@pytest.mark.parametrize(
    "line",
    [
        "width cloud.csv",
        "width cloud3.csv --direction 1,2,3",
        "fit cloud3.csv --shape cylinder --eps 0.1",
        "kernel cloud.csv --method subset --eps 0.2",
        "depth cloud.csv --level 1,4,99",
    ],
)
def test_pictures_are_written(run, line):
    assert run(f"{line} --json --plot a.svg").json["plot"] == "a.svg"
    assert "<svg" in Path("a.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("width square.csv --direction 1,0,0", "--direction needs 2 numbers"),
        ("width square.csv --direction 0,0", "--direction is zero"),
        ("width square.csv --direction nan,1", "expected numbers with commas"),
        ("width square.csv --quantiles 95", "95"),
        ("width gone.json", "gone.json: No such file"),
        ("hull square.csv --exact --out k.json", "must end in .geojson or .csv"),
        ("fit square.csv --region 0,0,1", "--region is for --shape shell"),
        ("fit square.csv --coords x --plot a.png", "2-D and 3-D only"),
        ("depth square.csv", "give a point with --at"),
        ("depth square.csv --level 1,2 --out r.csv", "--out needs one --level"),
    ],
)
def test_errors(run, line, message):
    assert message in run(line, 2).err
