import pickle

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal

import stochkernel as sk
from cases import tiny_models

SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
MODEL = sk.ExistentialPoints(SQUARE, 0.5)
MASKED = np.ma.masked_equal(SQUARE, 1)


def spoiled(value):
    points = np.zeros((600_000, 2))
    points[500_003, 1] = value
    return points


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sk.ExistentialPoints(spoiled(np.nan), 0), "NaN in row 500003, column 1"),
        (lambda: sk.ExistentialPoints(spoiled(-np.inf), 0.5), "-inf in row 500003"),
        (lambda: sk.ExistentialPoints(spoiled(1e200), 0.5), "1e200 in row 500003.*rescale"),
        (lambda: sk.ExistentialPoints(MASKED, 0.5), "masked value in row 1"),
        (lambda: sk.ExistentialPoints(list(MASKED), 0.5), "masked value in row 1"),
        (lambda: sk.ExistentialPoints(SQUARE, MASKED[:, 1]), "probs has a masked value in row 2"),
        (lambda: sk.ExistentialPoints([], 0.5), "no points"),
        (lambda: sk.ExistentialPoints(np.zeros((2, 2, 2)), 0.5), r"shape.*\(2, 2, 2\)"),
        (lambda: sk.ExistentialPoints(np.zeros((2, 0)), 0.5), "shape"),
        (lambda: sk.ExistentialPoints([[0, 1], [2]], 0.5), "rectangular"),
        (lambda: sk.ExistentialPoints([1j, 2], 0.5), "complex"),
        (lambda: sk.ExistentialPoints(["a"], 0.5), "real numbers"),
        (lambda: sk.ExistentialPoints(SQUARE, None), "probs.*None"),
        (lambda: sk.ExistentialPoints(SQUARE, [0.5]), "length 1, but there are 4"),
        (lambda: sk.ExistentialPoints(SQUARE, [1, 0, 85, 3]), "85 in row 2.*percent"),
        (lambda: sk.ExistentialPoints(SQUARE, [1, -0.1, 0, 0]), r"-0.1 in row 1.*\[0, 1\]"),
        (lambda: sk.ExistentialPoints(SQUARE, [1, 0, 0, np.nan]), "NaN in row 3"),
        (lambda: sk.ExistentialPoints(SQUARE, 1, anchor=[0]), "anchor must have shape"),
        (lambda: sk.LocationalPoints(SQUARE, 0.6, list("abcb")), "'b' sum to 1.2.*normalize=True"),
        (lambda: sk.LocationalPoints(SQUARE, 50, [0, 0, 1, 1]), "percent"),
        (lambda: sk.LocationalPoints(SQUARE, -1, [0] * 4, normalize=True), "-1 in row 0"),
        (lambda: sk.LocationalPoints(SQUARE, None, [0, 1]), "owners has length 2"),
        (lambda: sk.LocationalPoints(SQUARE, None, [0, 1, None, 2]), "None in row 2"),
        (lambda: sk.LocationalPoints(SQUARE, None, np.array([0, np.nan, 1, 1])), "nan in row 1"),
        (lambda: sk.LocationalPoints.from_array(SQUARE), r"\(n, k, d\)"),
        (lambda: sk.ScenarioPoints([[], []]), "no points"),
        (lambda: sk.ScenarioPoints([SQUARE, [0, 1]]), "set 1 has shape"),
        (lambda: sk.ScenarioPoints([SQUARE, SQUARE], [0.5, 0.4]), "sums to 0.9"),
        (lambda: sk.ScenarioPoints([SQUARE], [0.5, 0.5]), "length 2"),
        (lambda: MODEL.support([1, 2, 3]), r"shape \(2,\)"),
        (lambda: MODEL.expected_width([1, np.nan]), "nan"),
        (lambda: MODEL.sample(-1), "rng"),
        (lambda: sk.exp_kernel(MODEL, 0), "eps"),
        (lambda: sk.exp_kernel(MODEL, 1), "eps"),
        (lambda: sk.exp_kernel(MODEL, np.nan), "eps"),
        (lambda: sk.exp_kernel(MODEL, "0.1"), "eps must be a number"),
        (lambda: sk.exp_kernel(MODEL, method="best"), "'adaptive'"),
        (lambda: sk.exp_kernel(SQUARE), "ExistentialPoints"),
        (lambda: sk.exp_kernel(MODEL, progress="yes"), "progress"),
        (lambda: sk.eps_kernel([[0, np.inf]]), "inf in row 0"),
        (lambda: sk.set_num_threads(0), "threads"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(sk.InputError, match=message):
        call()


def test_the_errors_share_a_base():
    assert issubclass(sk.InputError, sk.StochKernelError)
    assert issubclass(sk.InputError, ValueError)
    assert issubclass(sk.LimitError, sk.StochKernelError)


@pytest.mark.parametrize(
    "convert",
    [
        lambda a: a.astype(np.float32),
        lambda a: a.astype(np.int16),
        lambda a: a.astype(">f8"),
        lambda a: a.astype(object),
        lambda a: np.repeat(a, 2, axis=0)[::2],
        lambda a: a[::-1].copy()[::-1],
        lambda a: np.frombuffer(b"x" + a.tobytes(), offset=1).reshape(a.shape),
        np.asfortranarray,
        np.ma.array,
        np.ndarray.tolist,
    ],
)
def test_any_layout_gives_the_same_kernel(convert):
    points = np.random.default_rng(0).integers(-99, 99, (40, 3)).astype(float)
    model = sk.ExistentialPoints(convert(points), 0.5)
    assert_array_equal(model.points, points)
    expected = sk.exp_kernel(sk.ExistentialPoints(points, 0.5))
    assert_array_equal(sk.exp_kernel(model).points, expected.points)
    assert_array_equal(model.support(convert(points)), model.support(points))


def test_a_model_owns_its_data_and_cannot_change():
    points = SQUARE.copy()
    view = sk.ExistentialPoints(points, 0.5).points
    points[:] = 9
    assert_array_equal(view, SQUARE)
    with pytest.raises(ValueError, match="read-only"):
        view[0] = 1
    with pytest.raises(ValueError, match="WRITEABLE"):
        view.flags.writeable = True


@pytest.mark.parametrize(
    "owners",
    [
        [1, "1", 1, "1"],
        [("a", 1), ("a", 2)] * 2,
        [2**63, 2**63 + 1] * 2,
        [-1, 2**64] * 2,
        np.array([-5, 7] * 2),
        np.array(["b", "a"] * 2),
        np.array([3, 1] * 2, np.uint8),
    ],
)
def test_any_labels_name_owners(owners):
    model = sk.LocationalPoints([0, 10, 2, 14], None, owners)
    assert model.expected_width([1]) == 11
    assert model.owners.tolist() == list(owners)


def test_owners_totals():
    nearly = sk.LocationalPoints([0, 1], [0.5, 0.4999995], [0, 0])
    assert nearly.empty_probability == 0
    assert sk.LocationalPoints([0, 1], [0.5, 0.25], [0, 0]).empty_probability == 0.25
    weights = sk.LocationalPoints([0, 1, 2, 3], [30, 10, 0.1, 0], [0, 0, 1, 2], normalize=True)
    assert_array_equal(weights.probs, [0.75, 0.25, 1, 0])


@given(tiny_models())
def test_models_pickle(model):
    copy = pickle.loads(pickle.dumps(model))
    assert repr(copy) == repr(model)
    assert_array_equal(copy.points, model.points)
    assert_array_equal(copy.support(np.eye(model.dim)), model.support(np.eye(model.dim)))


def test_sets_read_alike_in_every_form():
    sets = np.arange(24).reshape(4, 3, 2)
    models = [sk.ScenarioPoints(form) for form in (sets, list(sets), sets.tolist(), iter(sets))]
    for model in models:
        assert np.array_equal(model.point_sets, sets)
