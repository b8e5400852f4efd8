from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stochkernel as sk
from cases import tiny_models
from oracles import exact_keys, realizations
from stochkernel import reference


def enumerated(model, u, r):
    """Over every realization, with 60 digits."""
    with localcontext(prec=60):

        def decimal(fraction):
            return Decimal(fraction.numerator) / fraction.denominator

        roots = [decimal(max(key, 0 * key)) ** (1 / Decimal(r)) for key in exact_keys(model, u)]
        spans = ((p, [roots[row] for row in rows]) for rows, p in realizations(model) if rows)
        return float(sum(decimal(p) * (max(span) - min(span)) for p, span in spans))


@given(tiny_models(), st.data(), st.sampled_from([1, 1.5, 2, 3, 50]))
def test_matches_enumeration_or_refuses_a_negative_value(model, data, r):
    u = data.draw(st.lists(st.integers(-2, 2), min_size=model.dim, max_size=model.dim))
    possible = sorted({row for rows, p in realizations(model) if p for row in rows})
    if np.any(model.points[possible] @ u < 0):
        with pytest.raises(sk.InputError, match="negative"):
            model.expected_power_width(u, r)
    else:
        assert model.expected_power_width(u, r) == pytest.approx(enumerated(model, u, r), 1e-12, 0)


@pytest.mark.parametrize("owners", [None, [0, 0, 1, 1, 2, 2]])
@pytest.mark.parametrize("r", [1, 2, 7.5, 1e6])
@pytest.mark.parametrize("case", ["plain", "offset", "boundary", "rare", "far", "tiny", "huge"])
def test_keeps_its_digits(case, r, owners):
    rng = np.random.default_rng(0)
    points, probs, u = rng.random((6, 2)), rng.uniform(0.1, 0.5, 6), [0.3, 0.7]
    if case == "offset":
        points += 1e12
    elif case == "boundary":
        points[:, 0] += 1000
        points[:, 1] = points[:, 0] * (1 + 1e-3 * np.arange(6))
        u = [-0.1, 0.1]
    elif case == "rare":
        probs *= 1e-10
    elif case == "far":
        points[0], probs[0] = 1e24, 1e-12
    points *= {"tiny": 1e-100, "huge": 1e100}.get(case, 1)
    if owners is None:
        model = sk.ExistentialPoints(points, probs)
    else:
        model = sk.LocationalPoints(points, probs, owners)
    assert model.expected_power_width(u, r) == pytest.approx(enumerated(model, u, r), 1e-11, 0)


def test_many_rows_match_the_reference():
    rng = np.random.default_rng(1)
    model = sk.ExistentialPoints(rng.random((5000, 3)), rng.random(5000))
    u = rng.random((20, 3))
    expected = reference.expected_power_width(model, u, 3)
    assert model.expected_power_width(u, 3) == pytest.approx(expected, 1e-11)


def test_rounding_on_the_boundary_is_not_negative():
    model = sk.ExistentialPoints([[0.1 + 0.2, 0.3], [1, 5]], 1)
    assert model.expected_power_width([-1, 1], 2) == pytest.approx(2)


@pytest.mark.parametrize("r", [0.5, 0, -1, np.nan, np.inf, "2", None, [2]])
def test_bad_root(r):
    with pytest.raises(sk.InputError, match="r must"):
        sk.ExistentialPoints([1, 2], 1).expected_power_width([1], r)
