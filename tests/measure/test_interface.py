import pickle
import re
import signal

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import stochkernel as sk

TRIANGLE = [[0, 0], [400, 0], [0, 300]]
MODEL = sk.NoisyPoints(TRIANGLE, radius=10)


def ring(count):
    angles = np.arange(count) * 2 * np.pi / count
    return sk.ExistentialPoints(np.column_stack([np.cos(angles), np.sin(angles)]), 0.9)


def test_the_summary_figures_are_those_of_the_values():
    size = sk.hull_measure(MODEL, samples=100)
    assert_allclose([size.mean, size.std], [size.values.mean(), size.values.std(ddof=1)], 1e-13)
    assert_allclose([size.stderr, 2 * np.exp(-200 * size.tau**2)], [size.std / 10, 0.001])
    shares = np.arange(1, 101) / 100
    assert_array_equal(size.quantile(shares), np.sort(size.values))
    assert_array_equal(size.cdf(size.quantile(shares)), shares)
    assert (size.quantile(0), size.cdf(-np.inf), size.cdf(np.inf)) == (size.values.min(), 0, 1)
    assert type(size.quantile(0.5)) is type(size.cdf(1)) is float
    assert sk.hull_measure(MODEL, samples=1).stderr == np.inf


def test_seeds():
    first, other, fresh = (sk.hull_measure(MODEL, samples=50, rng=rng) for rng in (0, 1, None))
    assert_array_equal(sk.hull_measure(MODEL, samples=500).values[:50], first.values)
    assert len({*first.values, *other.values, *fresh.values}) == 150


def test_the_repr_is_a_sentence_with_its_error():
    size = sk.hull_measure(MODEL)
    assert re.fullmatch(
        r"The hull's area is [\d,]{6} ± 18 \(mean ± standard error of 10,000 samples\), "
        r"with 5% and 95% quantiles of 57,\d{3} and 6[23],\d{3}\.",
        repr(size),
    )
    assert "0.000018 km² (" in repr(size._scaled(1e-6, "km²"))
    unseen = sk.hull_measure(sk.ExistentialPoints(TRIANGLE, [1, 1, 1e-9]), "min_width")
    assert repr(unseen).startswith("The hull's least width is 0 in all 10,000 samples; with 99.9%")


def test_it_pickles_and_keeps_its_unit():
    pytest.importorskip("pyproj")
    size = sk.hull_measure(sk.NoisyPoints(TRIANGLE, radius=10)._with_crs("EPSG:32633"), samples=9)
    copy = pickle.loads(pickle.dumps(size))
    assert (copy.unit, repr(copy)) == ("m²", repr(size))
    assert_array_equal(copy.values, size.values)
    assert not copy.values.flags.writeable


@pytest.mark.parametrize(
    ("dim", "options", "message"),
    [
        (3, {}, "area is measured in 2-D, but the points are 3-D; ask for volume or surface"),
        (2, {"measure": "volume"}, "ask for area"),
        (1, {"measure": "diameter"}, "its width"),
        (4, {"measure": "min_width"}, "two or three of the coordinates"),
        (2, {"measure": "size"}, "one of 'area'"),
        (2, {"samples": 0}, "1 or more"),
        (2, {"samples": 2.5}, "whole number"),
        (2, {"rng": -1}, "seed"),
    ],
)
def test_bad_arguments(dim, options, message):
    for model in sk.ExistentialPoints(np.eye(dim), 1), sk.NoisyPoints(np.eye(dim), sigma=1):
        with pytest.raises(sk.InputError, match=message):
            sk.hull_measure(model, **options)


def test_bad_questions():
    size = sk.hull_measure(MODEL, samples=5)
    for call, message in [
        (lambda: size.quantile([0.5, 95]), "got 95"),
        (lambda: size.quantile(np.nan), "from 0 to 1"),
        (lambda: size.cdf(np.nan), "nan"),
        (lambda: sk.hull_measure(TRIANGLE), "got list"),
    ]:
        with pytest.raises(sk.InputError, match=message):
            call()


def test_limits():
    with pytest.raises(sk.LimitError, match="samples is at most"):
        sk.hull_measure(MODEL, samples=10**12)
    with pytest.raises(sk.LimitError, match=r"ask for at most \d+ samples"):
        sk.hull_measure(ring(20_000), samples=10**7)
    with pytest.raises(sk.LimitError, match="rescale"):
        sk.hull_measure(sk.ExistentialPoints(1e120 * np.eye(4, 3), 1), "volume")


def test_progress_rises_and_ctrl_c_stops_it():
    seen = []

    def listen(fraction):
        seen.append(fraction)
        if len(set(seen)) == 3:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        sk.hull_measure(ring(1000), samples=10**6, progress=listen)
    assert 0 <= seen[0] < seen[-1] < 0.5
