"""Stopping, and borrowed arrays."""

import numpy as np
import pytest

import stochkernel as sk
from stochkernel import datasets


@pytest.fixture(scope="module")
def crowd():
    return datasets.noisy(datasets.gaussian(300_000, 3), sigma=1)


@pytest.mark.parametrize(
    "call",
    [
        lambda model, **k: model.expected_width([1, 0, 0], **k),
        lambda model, **k: model.extreme_vertex([1, 0, 0], **k),
        lambda model, **k: model.width_quantile([1, 0, 0], 0.5, **k),
        lambda model, **k: sk.exp_kernel(model, 1e-4, **k),
        lambda model, **k: sk.width_error(model, np.eye(3), **k),
    ],
)
def test_a_long_call_reports_and_stops(crowd, call):
    # Ctrl-C is looked for each time that progress is reported.
    def stop(fraction):
        reports.append(fraction)
        if len(reports) == 3:
            raise KeyboardInterrupt

    reports = []
    with pytest.raises(KeyboardInterrupt):
        call(crowd, progress=stop)
    assert reports == sorted(reports)
    assert reports[-1] < 1


def test_arrays_can_be_borrowed():
    points = np.random.default_rng(0).normal(size=(50, 2))
    model = sk.NoisyPoints(points, sigma=0.1, copy=False)
    assert np.shares_memory(model.points, points)
    assert model.support([1, 2]) == sk.NoisyPoints(points, sigma=0.1).support([1, 2])
