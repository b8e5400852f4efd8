import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import stochkernel as sk
from cases import HARD, REAL, hard_cloud, real_model, rotation, tiny_models
from oracles import difference_normals, enumerated_width, sorted_width
from stochkernel import datasets

METHODS = ["net", "subset"]


def assert_bound(kernel, eps, directions, widths):
    ratios = kernel.expected_width(directions) / widths
    assert kernel.guarantee.eps <= eps
    # The thinnest inputs carry 1e-8 of their thin width as rounding.
    assert 1 - kernel.guarantee.eps - 1e-7 <= ratios.min() <= ratios.max() <= 1 + 1e-7


def hard_directions(kernel):
    """They follow its shape. For a few ordinary points they include the worst direction."""
    outline = kernel if kernel.indices is None else sk.exp_kernel(kernel.model, 0.05)
    rng = np.random.default_rng(0)
    normals = difference_normals(rng.permutation(outline._offsets.points)[: 400 // kernel.dim**2])
    return np.vstack([rng.permutation(normals)[:400], rng.normal(size=(50, kernel.dim))])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize(("dim", "eps"), [(1, 0.01), (2, 0.002), (3, 0.05), (4, 0.3)])
def test_the_bound_holds_on_hard_clouds(method, name, dim, eps):
    # Nearly every rare row is kept, and so small an error takes long to measure.
    points, probs = hard_cloud(name, dim, 60 if (name, method) == ("rare", "subset") else 300)
    model = sk.ExistentialPoints(points, probs)
    kernel = sk.exp_kernel(model, eps, method=method)
    assert kernel.guarantee.basis == "proved"
    directions = hard_directions(kernel)
    assert_bound(kernel, eps, directions, sorted_width(points, probs, directions))
    if dim < 4:
        assert sk.width_error(model, kernel).error <= kernel.guarantee.eps + 1e-7


@pytest.mark.parametrize(("name", "method"), [*((n, "net") for n in REAL), ("fires", "subset")])
def test_field_data(any_data, name, method):
    model = real_model(any_data, name)
    kernel = sk.exp_kernel(model, method=method)
    directions = hard_directions(kernel)
    assert_bound(kernel, 0.01, directions, model.expected_width(directions))
    worst = sk.width_error(model, kernel)
    assert worst.exact
    assert worst.error <= kernel.guarantee.eps


@given(tiny_models(dims=(1, 2, 3, 4), rows=6))
def test_tiny_models_against_enumeration(model):
    for method in METHODS if isinstance(model, sk.ExistentialPoints) else ["net"]:
        kernel = sk.exp_kernel(model, 0.1, method=method)
        assert kernel.guarantee.basis == "proved"
        for u in np.random.default_rng(0).integers(-3, 4, (4, model.dim)):
            width = enumerated_width(model, u)
            atol = kernel.guarantee.atol * np.linalg.norm(u)
            assert 0.9 * width - atol <= kernel.expected_width(u) <= width + atol


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("offset", [0, 1e7])
@pytest.mark.parametrize(("rank", "dim"), [(1, 3), (2, 3), (2, 40)])
def test_flat_input_gets_the_flat_answer(method, offset, rank, dim):
    points, probs = hard_cloud("gaussian", rank)
    axes = rotation(dim, np.random.default_rng(1))[:rank]
    model = sk.ExistentialPoints(points @ axes + offset, probs)
    kernel = sk.exp_kernel(model, method=method)
    assert len(kernel) < 70
    directions = np.random.default_rng(0).normal(size=(200, rank))
    assert_bound(kernel, 0.01, directions @ axes, sorted_width(points, probs, directions))
    assert sk.width_error(model, kernel).error <= 0.01


def test_a_net_keeps_the_support_too():
    model = datasets.clusters(500, 3, locations=2)
    kernel, u = sk.exp_kernel(model, method="net"), np.random.default_rng(0).normal(size=(500, 3))
    shortfall = (model.support(u) - kernel.support(u)) / model.expected_width(u)
    assert -1e-12 <= shortfall.min() <= shortfall.max() <= 0.01


@pytest.mark.parametrize(("dim", "eps"), [(3, 1e-9), (7, 0.5)])
def test_a_net_that_cannot_fit_is_refused(dim, eps):
    with pytest.raises(sk.LimitError, match="use"):
        sk.exp_kernel(datasets.sphere(3000, dim), eps, method="net")


@pytest.mark.parametrize("cloud", [datasets.gaussian, datasets.sphere])
@pytest.mark.parametrize("probs", [0.3, (0.3, 1)])
def test_a_subset_of_a_million_likely_points_is_small(cloud, probs):
    model = cloud(10**6, probs=probs)
    kernel = sk.exp_kernel(model, 0.01, method="subset")
    assert len(kernel) <= 600
    assert_array_equal(kernel.points, model.points[kernel.indices])
    assert_array_equal(kernel.probs, model.probs[kernel.indices])
    assert np.all(np.diff(kernel.indices) > 0)
    directions = np.random.default_rng(0).normal(size=(1000, 2))
    assert_bound(kernel, 0.01, directions, model.expected_width(directions))


def test_the_counterexample_needs_nearly_every_row():
    model = datasets.subset_counterexample(4000)
    kernel = sk.exp_kernel(model, 0.01, method="subset")
    assert 3900 < len(kernel) < 4000
    assert_bound(kernel, 0.01, np.ones((1, 1)), (1 - (1 - 1 / 4000) ** 2000) ** 2)


@pytest.mark.parametrize(
    ("dim", "eps", "basis"), [(5, 0.5, "proved"), (7, 0.2, "checked"), (3, 1e-10, "proved")]
)
def test_subsets_at_the_edge_of_the_proof(dim, eps, basis):
    points, probs = hard_cloud("gaussian", dim, 500)
    kernel = sk.exp_kernel(sk.ExistentialPoints(points, probs), eps, method="subset")
    assert kernel.guarantee.basis == basis
    assert len(kernel) < 400 or eps < 1e-9
    directions = np.random.default_rng(9).normal(size=(2000, dim))
    assert_bound(kernel, eps, directions, sorted_width(points, probs, directions))


def test_dependent_rows_have_no_subset():
    with pytest.raises(sk.InputError, match=r"locational.*1/n"):
        sk.exp_kernel(datasets.subset_counterexample(9, locational=True), method="subset")
    with pytest.raises(sk.InputError, match="occur together"):
        sk.exp_kernel(sk.ScenarioPoints([[0, 1], [2, 3]]), method="subset")


def test_a_stand_in_for_a_model_gives_no_indices():
    class Source(sk._models.ModelSource):
        def _as_model(self):
            return datasets.gaussian(50)

    assert sk.exp_kernel(Source(), method="subset").indices is None


def test_saving_a_subset(tmp_path):
    kernel = sk.exp_kernel(datasets.gaussian(200), method="subset")
    kernel.save(tmp_path / "k.json")
    for copy in sk.load(tmp_path / "k.json"), pickle.loads(pickle.dumps(kernel)):
        assert copy.guarantee == kernel.guarantee
        assert_array_equal(copy.indices, kernel.indices)
        assert copy.expected_width([1, 2]) == kernel.expected_width([1, 2])
    assert not hasattr(kernel, "support")

    fixture = Path(__file__).parents[1] / "files" / "fixtures" / "v1-expected-subset.json"
    assert_allclose(sk.load(fixture).expected_width([1]), 2)
    fields = json.loads(fixture.read_text())
    fields["model"] |= {"type": "locational", "owners": [0, 1]}
    (tmp_path / "k.json").write_text(json.dumps(fields))
    with pytest.raises(sk.InputError, match="existential"):
        sk.load(tmp_path / "k.json")
