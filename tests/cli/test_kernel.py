from dataclasses import asdict

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import stochkernel as sk


@pytest.mark.parametrize(
    ("options", "build"),
    [
        ("", lambda m: sk.exp_kernel(m)),
        ("--method subset --eps 0.1", lambda m: sk.exp_kernel(m, 0.1, method="subset")),
        ("--kind eps --eps 0.2", lambda m: sk.eps_kernel(m.points, 0.2)),
        (
            "--kind quant --method sampled --size 200 --tau 0.2 --seed 3",
            lambda m: sk.quant_kernel(m, tau=0.2, method="sampled", size=200, rng=3),
        ),
        ("--kind quant --tau 0.2 --prove", lambda m: sk.quant_kernel(m, tau=0.2, prove=True)),
        ("--kind quant --tau 0.2 --no-prove", lambda m: sk.quant_kernel(m, tau=0.2, prove=False)),
        ("--kind fpow --r 3 --eps 0.2", lambda m: sk.fpow_kernel(m, 0.2, r=3)),
        ("--kind distance --squared --eps 0.2", lambda m: sk.distance_kernel(m, 0.2, squared=True)),
    ],
)
def test_options_reach_the_library(run, options, build):
    expected = build(sk.read_points("cloud.csv"))
    found = run(f"kernel cloud.csv {options} --json --out k.json").json
    assert found["guarantee"] == asdict(expected.guarantee)
    assert_array_equal(found["points"], expected.points)
    assert_array_equal(sk.load("k.json").points, expected.points)
    assert run("info k.json --json").json["input"]["rows"] == len(expected)


@pytest.mark.parametrize(
    ("method", "columns"), [("sampled", {"scenario": "scenario"}), ("subset", {})]
)
def test_csv_reads_back_as_the_kernel(run, method, columns):
    line = f"kernel cloud.csv --kind quant --method {method} --eps 0.2 --tau 0.2"
    run(f"{line} --out k.json")
    run(f"{line} --out k.csv --plot k.png")
    widths = sk.read_points("k.csv", **columns).expected_width(np.eye(2))
    assert_allclose(widths, sk.load("k.json").model.expected_width(np.eye(2)), rtol=1e-12)
    (answer,) = run("width k.json --direction 1,0 --json").json["widths"]
    assert set(answer) == {"direction", "quantiles"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--tau 0.1", "--tau is for --kind quant, not exp"),
        ("--no-prove", "--no-prove is for --kind quant, not exp"),
        ("--method subset --sigma 0.1", "points with errors"),
        ("--method poisson", "must be one of"),
        ("--kind fpow --plot a.png", "--plot is for"),
    ],
)
def test_errors(run, options, message):
    assert message in run(f"kernel cloud.csv {options}", 2).err
