"""Distance kernels against exact answers at places that they were not checked at."""

import json
import pickle
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stochkernel as sk
from cases import tiny_models
from distances import FITS, by_sorting, enumerated, objective, tube

EPS = 0.15


@cache
def cloud(name):
    rng = np.random.default_rng(3)
    points = rng.normal(size=(1500, 2))
    return {
        "gaussian": lambda: sk.ExistentialPoints(points + 1e6, rng.uniform(0.3, 1, 1500)),
        "ring": lambda: sk.ExistentialPoints(tube(1500, 0, 1e-4, dim=2)[0], 0.8),
        "needle": lambda: sk.ExistentialPoints(points * [1, 1e-4] @ [[3, 4], [-4, 3]], 0.9),
        "owners": lambda: sk.LocationalPoints(points, [0.8, 0.1] * 750, np.arange(1500) // 2),
        "sets": lambda: sk.ScenarioPoints([*np.split(points, 2), []]),
        "space": lambda: sk.ExistentialPoints(tube(1500, 3, 0.05)[0], 1),
    }[name]()


@cache
def kernel_of(name, to, squared):
    return sk.distance_kernel(cloud(name), EPS, to=to, squared=squared)


def places(model, to):
    """At the points, about their middle and the origin, and out to far away."""
    rng, points = np.random.default_rng(9), model.points
    steps = rng.normal(size=(200, model.dim)) * 10 ** rng.uniform(-6, 4, (200, 1))
    rows = points[rng.choice(len(points), 150)]
    centers = np.vstack(
        [rows, points.mean(axis=0) + steps[:150], steps[150:] + points[0].round(-2)]
    )
    return centers, rng.normal(size=centers.shape) if to == "line" else None


@pytest.mark.parametrize("squared", [False, True])
@pytest.mark.parametrize("to", ["point", "line"])
@pytest.mark.parametrize("name", ["gaussian", "ring", "needle", "owners", "sets", "space"])
def test_guarantee_holds_and_the_kernel_is_small(name, to, squared):
    model, kernel = cloud(name), kernel_of(name, to, squared)
    centers, axes = places(model, to)
    far, near = by_sorting(model, centers, axes, squared)
    for exact, query in (far, kernel.expected_farthest), (far - near, kernel.expected_spread):
        answers, rounding = query(centers, axes), 1e-9 * far
        assert np.all(answers <= exact + rounding)
        assert np.all(answers >= (1 - kernel.guarantee.eps) * exact - rounding)
    assert 0 < kernel.guarantee.eps <= EPS
    assert kernel.guarantee.basis == ("proved" if squared and to == "point" else "checked")
    assert len(kernel) <= len(model) / 2
    assert kernel.dim == model.dim
    if kernel.indices is not None:
        assert np.array_equal(kernel.points, model.points[kernel.indices])


@settings(max_examples=settings.default.max_examples // 2)
@given(model=tiny_models(dims=(2, 3)), line=st.booleans(), squared=st.booleans())
def test_tiny_models_agree_with_enumeration(model, line, squared):
    kernel = sk.distance_kernel(model, 1e-9, to="line" if line else "point", squared=squared)
    centers, axes = np.random.default_rng(0).normal(size=(2, 20, model.dim))
    axes = axes if line else None
    far, near = enumerated(model, centers, axes, squared)
    assert kernel.expected_farthest(centers, axes) == pytest.approx(far, abs=1e-7)
    assert kernel.expected_spread(centers, axes) == pytest.approx(far - near, abs=1e-7)


def test_a_far_centre_keeps_the_spread_accurate():
    kernel = sk.distance_kernel(sk.ExistentialPoints([[0, 0], [1, 2], [3, 1]], 1))
    assert kernel.expected_spread([1e18, 0]) == pytest.approx(3, rel=1e-14)


def test_rare_points_are_all_kept():
    model = sk.ExistentialPoints(cloud("ring").points, 1e-5)
    kernel = sk.distance_kernel(model)
    assert (len(kernel), kernel.guarantee.eps, kernel.guarantee.basis) == (len(model), 0, "proved")


def test_an_owner_that_is_nearly_whole_is_not_rounded_up():
    # Without its rare row at the middle, the far row would count as certain.
    points, probs = [100, 0.5, *np.linspace(0, 1, 50)], [1 - 5e-7, 5e-7, *[1] * 50]
    model = sk.LocationalPoints(points, probs, [0, 0, *range(1, 51)])
    kernel = sk.distance_kernel(model)
    assert len(kernel) < 30
    assert kernel.expected_farthest([0]) <= by_sorting(model, [0])[0, 0] + 1e-12


@pytest.mark.parametrize("squared", [False, True])
@pytest.mark.parametrize("shape", FITS)
def test_a_fit_on_a_kernel_brackets_the_models(shape, squared):
    model = cloud("gaussian")
    kernel = kernel_of("gaussian", "line" if "cylind" in shape else "point", squared)
    fit = FITS[shape](kernel, squared=squared, eps=0.2)
    truth = objective(shape, by_sorting(model, fit.center, fit.axis, squared))[0]
    assert fit.converged
    assert fit.lower_bound <= FITS[shape](model, squared=squared).value
    assert truth <= fit.value <= 1.2 * fit.lower_bound
    with pytest.warns(RuntimeWarning, match="kernel's own error"):
        assert not FITS[shape](kernel, squared=squared).converged


def test_a_kernel_answers_only_what_it_covers():
    point, line = kernel_of("ring", "point", False), kernel_of("ring", "line", False)
    for call, cause in [
        (lambda: point.expected_farthest([0, 0], [1, 0]), "no axis"),
        (lambda: line.expected_spread([0, 0]), "give an axis"),
        (lambda: line.expected_spread([0, 0], [0, 0]), "axis is zero"),
        (lambda: line.expected_spread(np.ones((3, 2)), np.ones((2, 2))), "pair them"),
        (lambda: sk.fit_cylinder(point), "to='line'"),
        (lambda: sk.fit_ball(point, squared=True), "squared=True"),
        (lambda: sk.distance_kernel(cloud("ring"), to="plane"), "to must be one of"),
    ]:
        with pytest.raises(sk.InputError, match=cause):
            call()


@pytest.mark.parametrize("squared", [False, True])
def test_saving_and_damage(tmp_path, squared):
    kernel, path = kernel_of("owners", "point", squared), tmp_path / "kernel.json"
    kernel.save(path)
    for copy in sk.load(path), pickle.loads(pickle.dumps(kernel)):
        assert repr(copy) == repr(kernel)
        assert copy.expected_spread([1, 2]) == kernel.expected_spread([1, 2])
    fields = json.loads(path.read_text())
    for damage in {"to": "plane"}, {"squared": 1}, {"indices": None, "to": "line"}:
        path.write_text(json.dumps(fields | damage))
        with pytest.raises(sk.InputError, match="cannot be read"):
            sk.load(path)


@pytest.mark.parametrize(("seed", "clusters"), [(26, 5), (45, 4), (46, 5), (48, 4)])
def test_a_fit_finds_no_gap_in_the_check(seed, clusters):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(clusters, 3))[np.arange(60) % clusters]
    model = sk.ExistentialPoints(points + 1e-3 * rng.normal(size=(60, 3)), 1)
    fit = sk.fit_cylindrical_shell(sk.distance_kernel(model, 0.1, to="line"), eps=0.2)
    outer, inner = by_sorting(model, fit.center, fit.axis)
    assert fit.converged
    assert fit.lower_bound <= outer - inner <= fit.value * (1 + 1e-9)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("prob", [1e-4, 1e-3, 0.06, 0.5])
@pytest.mark.parametrize("thickness", [1e-4, 1e-6])
def test_rounded_moments_do_not_raise_the_lower_bound(prob, thickness):
    rng = np.random.default_rng(0)
    angles, radii = rng.uniform(0, 6.28, 12), 10 + thickness * rng.normal(size=12)
    points = 5e6 + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    kernel = sk.distance_kernel(sk.ExistentialPoints(points, prob), 1e-4, squared=True)
    best = sk.fit_shell(sk.ExistentialPoints(points - 5e6, prob), squared=True, eps=1e-6)
    assert sk.fit_shell(kernel, squared=True, eps=3e-4).lower_bound <= best.value
