"""Arguments, limits, warnings and stopping."""

import pickle

import numpy as np
import pytest

import stochkernel as sk
from distances import by_sorting, objective
from stochkernel._models import ModelSource

TRIANGLE = sk.ExistentialPoints([[0, 0], [4, 0], [1, 3], [2, 1]], 0.5)
CLOUD_6D = sk.ExistentialPoints(np.random.default_rng(0).normal(size=(200, 6)), 0.5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"eps": 0}, "eps must be strictly between"),
        ({"squared": "yes"}, "True or False"),
        ({"time_limit": 0}, "time_limit must be more than 0"),
        ({"time_limit": np.nan}, "time_limit must be more than 0"),
        ({"region": 5}, "pair"),
        ({"region": ([0, 0, 0], 1)}, "shape"),
        ({"region": ([0, np.nan], 1)}, "finite"),
        ({"region": ([0, 0], -1)}, "radius must be finite"),
        ({"region": ([0, 0], np.inf)}, "radius must be finite"),
        ({"region": ([1e300, 0], 1)}, "nearer"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(sk.InputError, match=cause):
        sk.fit_shell(TRIANGLE, **options)


def test_bad_models_and_limits():
    with pytest.raises(sk.InputError, match="ExistentialPoints"):
        sk.fit_ball([[0, 0], [1, 1]])
    with pytest.raises(sk.InputError, match="2 or more coordinates"):
        sk.fit_cylinder(sk.ExistentialPoints([0, 1], 1))
    with pytest.raises(sk.LimitError, match="1e-12"):
        sk.fit_ball(TRIANGLE, eps=1e-14)
    with pytest.raises(sk.LimitError, match="256 coordinates"):
        sk.fit_ball(sk.ExistentialPoints(np.eye(300), 1))


def test_outer_points_serve_only_the_farthest_distance():
    class Outline(ModelSource):
        def _as_model(self):
            return TRIANGLE

    for fit in sk.fit_ball, sk.fit_cylinder:
        assert fit(Outline()).value == fit(TRIANGLE).value
    for refuses in sk.fit_shell, sk.fit_cylindrical_shell, sk.distance_kernel:
        with pytest.raises(sk.InputError, match="can be the nearest"):
            refuses(Outline())


@pytest.mark.parametrize("time_limit", [1e-9, 0.05])
def test_time_limit_gives_the_best_so_far_and_a_warning(time_limit):
    with pytest.warns(RuntimeWarning, match="time_limit"):
        fit = sk.fit_cylindrical_shell(CLOUD_6D, time_limit=time_limit)
    assert not fit.converged
    assert 0 <= fit.lower_bound < fit.value
    assert fit.value == pytest.approx(
        objective("shell", by_sorting(CLOUD_6D, fit.center, fit.axis))[0]
    )


def test_a_gap_below_rounding_ends_with_a_warning():
    # No float lies near enough to the best centre.
    model = sk.ExistentialPoints([[1e9, 0], [1e9 + 1, 0.3], [1e9 + 0.4, 1.1]], 1)
    with pytest.warns(RuntimeWarning, match="rounding"):
        fit = sk.fit_ball(model, eps=1e-12, time_limit=np.inf)
    assert fit.lower_bound <= fit.value <= fit.lower_bound + 1e-6


def test_an_interrupt_stops_the_search():
    def interrupt(fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sk.fit_cylindrical_shell(CLOUD_6D, time_limit=np.inf, progress=interrupt)


def test_a_fit_repeats_and_pickles():
    fit = sk.fit_cylindrical_shell(TRIANGLE)
    for other in sk.fit_cylindrical_shell(TRIANGLE), pickle.loads(pickle.dumps(fit)):
        assert (other.value, other.lower_bound) == (fit.value, fit.lower_bound)
        assert np.array_equal(other.axis, fit.axis)
    assert "lower_bound=" in repr(fit)
