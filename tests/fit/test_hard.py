"""Published values, and input that is degenerate or badly scaled."""

from contextlib import nullcontext

import numpy as np
import pytest
from scipy.optimize import minimize

import stochkernel as sk
from cases import HARD, hard_cloud, real_model, rotation
from distances import FITS, by_sorting, objective, tube


@pytest.mark.parametrize(
    ("name", "radius"), [("fires", 43.4263496), ("crambin", 15.9088261), ("trp-cage", 12.5271300)]
)
def test_published_balls(data, name, radius):
    fit = sk.fit_ball(real_model(data, name), eps=1e-10)
    assert fit.converged
    assert fit.value == pytest.approx(radius, abs=1e-7)


@pytest.mark.parametrize("name", ["fires", "crambin", "trp-cage"])
def test_balls_of_field_data(twins, name):
    model = real_model(twins, name)
    fit = sk.fit_ball(model, eps=1e-10)
    found = minimize(
        lambda center: by_sorting(model, center)[0, 0], model.anchor, options={"maxiter": 8}
    )
    assert fit.converged
    assert fit.value == pytest.approx(by_sorting(model, fit.center)[0, 0], rel=1e-12)
    assert fit.lower_bound <= found.fun


@pytest.mark.parametrize(("dim", "size"), [(2, 6e7), (3, 1), (10, 1)])
def test_points_on_a_sphere_by_construction(dim, size):
    # Opposite pairs fix the ball, and the thinnest shell is 0.
    half = np.random.default_rng(dim).normal(size=(50, dim))
    half *= size / np.linalg.norm(half, axis=1, keepdims=True)
    model = sk.ExistentialPoints(np.vstack([half, -half]) + size / 3, 1)
    for squared in False, True:
        assert sk.fit_ball(model, squared=squared, eps=1e-11).radius == pytest.approx(size, 2e-11)
    assert sk.fit_shell(model, squared=True).value <= 1e-13 * size**2


def test_published_roundness(data):
    rows = pytest.importorskip("python_calamine").load_workbook(data / "roundness-39.xlsx")
    points = np.array(rows.get_sheet_by_index(0).to_python(), float)[:, -2:]
    fit = sk.fit_shell(sk.ExistentialPoints(points, 1), eps=1e-8)
    assert fit.converged
    assert fit.value == pytest.approx(0.008537464, abs=1e-9)
    assert fit.center == pytest.approx([0.035615, -0.052929], abs=1e-6)


def miniball_set(data, name):
    lines = (data / "miniball" / f"{name}.data").read_text().splitlines()
    count = int(lines[0].split()[0])
    return sk.ExistentialPoints(np.loadtxt(lines[1 : 1 + count]), 1)


@pytest.mark.parametrize(
    ("name", "square"),
    [
        ("almost_cospherical_points_3", 1.00000000015),
        ("cocircular_points_small_radius_2", 3728702916375125),
        ("cube_10", 2.5),
        ("random_points_3", 0.686700124388),
    ],
)
@pytest.mark.parametrize("squared", [False, True])
def test_miniball_sets(data, name, square, squared):
    fit = sk.fit_ball(miniball_set(data, name), squared=squared, eps=1e-11)
    assert fit.converged
    assert fit.radius**2 == pytest.approx(square, rel=4e-11)


def test_cocircular_points_have_no_shell(data):
    fit = sk.fit_shell(miniball_set(data, "cocircular_points_small_radius_2"))
    assert fit.converged
    assert fit.value <= 1e-14 * fit.radius


def degenerate(name):
    rng = np.random.default_rng(0)
    angles = np.arange(12) * np.pi / 6
    return {
        "one point": [[3.0, 4.0]],
        "repeats": np.repeat([[0.1, 0.7], [0.3, 0.2], [0.9, 0.9], [0.5, 0.1]], 100, axis=0),
        "cocircular": np.column_stack([np.cos(angles), np.sin(angles)]) + 7,
        "collinear": np.outer(np.arange(9), [0.3, 0.4]),
        "collinear in space": np.outer(np.arange(4), [0.3, 0.4, -0.1]),
        "lon and lat": np.array([-122.4194, 37.7749]) + 1e-7 * rng.integers(0, 4, (30, 2)),
        "last digits": np.array([-122.4194, 37.7749]) + 2e-14 * rng.integers(0, 3, (30, 2)),
        "UTM": tube(40, 0, 0.01, dim=2)[0] * 0.1 + [500_000, 4_100_000],
    }[name]


@pytest.mark.parametrize("prob", [1, 0.4])
@pytest.mark.parametrize("shape", FITS)
@pytest.mark.parametrize(
    "name",
    [
        *["one point", "repeats", "cocircular", "collinear", "collinear in space"],
        *["lon and lat", "last digits", "UTM"],
    ],
)
def test_degenerate_input(name, shape, prob):
    model = sk.ExistentialPoints(degenerate(name), prob)
    for squared in False, True:
        fit = FITS[shape](model, squared=squared, eps=0.01)
        ends = by_sorting(model, fit.center, fit.axis, squared)[:, 0]
        assert fit.converged
        rounding = 1e-12 * ends[0] + np.spacing(np.ptp(model.points)) * ("collinear" in name)
        assert fit.value == pytest.approx(objective(shape, ends), abs=rounding)


@pytest.mark.parametrize("shape", FITS)
@pytest.mark.parametrize("name", HARD)
def test_hard_clouds_close(name, shape):
    model = sk.ExistentialPoints(*hard_cloud(name, 2, count=60))
    # Points this near a line send a shell's centre as far off as it may go.
    runs_off = (name, shape) == ("thin and rotated", "shell")
    with pytest.warns(RuntimeWarning, match="edge") if runs_off else nullcontext():
        fit = FITS[shape](model, eps=0.01)
    assert fit.converged != runs_off
    assert 0 <= fit.lower_bound <= fit.value


@pytest.mark.parametrize("shape", FITS)
def test_impossible_points_cost_nothing(shape):
    fit = FITS[shape](sk.ExistentialPoints([[0, 0], [1, 5], [4, 1]], 0))
    assert (fit.value, fit.lower_bound, fit.converged) == (0, 0, True)


@pytest.mark.parametrize("squared", [False, True])
@pytest.mark.parametrize(("arc", "error"), [(20, 1e-5), (360, 1e-5), (2, 1e-8)])
def test_arc_finds_its_centre(arc, error, squared):
    model = sk.ExistentialPoints(tube(200, 0, error, arc, dim=2)[0], 0.7)
    fit = sk.fit_shell(model, squared=squared)
    assert fit.converged
    assert fit.lower_bound <= objective("shell", by_sorting(model, [0, 0], None, squared))[0]
    assert np.linalg.norm(fit.center) < 0.001


@pytest.mark.parametrize(
    ("length", "arc", "prob", "squared"),
    [(0.05, 360, 1, False), (300, 360, 0.7, False), (3, 360, 0.7, True), (0.4, 20, 1, False)],
    ids=["short and wide", "long and thin", "ordinary", "a 20° patch"],
)
def test_tilted_tube_with_a_tiny_form_error(length, arc, prob, squared):
    points, axis = tube(300, length, 1e-5, arc)
    model = sk.ExistentialPoints(points + 1000, prob)
    truth = by_sorting(model, [1000] * 3, axis, squared)
    shell = sk.fit_cylindrical_shell(model, squared=squared)
    assert shell.converged
    assert shell.lower_bound <= objective("shell", truth)[0]
    assert abs(shell.axis @ axis) > 1 - 1e-6
    assert shell.radius == pytest.approx(1, abs=2e-3)
    solid = sk.fit_cylinder(model, squared=squared)
    assert solid.converged
    assert solid.lower_bound <= truth[0, 0]


@pytest.mark.parametrize("shape", FITS)
def test_the_answer_moves_with_the_data(shape):
    rng = np.random.default_rng(5)
    points, probs = tube(40, 0.5 if shape == "shell" else 4, 0.1)[0], rng.uniform(0.3, 1, 40)
    turn, shift = rotation(3, rng), np.array([5e5, 4e6, 100])
    fit = FITS[shape](sk.ExistentialPoints(points, probs), eps=1e-6)
    moved = FITS[shape](sk.ExistentialPoints(points @ turn * 8 + shift, probs), eps=1e-6)
    assert moved.value == pytest.approx(8 * fit.value, rel=2e-6)
    assert moved.center - shift == pytest.approx(fit.center @ turn * 8, abs=0.02)
    if fit.axis is not None:
        assert abs(moved.axis @ (fit.axis @ turn)) > 1 - 1e-5
