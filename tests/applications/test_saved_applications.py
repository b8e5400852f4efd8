import json
import pickle
from functools import partial

import numpy as np
import pytest

import stochkernel as sk

ROWS = np.random.default_rng(0).uniform(1, 2, (5, 4))
FUNCTIONS = sk.UncertainPolynomials(ROWS[:, :3], [0, 2, 4], 0.5)
MOVING = sk.MovingPoints(ROWS.reshape(5, 2, 2), 0.5, interval=(10, 11), epoch=9)
BUILDERS = {
    "adaptive": partial(sk.exp_kernel, eps=0.1),
    "subset": partial(sk.exp_kernel, eps=0.1, method="subset"),
    "quantile": partial(sk.quant_kernel, method="sampled", size=5),
    "power": sk.fpow_kernel,
    "hull": sk.exact_hull,
}


def answer(kernel):
    if hasattr(kernel, "at"):
        return kernel.at(10.5).points.tolist()
    return kernel.extent_cdf(2, 5) if hasattr(kernel, "extent_cdf") else kernel.expected_extent(2)


@pytest.mark.parametrize("source", [FUNCTIONS, MOVING], ids=["functions", "moving"])
@pytest.mark.parametrize("name", BUILDERS)
def test_round_trip(name, source, tmp_path):
    kernel = BUILDERS[name](source)
    kernel.save(tmp_path / "kernel.json")
    rebuilt = BUILDERS[name](pickle.loads(pickle.dumps(source)))
    for copy in (sk.load(tmp_path / "kernel.json"), pickle.loads(pickle.dumps(kernel)), rebuilt):
        assert (repr(copy), answer(copy)) == (repr(kernel), answer(kernel))
        assert np.array_equal(copy.indices, kernel.indices)


@pytest.mark.parametrize(
    ("source", "damage"),
    [
        (FUNCTIONS, {"exponents": [[0], [1]]}),
        (FUNCTIONS, {"exponents": [[0], [1], [0.5]]}),
        (FUNCTIONS, {"kind": "polynomial-power"}),
        (FUNCTIONS, {"rows": []}),
        (FUNCTIONS, {"n_cells": -1}),
        (MOVING, {"degree": 2}),
        (MOVING, {"degree": "1"}),
        (MOVING, {"epoch": None}),
        (MOVING, {"interval": [2, 1]}),
    ],
)
def test_damaged_files(source, damage, tmp_path):
    path = tmp_path / "kernel.json"
    sk.exact_hull(source).save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(sk.InputError, match="cannot be read"):
        sk.load(path)
