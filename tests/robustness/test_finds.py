"""Faults that the property tests found, each at its smallest."""

import json
import re
import time
from pathlib import Path

import numpy as np
import pytest

import stochkernel as sk

FIXTURES = Path(__file__).parents[1] / "files" / "fixtures"


@pytest.mark.parametrize(("to", "axis"), [("point", None), ("line", [0, 1])])
def test_a_distance_kernel_of_one_repeated_point(to, axis):
    kernel = sk.distance_kernel(sk.ExistentialPoints([[1, 1]] * 5, 0.3), 0.05, to=to)
    assert kernel.expected_farthest([0, 1], axis) >= 0.95 * (1 - 0.7**5)


def test_polynomial_quantiles_where_the_terms_take_over_far_apart():
    rows = np.array([[1, -5, -5], [3, -3, 4], [1, -2, 0], [-4, 1, 5]]) * [1, 1, 1e12]
    source = sk.UncertainPolynomials(rows, [2, 0, 1], [0.3, 1, 1, 1])
    x = np.outer([1, -1], np.geomspace(1e-14, 1e14, 200)).ravel()
    for seed in range(3):
        kernel = sk.quant_kernel(source, 0.2, 0.2, rng=seed)
        assert (kernel.extent_quantile(x, 0.5) >= source.extent_quantile(x, 0.25) / 1.2).all()


def test_quantiles_when_every_chord_runs_along_the_longer_axis():
    scales = np.array([1e-100, 1e100])
    model = sk.ExistentialPoints([[1, 3], [3, 1], [2, 3], [1, 1], [2, 1], [3, 3]] * scales, 1)
    for seed in 1, 12, 15:
        kernel = sk.quant_kernel(model, 0.2, 0.2, method="subset", rng=seed)
        assert (kernel.width_quantile([[1, 1], [1, -1]] / scales, 0.5) >= 4 / 1.2).all()


def test_a_subset_of_trajectories_in_line_is_proved():
    def deadline(_):
        assert time.process_time() < start + 3, "the proof is cutting cells without end"

    rows = np.reshape([[3, 1, 0, 0], [-5, 1, -1, -5], [-1, 1, -0.5, -2.5]], (3, 2, 2))
    moving, start = sk.MovingPoints(rows, 1, interval=(0, 1)), time.process_time()
    kernel = sk.exp_kernel(moving, 0.2, method="subset", progress=deadline)
    assert kernel.guarantee.basis == "proved"


def test_a_track_whose_coefficient_underflows():
    times = 1e150 * np.arange(3)
    try:
        moving = sk.MovingPoints.from_tracks(times, [[[0], [1e-40], [0]]], 1, degree=2)
    except sk.InputError:
        return
    assert abs(moving.at(times[2]).points[0, 0]) <= moving.residual + 1e-52


def test_an_integer_too_large_for_a_float():
    with pytest.raises(sk.InputError, match="eps"):
        sk.eps_kernel([0, 1], 10**400)


def test_a_saved_origin_out_of_range(tmp_path):
    fields = json.loads((FIXTURES / "v1-points.json").read_text()) | {"origin": [1.7e308, 0]}
    (tmp_path / "kernel.json").write_text(json.dumps(fields))
    with pytest.raises(sk.InputError):
        sk.load(tmp_path / "kernel.json")


@pytest.mark.parametrize(
    ("old", "new"),
    [(b"}", b" "), ("ç".encode("utf-32-le"), b"\xff" * 4)],
    ids=["header", "text"],
)
def test_a_damaged_npy_file(old, new, tmp_path):
    path = tmp_path / "points.npy"
    np.save(path, np.rec.fromarrays([[0, 1], [2, 3], ["a", "ç"]], names=["x", "y", "id"]))
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(sk.InputError):
        sk.read_points(path, owner="id")


def test_an_npz_file_with_an_unknown_compression(tmp_path):
    path = tmp_path / "points.npz"
    np.savez(path, points=np.eye(2))
    content = bytearray(path.read_bytes())
    content[content.index(b"PK\1\2") + 10] = 77
    path.write_bytes(content)
    with pytest.raises(sk.InputError):
        sk.read_points(path)


def test_a_vertex_with_a_narrow_cone_in_eight_dimensions():
    points = np.random.default_rng(1).normal(size=(60, 8))
    u = np.random.default_rng(0).normal(size=(8, 20_000))
    kept = sk.eps_kernel(points, 0.01).points
    assert (np.ptp(kept @ u, axis=0) >= 0.99 * np.ptp(points @ u, axis=0)).all()


def test_roots_of_rows_that_are_zero_on_a_far_longer_axis():
    grid = np.array([[1, 0, 2], [0, 2, 0], [2, 0, 0], [0, 0, 1], [2, 2, 1], [0, 2, 2], [1, 2, 2]])
    scales, u = np.array([1e-20, 1, 1e20]), np.random.default_rng(0).random((200, 3))
    kernel = sk.fpow_kernel(sk.ExistentialPoints(grid * scales, 1), 0.3)
    exact = np.ptp(np.sqrt(grid @ u.T), axis=0)
    assert (kernel.expected_power_width(u / scales) >= 0.7 * exact).all()


@pytest.mark.parametrize("interval", [(0, 0), None])
def test_motion_that_is_far_slower_along_one_axis(interval):
    grid = np.array([[-2, 0, 2, 1], [2, -1, -1, 0], [-1, -2, -1, 1], [-2, -1, 0, 2]])
    moving, beyond = (
        sk.MovingPoints((grid * [1, 1, speed, 0.1]).reshape(4, 2, 2), 1, interval=interval)
        for speed in (1e-34, 1e-60)
    )
    with pytest.raises(sk.LimitError, match="time scales"):
        sk.quant_kernel(beyond, 0.2, 0.2)
    u = np.random.default_rng(0).normal(size=(100, 2))
    found = sk.quant_kernel(moving, 0.2, 0.2).at(0).width_quantile(u, 0.5)
    assert (found >= np.ptp(grid[:, :2] @ u.T, axis=0) / 1.2).all()


def test_a_parquet_footer_with_a_count_of_zero(tmp_path):
    arrow, path = pytest.importorskip("pyarrow"), tmp_path / "points.parquet"
    table = arrow.table({"x": [0.5, 2, 3, 4], "y": [1.0, 0, 7, 7], "id": list("abbc")})
    pytest.importorskip("pyarrow.parquet").write_table(table, path)
    content, refused = path.read_bytes(), 0
    # In the footer, these bytes are a 64-bit field that holds 4.
    for count in re.finditer(b"\x16\x08", content):
        path.write_bytes(content[: count.start()] + b"\x16\0" + content[count.end() :])
        try:
            assert len(sk.read_points(path, owner="id")) == 4
        except sk.InputError:
            refused += 1
    assert refused


def test_polynomial_quantiles_when_only_a_rare_row_moves_a_large_constant():
    source = sk.UncertainPolynomials([[1e12 - 2, 1], [1e12, 4], [1e12, 1]], [0, 2], [1e-9, 1, 1])
    assert sk.quant_kernel(source, 0.2, 0.2).extent_quantile(1e3, 0.5) >= 3e6 / 1.2


def test_a_component_that_would_underflow_is_not_dropped():
    model = sk.ExistentialPoints([[0, 0], [1e-250, 1e100]], 1.0)
    with pytest.raises(sk.LimitError, match="1e308 apart"):
        model.expected_width([1e250, 1e-100])
    assert model.expected_width([1e-320, 3]) == 3 * 1e100
