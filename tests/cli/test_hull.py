import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import stochkernel as sk
from stochkernel._cli import main
from stochkernel._cli.parser import parse


def test_summary_says_what_was_chosen_and_found(run):
    out = run("hull square.csv").out
    for phrase in (
        "4 points in 2-D",
        "from x, y",
        "probabilities from p",
        "0.5625 along x",
        "proved",
    ):
        assert phrase in out


def test_no_probabilities(run):
    assert "every point is certain (p = 1)" in run("hull certain.csv").out
    assert "locations are equally likely" in run("hull certain.csv --coords x --owner y").out
    assert "scenarios are equally likely" in run("hull certain.csv --coords x --scenario y").out
    assert run("hull square.csv --no-prob --json").json["expected_widths"] == [1, 1]
    corners = run("hull certain.csv --json").json["points"]
    assert_allclose(sorted(corners), [[0, 0], [0, 3], [4, 0], [4, 3]], atol=1e-15)


@pytest.mark.parametrize(
    ("line", "widths"),
    [
        (
            "fires-usa.csv --coords longitude,latitude --prob confidence --percent",
            [85.129805577, 27.944633029],
        ),
        (
            "crambin.csv --coords x,y,z --prob occupancy --owner atom",
            [27.921532909, 22.975375, 27.7125],
        ),
    ],
)
def test_real_data(run, data, line, widths):
    Path("data").symlink_to(data)
    found = run(f"hull data/{line} --json --plot hull.png").json
    assert found["guarantee"]["basis"] == "proved"
    assert found["guarantee"]["eps"] <= 0.01
    ratios = np.ptp(found["points"], axis=0) / widths
    assert np.all((ratios >= 0.99) & (ratios <= 1 + 1e-9))
    assert Path("hull.png").read_bytes().startswith(b"\x89PNG")


def test_out_by_suffix(run):
    points = run("hull cloud.csv --json --out k.json").json["points"]
    assert_array_equal(sk.load("k.json").points, points)
    run("hull cloud.csv --out k.CSV")
    assert_array_equal(sk.read_points("k.CSV").points, points)
    run("hull cloud.csv --out k.geojson")
    (feature,) = json.loads(Path("k.geojson").read_text())["features"]
    assert feature["geometry"] == {"type": "Polygon", "coordinates": [[*points, points[0]]]}
    assert feature["properties"]["basis"] == "proved"


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("hull", 2, "required: FILE; see 'stochkernel hull --help'"),
        ("hall square.csv", 2, "invalid choice"),
        ("hull gone.csv", 2, "gone.csv: No such file"),
        ("hull square.csv --eps 2", 2, "between 0 and 1"),
        ("hull square.csv --eps -1e-3", 2, "between 0 and 1"),
        ("hull certain.csv --coords x --prob y", 2, "line 4, column 'y': 3 is not a probability"),
        ("hull certain.csv --coords x --prob y", 2, "use --percent\n"),
        ("hull square.csv --owner x", 2, "with --coords;"),
        ("hull square.csv --out k.txt", 2, "must end in .json or .geojson or .csv"),
        ("hull square.csv --out no/k.json", 2, "there is no folder no"),
        ("hull square.csv --out ./square.csv", 2, "would overwrite the input"),
        ("hull square.csv --plot k.doc", 2, "must end in .png"),
        ("hull cloud3.csv --out k.geojson", 2, "only 2-D"),
        ("hull cloud3.csv --eps 1e-13", 3, "eps"),
    ],
)
def test_errors_are_one_line(run, line, code, message):
    assert message in run(line, code).err


def test_unwritable_output(run):
    Path("taken.png").mkdir()
    assert "taken.png" in run("hull square.csv --plot taken.png", 1).err


def test_warnings_go_to_standard_error(run):
    Path("fiji.csv").write_text("lon,lat\n178,-17\n-179,-16\n179,-18\n")
    result = run("hull fiji.csv --json")
    assert result.err.startswith("stochkernel: warning: fiji.csv: the longitudes seem to straddle")
    assert (
        "longitude and latitude are treated as a plane, in degrees" in result.json["input"]["notes"]
    )


def test_ctrl_c(run, monkeypatch):
    def interrupt(*args):
        raise KeyboardInterrupt

    monkeypatch.setattr("stochkernel._cli.inputs.open_table", interrupt)
    run("hull square.csv", 130)


@pytest.mark.parametrize(
    "command", ["", "hull", "measure", "width", "kernel", "fit", "depth", "info"]
)
def test_help_has_examples_that_parse(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"] if command else [])
    examples = re.findall(r"^  stochkernel (.*)", capsys.readouterr().out, re.MULTILINE)
    assert len(examples) >= 2
    for example in examples:
        assert parse(example.split()).file == example.split()[1]


WITH_NUMPY_ALONE = """
import runpy, sys
extras = "pyarrow pandas pyproj matplotlib tqdm scipy charset_normalizer python_calamine"
for name in extras.split():
    sys.modules[name] = None
runpy.run_module("stochkernel", run_name="__main__")
"""


def test_with_numpy_alone_in_an_ascii_locale(run):
    rows = np.random.default_rng(1).uniform(size=(10_000, 3))
    np.savetxt("big.csv", rows, delimiter=",", header="x,y,p (é)", comments="", encoding="utf-8")
    command = [sys.executable, "-c", WITH_NUMPY_ALONE, "hull", "big.csv"]
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert b"p (\\xe9)" in subprocess.check_output(command, env=ascii_only)
    assert (
        json.loads(subprocess.check_output([*command, "--json"])) == run("hull big.csv --json").json
    )
    refused = subprocess.run([*command, "--plot", "a.png"], capture_output=True, text=True)
    assert refused.returncode == 1
    assert refused.stderr.splitlines() == [
        "stochkernel: error: --plot needs matplotlib: pip install 'stochkernel[plot]'"
    ]
