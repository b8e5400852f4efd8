"""Models with copy=False."""

import contextlib
import gc
import pickle
from functools import partial

import numpy as np
import pytest

import stochkernel as sk
from cases import hard_cloud

BUILD = {
    "existential": sk.ExistentialPoints,
    "locational": lambda points, probs, **options: sk.LocationalPoints(
        points, probs / 2, np.arange(len(points)) // 2, **options
    ),
}


@pytest.mark.parametrize("count", [5, 300_000])
@pytest.mark.parametrize("kind", BUILD)
def test_it_shares_the_memory_and_gives_the_same_bits(kind, count):
    points, probs = hard_cloud("offset", 2, count)
    copied, borrowed = BUILD[kind](points, probs), BUILD[kind](points, probs, copy=False)
    assert np.shares_memory(borrowed.points, points)
    assert not np.shares_memory(copied.points, points)
    assert np.shares_memory(borrowed.probs, probs) == (kind == "existential")
    assert points.flags.writeable
    assert sk.exp_kernel(borrowed).points.tobytes() == sk.exp_kernel(copied).points.tobytes()
    assert pickle.loads(pickle.dumps(borrowed)).support([1, 2]) == copied.support([1, 2])


def test_a_view_keeps_the_arrays_alive():
    view = sk.ExistentialPoints(np.arange(1e6), 0.5, copy=False).points
    gc.collect()
    assert view.sum() == 999_999 * 500_000


@pytest.mark.parametrize(
    ("points", "probs", "cause"),
    [
        ([[0.0, 1], [2, 3]], 1, "points: it is a list"),
        (np.eye(2, dtype=np.float32), 1, "float32"),
        (np.ones((2, 3)).T, 1, "C order"),
        (np.eye(2), np.ones(4)[::2], "probs: it is not contiguous"),
    ],
)
def test_what_cannot_be_borrowed_is_refused(points, probs, cause):
    with pytest.raises(sk.InputError, match=f"copy=False cannot borrow.*{cause}"):
        sk.ExistentialPoints(points, probs, copy=False)


def test_borrowed_arrays_are_validated():
    with pytest.raises(sk.InputError, match="NaN in row 1"):
        sk.ExistentialPoints(np.array([0, np.nan]), 1, copy=False)
    with pytest.raises(sk.InputError, match="2 in row 1"):
        sk.ExistentialPoints(np.zeros(2), np.array([0, 2.0]), copy=False)


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e300])
@pytest.mark.parametrize("changed", [0, 1])
def test_changed_arrays_give_an_answer_or_an_error(changed, value, capfd):
    measure = partial(sk.hull_measure, samples=200)
    for call in sk.exp_kernel, measure, lambda model: model.width_quantile([1, 2], 0.5):
        arrays = hard_cloud("gaussian", 2, 5000)
        model = sk.ExistentialPoints(*arrays, copy=False)
        arrays[changed][::3] = value
        with contextlib.suppress(sk.StochKernelError):
            call(model)
        assert len(model) == 5000
    assert "panicked" not in capfd.readouterr().err
