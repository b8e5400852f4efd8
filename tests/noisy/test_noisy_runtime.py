"""Threads, stopping, and borrowed arrays."""

import os

import numpy as np
import pytest

import stochkernel as sk
from noisy.scenes import directions
from stochkernel import datasets


def answers():
    cloud, u = datasets.gaussian(5000), directions(2, 2)
    model, small = (
        datasets.noisy(cloud, radius=(0.01, 1)),
        datasets.noisy(datasets.cube(4), sigma=0.1),
    )
    return [
        model.expected_width(u),
        model.extreme_vertex(u),
        model.width_cdf(u, [6, 7]),
        sk.exp_kernel(model, 0.05).points,
        sk.exp_kernel(datasets.noisy(cloud, sigma=1), 0.1).points,
        sk.quant_kernel(small, 0.2, 0.2).points,
    ]


def test_the_same_bits_on_any_number_of_threads():
    try:
        sk.set_num_threads(1)
        alone = answers()
        sk.set_num_threads(3)
        assert all(map(np.array_equal, alone, answers()))
    finally:
        sk.set_num_threads(os.cpu_count())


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
def test_a_long_call_reports_and_stops(call):
    # Ctrl-C is looked for each time that progress is reported.
    def stop(fraction):
        reports.append(fraction)
        if len(reports) == 3:
            raise KeyboardInterrupt

    reports = []
    with pytest.raises(KeyboardInterrupt):
        call(datasets.noisy(datasets.gaussian(300_000, 3), sigma=1), progress=stop)
    assert reports == sorted(reports)
    assert reports[-1] < 1


def test_arrays_can_be_borrowed():
    points = np.random.default_rng(0).normal(size=(50, 2))
    model = sk.NoisyPoints(points, sigma=0.1, copy=False)
    assert np.shares_memory(model.points, points)
    assert model.support([1, 2]) == sk.NoisyPoints(points, sigma=0.1).support([1, 2])
