"""What NoisyPoints takes, keeps, refuses and draws."""

import pickle

import numpy as np
import pytest
from scipy import stats

import stochkernel as sk
from stochkernel import NoisyPoints

POINTS = np.array([[0.0, 0], [4, 0], [0, 3]])
EYE = np.eye(2)


@pytest.mark.parametrize(
    ("option", "value", "shape"),
    [
        ("sigma", 2, (3,)),
        ("sigma", [1, 0, 2], (3,)),
        ("sigma", [[1, 2]], (3, 2)),
        ("sigma", [[1, 2], [0, 0], [3, 0]], (3, 2)),
        ("cov", [[1, 1], [1, 1]], (3, 2, 2)),
        ("cov", [EYE, 0 * EYE, 2 * EYE], (3, 2, 2)),
        ("radius", 0, (3,)),
        ("radius", [1, 0, 2], (3,)),
    ],
)
def test_errors_are_kept_and_pickled(option, value, shape):
    given = np.array(value, float)
    made = NoisyPoints(POINTS, [1, 0.5, 0], anchor=[7, 8], **{option: given})._with_crs("EPSG:3035")
    given += 1
    for model in made, pickle.loads(pickle.dumps(made)):
        errors = {name: getattr(model, name) for name in ("sigma", "cov", "radius")}
        kept = errors.pop(option)
        assert np.array_equal(kept, np.broadcast_to(value, shape))
        assert not kept.flags.writeable
        assert list(errors.values()) == [None, None]
        assert (len(model), model.dim, model.crs) == (3, 2, "EPSG:3035")
        assert (model.anchor.tolist(), model.probs.tolist()) == ([7, 8], [1, 0.5, 0])
        assert np.array_equal(model.sample(1), made.sample(1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give the error as sigma or cov"),
        ({"sigma": 1, "radius": 1}, "sigma and radius were given together.*keep one"),
        ({"sigma": -1}, "sigma is -1; an error is 0 or more"),
        ({"radius": [1, -999, 1]}, "radius in row 1 is -999; .*fill it in"),
        ({"radius": [1, 1, np.inf]}, "radius in row 2 is inf; give a finite"),
        ({"radius": [1, None, 1]}, "radius in row 1 is missing.*fill it in"),
        ({"radius": np.ma.array([1, 2, 3], mask=[0, 0, 1])}, "masked value in row 2"),
        ({"sigma": [[1, 1], [1, 1], [1, np.nan]]}, "sigma in row 2 is missing"),
        ({"sigma": 1e200}, "rescale"),
        ({"sigma": [1, 2]}, r"one for each axis, \(1, 2\)"),
        ({"radius": [[1, 2]]}, r"one for each point, shape \(3,\)"),
        ({"cov": [1, 2, 3]}, "For standard deviations use sigma"),
        ({"cov": [EYE, [[1, 2], [2, 1]], EYE]}, "cov in row 1 is not positive semidefinite"),
        ({"cov": [[0, 1e-9], [1e-9, 1]]}, "cov is not positive semidefinite"),
        ({"cov": [EYE, EYE, [[1, 0], [0.5, 1]]]}, "cov in row 2 is not symmetric"),
        ({"cov": [-EYE, EYE, EYE]}, "cov in row 0 has the variance -1"),
        ({"cov": [EYE, EYE * np.nan, EYE]}, "cov in row 1 is missing"),
        ({"sigma": 1, "probs": [1, 50, 1]}, "probs has 50 in row 1"),
    ],
)
def test_bad_errors_are_refused(options, message):
    with pytest.raises(sk.InputError, match=message):
        NoisyPoints(POINTS, **options)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("dim", "rank"), [(2, 1), (3, 1), (3, 2), (6, 3), (6, 6)])
def test_rounded_singular_covariances_are_taken(dim, rank, dtype):
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(2000, dim, rank)) * 10 ** rng.uniform(-6, 6, (2000, dim, 1))
    cov = (factors @ factors.transpose(0, 2, 1)).astype(dtype)
    assert np.array_equal(NoisyPoints(np.zeros((2000, dim)), cov=cov).cov, cov)


def test_a_singular_error_stays_in_its_flat():
    along = np.array([0.3, 0.7, -0.1])
    drawn = NoisyPoints(np.zeros((1000, 3)), cov=np.outer(along, along)).sample(0)
    assert np.abs(np.cross(drawn, along)).max() < 1e-14 < drawn.std()


@pytest.mark.parametrize("dim", [1, 2, 3, 7])
def test_samples_follow_the_error(dim):
    rng, centres = np.random.default_rng(dim), np.full((20_000, dim), 5.0)
    factor, sigmas, u = rng.normal(size=(dim, dim)), rng.random((1, dim)), rng.normal(size=dim)
    ball = stats.beta((dim + 1) / 2, (dim + 1) / 2, -1, 2)
    for options, law, scale in [
        ({"sigma": 2}, stats.norm, 2 * np.linalg.norm(u)),
        ({"sigma": sigmas}, stats.norm, np.linalg.norm(u * sigmas)),
        ({"cov": factor @ factor.T}, stats.norm, np.linalg.norm(u @ factor)),
        ({"radius": 2}, ball, 2 * np.linalg.norm(u)),
    ]:
        drawn = NoisyPoints(centres, 0.5, **options).sample(0)
        assert abs(len(drawn) - 10_000) < 300
        assert stats.kstest((drawn - 5) @ u / scale, law.cdf).pvalue > 1e-4
