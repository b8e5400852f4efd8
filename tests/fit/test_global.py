"""Values against enumeration, and lower bounds against independent searches."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog, minimize

import stochkernel as sk
from cases import tiny_models
from distances import FITS, by_sorting, enumerated, objective, onto_flat, tube


def dense_search(model, shape, squared, fit, rng):
    """The least objective among many shapes in the region, narrowing on the best few."""
    count, dim = 1500, model.dim
    scales = 10 ** rng.uniform(-1, 2, (count, 1))
    places = np.hstack([rng.normal(size=(count, dim)) * scales, rng.normal(size=(count, dim))])
    least = np.inf
    for reach in 0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4:
        if fit.region is not None:
            away = np.linalg.norm(places[:, :dim] - fit.region.center, axis=1)
            places = places[away <= fit.region.radius]
        if not len(places):
            break
        axes = places[:, dim:] if "cylind" in shape else None
        if shape == "shell":
            places[:, :dim] = onto_flat(model, places[:, :dim])
        values = objective(shape, enumerated(model, places[:, :dim], axes, squared))
        least = min(least, values.min())
        places = np.repeat(places[np.argsort(values)[:10]], 30, axis=0)
        places += reach * rng.normal(size=places.shape)
    return least


@pytest.mark.filterwarnings("ignore:.*on the edge of the default region")
@pytest.mark.parametrize("shape", FITS)
@settings(max_examples=settings.default.max_examples // 2)
@given(model=tiny_models(rows=6), squared=st.booleans())
def test_value_is_exact_and_no_search_beats_the_bound(shape, model, squared):
    if model.dim == 1 and "cylind" in shape:
        model = sk.ScenarioPoints([np.hstack([model.points, model.points**2])])
    fit = FITS[shape](model, squared=squared)
    ends = enumerated(model, fit.center, fit.axis, squared)[:, 0]
    rounding = 1e-12 * (1 + ends[0])
    assert fit.converged != fit.on_boundary
    assert fit.value == pytest.approx(objective(shape, ends), abs=rounding)
    assert fit.radius ** (1 + squared) == pytest.approx(ends[0], abs=rounding)
    if "shell" in shape:
        assert fit.inner_radius ** (1 + squared) == pytest.approx(ends[1], abs=rounding)
    assert fit.lower_bound <= fit.value <= max(1.001 * fit.lower_bound, 1e-11)
    found = dense_search(model, shape, squared, fit, np.random.default_rng(0))
    assert fit.lower_bound <= found + 1e-10


@pytest.mark.parametrize("squared", [False, True])
@pytest.mark.parametrize("shape", FITS)
@pytest.mark.parametrize("kind", ["existential", "locational", "scenario"])
def test_indexed_models_agree_with_a_sort_and_a_local_search(kind, shape, squared):
    rng = np.random.default_rng(1)
    points = rng.normal(size=(600, 2)) * [3, 1]
    model = {
        "existential": lambda: sk.ExistentialPoints(points, rng.uniform(0, 1, 600)),
        "locational": lambda: sk.LocationalPoints(points, 0.3, np.arange(600) % 200),
        "scenario": lambda: sk.ScenarioPoints([*np.split(points, 20), []]),
    }[kind]()
    fit = FITS[shape](model, squared=squared)

    def value(x):
        axis = x[2:] if "cylind" in shape else None
        return objective(shape, by_sorting(model, x[:2], axis, squared))[0]

    start = np.append(fit.center, [] if fit.axis is None else fit.axis)
    assert fit.converged
    assert fit.value == pytest.approx(value(start), rel=1e-11)
    local = minimize(value, start, method="Nelder-Mead", options={"maxfev": 20})
    assert fit.lower_bound <= local.fun


@pytest.mark.parametrize("dim", [2, 3, 6])
def test_squared_shell_of_certain_points_is_a_linear_program(dim):
    points = np.random.default_rng(dim).normal(size=(60, dim))
    squares, ones, zeros = (points**2).sum(axis=1), np.ones((60, 1)), np.zeros((60, 1))
    rows = np.block([[-2 * points, -ones, zeros], [2 * points, zeros, ones]])
    least = linprog([*[0] * dim, 1, -1], rows, np.append(-squares, squares), bounds=(None, None))
    fit = sk.fit_shell(sk.ExistentialPoints(points, 1), squared=True, eps=1e-8)
    assert fit.converged
    assert fit.lower_bound - 1e-12 <= least.fun == pytest.approx(fit.value, rel=2e-8)


def test_ball_where_every_row_matters():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(140_000, 2)) + rng.choice([0, 9, 20], (140_000, 1))
    model = sk.ExistentialPoints(points, rng.uniform(0, 4e-5, len(points)))
    fit = sk.fit_ball(model)
    values = by_sorting(model, fit.center + np.array([[0, 0], [0.1, 0], [-0.1, 0.1], [0, -0.1]]))[0]
    assert fit.converged
    assert fit.value == pytest.approx(values[0], rel=1e-10)
    assert fit.lower_bound <= values.min()


@pytest.mark.parametrize("squared", [False, True])
@pytest.mark.parametrize("dim", [1, 4, 10, 16])
def test_ball_closes_in_many_dimensions(dim, squared):
    # The corners of a simplex fix the ball; the points inside it only distract.
    rng = np.random.default_rng(dim)
    corners = np.linalg.svd(np.eye(dim + 1) - 1 / (dim + 1))[0][:, :dim]
    inside = rng.dirichlet(np.full(dim + 1, 0.2), 200) @ corners
    model = sk.ExistentialPoints(np.vstack([inside, corners]), [0.5] * 200 + [1] * (dim + 1))
    fit = sk.fit_ball(model, squared=squared, eps=1e-6)
    assert fit.converged
    assert fit.lower_bound <= (dim / (dim + 1)) ** ((1 + squared) / 2) <= fit.value + 1e-14
    cloud = sk.ExistentialPoints(rng.normal(size=(300, dim)), 0.3)
    assert sk.fit_ball(cloud, squared=squared).converged


def test_cylinder_is_not_the_one_along_the_longest_principal_axis():
    # A crowd sets the principal axes, and two far points the answer.
    crowd = np.random.default_rng(0).uniform(-1, 1, (2000, 3)) * [1, 0.05, 0.05]
    points = np.vstack([crowd, [[0, 5, 5], [0, -5, -5]]])
    fit = sk.fit_cylinder(sk.ExistentialPoints(points, 1))
    assert fit.converged
    assert fit.value < 1.01
    assert abs(fit.axis @ [0, 1, 1]) / 2**0.5 > 0.97


@pytest.mark.parametrize("squared", [False, True])
@pytest.mark.parametrize("shape", ["shell", "cylindrical shell"])
@pytest.mark.parametrize(("center", "radius"), [((4, 1), 2), ((0.3, -0.2), 0), ((-30, 50), 0.5)])
def test_a_region_confines_the_search(center, radius, shape, squared):
    model = sk.ExistentialPoints(tube(7, 0, 0.1, dim=2)[0], 0.75)
    with warnings.catch_warnings(record=True, action="always") as warned:
        fit = FITS[shape](model, squared=squared, region=(center, radius))
    assert len(warned) == fit.on_boundary
    assert fit.converged
    assert (tuple(fit.region.center), fit.region.radius) == (center, radius)
    offset = fit.center - center
    if fit.axis is not None:
        offset -= (offset @ fit.axis) * fit.axis
    assert np.linalg.norm(offset) <= radius + 1e-12
    assert fit.on_boundary == (0 < 0.999 * radius <= np.linalg.norm(offset))

    rng = np.random.default_rng(0)
    around = rng.normal(size=(20_000, 2))
    around /= np.maximum(np.linalg.norm(around, axis=1, keepdims=True), 1)
    axes = None if fit.axis is None else rng.normal(size=(20_000, 2))
    found = objective(shape, by_sorting(model, center + radius * around, axes, squared)).min()
    assert fit.lower_bound <= found * (1 + 1e-12)
    assert fit.value <= 1.001 * found


@pytest.mark.parametrize(
    ("points", "center"),
    [
        ([[-5, -1], [2, -4], [0, 1], [3, 5], [0, -1], [0, 0]], [-2.8, 1.2]),
        ([[3, -1], [4, 4], [-4, -5], [-4, -1], [1, 3], [0, 0]], [-2.8, 2]),
    ],
)
def test_a_point_at_the_mean_does_not_hide_a_thinner_shell(points, center):
    model = sk.ExistentialPoints(points, 1)
    fit = sk.fit_shell(model)
    assert fit.converged
    assert fit.lower_bound <= objective("shell", enumerated(model, center))[0]
