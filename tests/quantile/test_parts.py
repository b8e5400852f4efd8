"""The check and the sampler, against answers found another way; and the kernel as an object."""

import pickle
from collections import Counter

import numpy as np
import pytest
from hypothesis import given

import stochkernel as sk
from cases import tiny_models
from oracles import difference_normals, realizations
from stochkernel import _native
from stochkernel._kernels.quantile import build
from stochkernel._models import ModelSource

from .bounds import cloud, violation


@given(tiny_models(dims=(1,), rows=5), tiny_models(dims=(1,), rows=5))
def test_the_factor_is_an_upper_bound_and_nearly_the_least(model, kernel):
    def holds(factor):
        slack, t = 0.05 * factor, np.concatenate([np.arange(6.0), np.arange(1, 6) - 1e-9])
        ours = kernel.width_cdf([1], t)
        low, high = model.width_cdf([1], (1 - slack) * t), model.width_cdf([1], (1 + slack) * t)
        return np.all((low - slack <= ours) & (ours <= high + slack))

    (factor,) = _native.quantile_errors(model._core, kernel._core, np.ones((1, 1)), 0.05, 0.05)
    assert holds(factor)
    assert factor < 0.15 or not holds(factor - 0.15)


@pytest.mark.parametrize("owners", [0, 3, 40])
@pytest.mark.parametrize("digits", [1, 15])
def test_the_factor_is_right_where_rows_are_joined(owners, digits):
    rng, rows = np.random.default_rng(0), np.arange(20_000)
    points = rng.standard_t(3, len(rows)).round(digits)
    model, kernel = (
        sk.LocationalPoints(points[some], None, some % owners)
        if owners
        else sk.ExistentialPoints(points[some], 3 / len(some))
        for some in (rows, rows[:80])
    )
    atoms = np.unique(kernel.width_quantile([1], np.linspace(0, 1, 60)))
    t = np.concatenate([atoms, np.nextafter(atoms, 0)])

    def holds(factor):
        slack, ours = 0.02 * factor, kernel.width_cdf([1], t)
        low, high = model.width_cdf([1], (1 - slack) * t), model.width_cdf([1], (1 + slack) * t)
        return np.all((low - slack <= ours) & (ours <= high + slack))

    (factor,) = _native.quantile_errors(model._core, kernel._core, np.ones((1, 1)), 0.02, 0.02)
    assert holds(factor)
    assert not holds(0.8 * factor - 0.15)


@pytest.mark.parametrize("shape", ["gaussian", "thin"])
@pytest.mark.parametrize("dim", [2, 3])
def test_a_vertex_that_matters_in_few_directions_is_kept(shape, dim):
    points = cloud(shape, dim, 1)[0].points
    corners = points[sk.eps_kernel(points, 0.3).indices]
    model, kernel = sk.ExistentialPoints(corners, 1), sk.ExistentialPoints(corners[1:], 1)
    normals = difference_normals(kernel.points)
    loss = 1 - min(kernel.expected_width(normals) / model.expected_width(normals))
    for prove in False, True:
        assert 0 in sk.quant_kernel(model, loss / 1.1, method="subset", prove=prove).indices


@pytest.mark.parametrize(
    "model",
    [
        sk.ExistentialPoints(np.eye(4), [0.1, 0.5, 1, 0]),
        sk.LocationalPoints(np.eye(5), [0.2, 0.3, 0.8, 0.1, 0.4], [0, 1, 0, 1, 2]),
        sk.ScenarioPoints([np.eye(3)[:2], [], np.eye(3)[2:]], [0.5, 0.2, 0.3]),
    ],
)
def test_realizations_have_their_true_chances(model):
    kernel = sk.quant_kernel(model, 0.02, method="sampled", size=2000, prove=False)
    sets = np.split(kernel.indices, np.cumsum([len(s) for s in kernel.model.point_sets])[:-1])
    seen = Counter(tuple(s) for s in sets)
    for rows, chance in realizations(model):
        p = max(float(chance), 0)
        assert abs(seen[tuple(rows)] / 2000 - p) <= 4 * np.sqrt(p / 2000) + 1e-9


@pytest.mark.parametrize("owned", [False, True])
def test_crowded_realizations_have_the_true_distribution(owned):
    """With so many rows in convex position, only those that a query reaches are drawn."""
    angles = np.linspace(0, 2 * np.pi, 4000, endpoint=False)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    points[[0, 1]] = [[2, 0], [3, 0]]
    model = sk.ExistentialPoints(points, 0.5)
    if owned:
        model = sk.LocationalPoints(points, 0.5, np.arange(4000) // 2)
    kernel = sk.quant_kernel(model, 0.1, method="sampled", size=400, prove=False)
    expected = [0 if owned else 0.25, 0.5]
    assert kernel.width_cdf([1, 0], [2.5, 3.5]) == pytest.approx(expected, abs=0.08)


def test_a_family_of_directions_needs_fewer_rows():
    model, _ = cloud("gaussian", 3, 300)
    # The directions (1, x, x²) hold no direction near (0, 1, 0).
    kernel = build(model, 0.05, 0.05, "auto", None, 0, None, [[0], [1], [2]])
    x = np.tan(np.linspace(-1.5, 1.5, 30))
    assert kernel.guarantee.basis == "checked"
    assert len(kernel) < len(sk.quant_kernel(model, prove=False))
    assert violation(model, kernel, np.column_stack([x**0, x, x**2])) <= 0


@pytest.mark.parametrize("method", ["sampled", "poisson", "tukey", "subset"])
def test_same_bits_on_any_threads_and_after_saving(method, tmp_path):
    model, u = cloud("gaussian", 2, 300)
    sk.set_num_threads(1)
    kernel = sk.quant_kernel(model, 0.1, 0.2, method=method, rng=4)
    sk.set_num_threads(2)
    kernel.save(tmp_path / "k.json")
    again = sk.quant_kernel(model, 0.1, 0.2, method=method, rng=4)
    for other in again, sk.load(tmp_path / "k.json"), pickle.loads(pickle.dumps(kernel)):
        assert other.guarantee == kernel.guarantee
        assert np.array_equal(other.width_quantile(u, 0.4), kernel.width_quantile(u, 0.4))
        assert np.array_equal(other.sample(1), kernel.sample(1))
    assert not hasattr(kernel, "expected_width")


def test_a_source_gives_no_indices():
    model, directions = cloud("gaussian", 2, 300)

    class Source(ModelSource):
        def _as_model(self):
            return model

    kernel = sk.quant_kernel(Source())
    assert kernel.indices is None
    assert violation(model, kernel, directions) <= 0


def test_refusals_name_what_to_do():
    owned = sk.LocationalPoints([0, 1, 2], None, [0, 1, 1])
    for method in "poisson", "tukey", "tukey-exact":
        with pytest.raises(sk.InputError, match='use "sampled"'):
            sk.quant_kernel(owned, method=method)
    for method in "tukey", "tukey-exact":
        with pytest.raises(sk.InputError, match=r'too small.*method="poisson"'):
            sk.quant_kernel(cloud("gaussian", 2, 3)[0], method=method)
    for bad in {"eps": 0}, {"tau": 1}, {"size": 0}, {"method": "net"}, {"rng": -1}:
        with pytest.raises(sk.InputError, match=next(iter(bad))):
            sk.quant_kernel(owned, **bad)
    with pytest.raises(sk.LimitError, match="tau"):
        sk.quant_kernel(owned, tau=1e-9)
    with pytest.raises(sk.LimitError, match="realizations"):
        sk.quant_kernel(owned, method="sampled", size=10**12)
