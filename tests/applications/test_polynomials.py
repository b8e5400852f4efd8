import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stochkernel as sk
from cases import tiny_models
from oracles import realizations


def monomials(dim, degree):
    return [e for e in itertools.product(range(degree + 1), repeat=dim) if sum(e) <= degree]


def family(exponents, count=200, locational=False):
    rng = np.random.default_rng(0)
    coefficients = rng.normal(size=(count, len(exponents)))
    if locational:
        return sk.UncertainPolynomials(coefficients, exponents, None, np.arange(count) // 2)
    return sk.UncertainPolynomials(coefficients, exponents, rng.uniform(0.2, 0.9, count))


def everywhere(dim, count=1500):
    rng = np.random.default_rng(1)
    return rng.standard_cauchy((count, dim)) * rng.choice([1e-3, 1, 1, 1, 1e6], (count, 1))


def assert_keeps_extent(exact, kernel, x, eps):
    found = kernel.expected_extent(x) / exact.expected_extent(x)
    assert 1 - kernel.guarantee.eps - 1e-9 <= found.min() <= found.max() <= 1 + 1e-9
    assert kernel.guarantee.eps <= eps


@given(tiny_models(dims=[3], kinds=["existential", "locational"]), st.integers(-2, 2))
def test_exact_answers_match_enumeration(model, x):
    owners = getattr(model, "owners", None)
    rows = model.points + np.array([0, 20, 0])
    exact = sk.UncertainPolynomials(rows, [[2, 0], [0, 0], [1, 1]], model.probs, owners)
    values = rows @ [x * x, 1, 2 * x]
    cases = [(values[chosen], float(p)) for chosen, p in realizations(model) if chosen]
    empty = 1 - sum(p for _, p in cases)
    for r in (1, 2):
        extent = sum(p * np.ptp(v ** (1 / r)) for v, p in cases)
        assert exact.expected_extent([x, 2], r) == pytest.approx(extent)
    for t in (0, 1, 4):
        chance = empty + sum(p for v, p in cases if np.ptp(v) <= t)
        assert exact.extent_cdf([x, 2], t) == pytest.approx(chance)
    hull = sk.exact_hull(exact)
    assert hull.expected_extent([x, 2]) == pytest.approx(exact.expected_extent([x, 2]))
    assert np.ptp(hull.coefficients @ [x * x, 1, 2 * x]) == pytest.approx(
        exact.expected_extent([x, 2])
    )
    if model.probs.any():
        top = empty * np.average(values, weights=model.probs) + sum(p * max(v) for v, p in cases)
        assert exact.expected_max([x, 2]) == pytest.approx(top)
        assert hull.expected_max([x, 2]) == pytest.approx(top)


def test_linear_rows_end_with_the_constant():
    plane = sk.UncertainPolynomials.linear([[2, 3, 5]], 1)
    assert plane.expected_max([[10, 100], [0, 0]]).tolist() == [325, 5]


@pytest.mark.parametrize("locational", [False, True])
@pytest.mark.parametrize(
    ("exponents", "eps", "basis"),
    [
        (monomials(2, 1), 0.01, "proved"),
        (monomials(1, 3), 0.01, "proved"),
        (monomials(1, 9), 0.01, "proved"),
        ([[3], [5], [8], [9]], 0.01, "proved"),
        (monomials(2, 2), 0.02, "proved"),
        ([[0, 0], [1, 0], [0, 1], [1, 1]], 0.1, "proved"),
        (monomials(4, 2), 0.5, "checked"),
    ],
)
def test_exp_kernel_holds_at_every_x(exponents, eps, basis, locational):
    exact = family(exponents, 200 if basis == "proved" else 60, locational)
    kernel, x = sk.exp_kernel(exact, eps), everywhere(len(exponents[0]))
    assert kernel.guarantee.basis == basis
    assert_keeps_extent(exact, kernel, x, eps)
    lacking = (exact.expected_max(x) - kernel.expected_max(x)) / exact.expected_extent(x)
    assert -1e-9 <= lacking.min() <= lacking.max() <= eps


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_holds_where_all_the_functions_nearly_meet(unit):
    rng = np.random.default_rng(2)
    near = rng.normal(size=(100, 4)) * [1e-6, 1, 1, 1]
    about = [np.polynomial.Polynomial(c)(np.polynomial.Polynomial([-0.3, 1])).coef for c in near]
    exact = sk.UncertainPolynomials(about / unit ** np.arange(4), range(4), 0.5)
    x = unit * (0.3 + np.outer([-1, 1], np.geomspace(1e-9, 100, 500)).ravel())
    kernel = sk.exp_kernel(exact)
    assert kernel.guarantee.basis == "proved"
    assert_keeps_extent(exact, kernel, x, 0.01)


@pytest.mark.parametrize("method", ["net", "subset"])
def test_other_methods(method):
    exact = family(monomials(1, 2))
    kernel = sk.exp_kernel(exact, 0.1, method=method)
    assert_keeps_extent(exact, kernel, everywhere(1), 0.1)
    if method == "subset":
        assert np.array_equal(kernel.coefficients, exact.coefficients[kernel.indices])
        assert not hasattr(kernel, "expected_max")


@pytest.mark.parametrize("locational", [False, True])
def test_quant_kernel(locational):
    exact = family(monomials(1, 7), locational=locational)
    kernel = sk.quant_kernel(exact, 0.1, 0.1)
    for x in everywhere(1, 60):
        t = exact.extent_quantile(x, np.linspace(0.02, 0.98, 15))
        assert np.all(exact.extent_cdf(x, 0.9 * t) - 0.1 <= kernel.extent_cdf(x, t))
        assert np.all(kernel.extent_cdf(x, t) <= exact.extent_cdf(x, 1.1 * t) + 0.1)
    assert len(kernel) < len(exact)
    assert not hasattr(kernel, "expected_extent")


@pytest.mark.parametrize("method", ["subset", "sampled"])
def test_fpow_kernel_of_squared_distances(method):
    sites = np.random.default_rng(3).normal(size=300)
    exact = sk.UncertainPolynomials(np.c_[sites**2, -2 * sites, np.ones(300)], range(3), 0.6)
    kernel = sk.fpow_kernel(exact, 0.1, method=method)
    x = np.concatenate([sites, everywhere(1, 300)[:, 0]])
    assert abs(kernel.expected_extent(x) / exact.expected_extent(x, 2) - 1).max() <= 0.1


@pytest.mark.parametrize("r", [2, 6])
def test_fpow_kernel_up_to_the_edge_of_its_domain(r):
    rows = np.random.default_rng(4).normal(size=(300, 8)) + np.eye(8)[0] * 5
    exact = sk.UncertainPolynomials(rows, range(8), 0.6)
    roots = np.concatenate([np.polynomial.Polynomial(row).roots() for row in rows])
    roots = roots[roots.imag == 0].real
    shares = 1 - np.geomspace(1e-13, 1, 200)
    x = np.concatenate([shares * roots[roots > 0].min(), shares * roots[roots < 0].max()])
    kernel = sk.fpow_kernel(exact, r=r)
    assert abs(kernel.expected_extent(x) / exact.expected_extent(x, r) - 1).max() <= 0.05
    assert len(kernel) < 100
    with pytest.raises(sk.InputError, match="negative"):
        exact.expected_extent(1.01 * roots[roots > 0].min(), r)


@pytest.mark.parametrize("build", [sk.exp_kernel, sk.fpow_kernel, sk.exact_hull])
@pytest.mark.parametrize(
    ("rows", "exponents", "probs"),
    [
        ([[1, 2]], [0, 2], 0.5),
        ([[1], [4]], [0], 0.5),
        ([[1], [4]], [2], 0.5),
        ([[0, 0], [0, 0]], [0, 1], 1),
        ([[1, 2], [3, 4]], [0, 2], 0),
        ([[1, 2, 0], [3, 0, 1], [0, 1, 1], [2, 2, 2]], [2, 2, 2], 0.5),
    ],
)
def test_flat_families(build, rows, exponents, probs):
    exact, x = sk.UncertainPolynomials(rows, exponents, probs), [-2, 0, 3]
    expected = exact.expected_extent(x, 2 if build is sk.fpow_kernel else 1)
    assert build(exact).expected_extent(x) == pytest.approx(expected, 0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sk.UncertainPolynomials([1, 2], [0, 1], 1), "coefficients must"),
        (lambda: sk.UncertainPolynomials([[1, np.nan]], [0, 1], 1), "coefficients has nan"),
        (lambda: sk.UncertainPolynomials([[1, 2]], [0], 1), "exponents must"),
        (lambda: sk.UncertainPolynomials([[1, 2]], [0, 0.5], 1), "whole numbers"),
        (lambda: sk.UncertainPolynomials([[1, 2]], [0, -1], 1), "whole numbers"),
        (lambda: sk.UncertainPolynomials([[1, 2]], [0, 1], None), "needs owners"),
        (lambda: sk.UncertainPolynomials.linear([[1]], 1), "a column for each"),
        (lambda: family(monomials(2, 1)).expected_extent([1, 2, 3]), "x must"),
        (lambda: family(monomials(1, 2)).expected_extent(1e200), "overflows"),
        (lambda: sk.exp_kernel(family([0, 1])).expected_extent(1, 2), "r=1 only"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(sk.InputError, match=message):
        call()


def test_a_huge_degree_is_a_limit():
    with pytest.raises(sk.LimitError, match="degrees up to"):
        sk.exp_kernel(family([0, 1, 2, 1000]))


def test_many_variables():
    exact = sk.UncertainPolynomials.linear(np.random.default_rng(0).normal(size=(3, 301)), 0.5)
    assert_keeps_extent(exact, sk.exp_kernel(exact), everywhere(300, 20), 0.01)
    with pytest.raises(sk.LimitError, match="300 variables"):
        sk.quant_kernel(exact)


@pytest.mark.parametrize(("terms", "flat"), [(2, False), (3, False), (3, True)])
def test_an_exact_hull_far_from_zero_keeps_its_tiny_extent(terms, flat):
    coefficients = np.random.default_rng(0).normal(size=(6, terms))
    coefficients[:, 0] += 5e6
    if flat:
        coefficients[:, -1] = 1
    family, x = sk.UncertainPolynomials(coefficients, range(terms), 1e-5), np.linspace(-2, 2, 9)
    hull = sk.exact_hull(family)
    assert hull.expected_extent(x) == pytest.approx(family.expected_extent(x), rel=1e-9, abs=0)
    assert hull.expected_max(x) == pytest.approx(family.expected_max(x), rel=1e-14)
