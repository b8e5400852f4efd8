from fractions import Fraction

import numpy as np
import pytest

import stochkernel as sk
from cases import rotation
from oracles import enumerated_width, sorted_width


def swarm(dim, degree, count=150):
    rng = np.random.default_rng(0)
    return rng.normal(size=(count, degree + 1, dim)), rng.uniform(0.2, 0.9, count)


def assert_keeps_widths(moving, kernel, times, eps=0.01, rounding=1e-9):
    assert kernel.guarantee.eps <= eps
    for number, t in enumerate(times):
        u = np.random.default_rng(number).normal(size=(60, moving.dim))
        found = kernel.at(t).expected_width(u) / moving.at(t).expected_width(u)
        assert 1 - kernel.guarantee.eps - rounding <= found.min() <= found.max() <= 1 + rounding


def assert_keeps_distribution(moving, kernel, times, eps, tau):
    for number, t in enumerate(times):
        exact, kept = moving.at(t), kernel.at(t)
        for u in np.random.default_rng(number).normal(size=(6, moving.dim)):
            widths = exact.width_quantile(u, np.linspace(0.02, 0.98, 15))
            assert np.all(exact.width_cdf(u, (1 - eps) * widths) - tau <= kept.width_cdf(u, widths))
            assert np.all(kept.width_cdf(u, widths) <= exact.width_cdf(u, (1 + eps) * widths) + tau)


@pytest.mark.parametrize("owners", [None, list("aabbc")])
def test_model_and_hull_match_enumeration(owners):
    coefficients, probs = swarm(2, 1, 5)
    moving = sk.MovingPoints(coefficients, probs / 2, owners)
    hull = sk.exact_hull(moving)
    for t in (-3, 0, 0.7, 100):
        model = moving.at(t)
        assert model.points == pytest.approx(coefficients[:, 0] + t * coefficients[:, 1])
        assert isinstance(model, sk.LocationalPoints if owners else sk.ExistentialPoints)
        assert hull.at(t).expected_width([1, 2]) == pytest.approx(enumerated_width(model, [1, 2]))
        assert hull.at(t).support([1, 2]) == pytest.approx(model.support([1, 2]))


@pytest.mark.parametrize(
    ("dim", "degree", "eps", "basis"),
    [
        (1, 5, 0.01, "proved"),
        (2, 1, 0.01, "proved"),
        (2, 3, 0.02, "proved"),
        (4, 1, 0.4, "checked"),
    ],
)
def test_one_kernel_for_all_times_and_a_smaller_one_for_an_interval(dim, degree, eps, basis):
    always = sk.MovingPoints(*swarm(dim, degree))
    briefly = sk.MovingPoints(*swarm(dim, degree), interval=(2, 3))
    large, small = sk.exp_kernel(always, eps), sk.exp_kernel(briefly, eps)
    assert_keeps_widths(always, large, [0, -1e9, 1e9, *np.tan(np.linspace(-1.5, 1.5, 30))], eps)
    assert_keeps_widths(briefly, small, np.linspace(2, 3, 20), eps)
    assert len(small) < len(large) / 2
    assert large.guarantee.basis == small.guarantee.basis == basis
    with pytest.raises(sk.InputError, match="outside the interval"):
        small.at(3.001)


def test_owners_in_space():
    moving = sk.MovingPoints(swarm(3, 2, 60)[0], None, np.arange(60) // 3, interval=(0, 1))
    assert_keeps_widths(moving, sk.exp_kernel(moving, 0.1), np.linspace(0, 1, 20), 0.1)


@pytest.mark.parametrize("method", ["adaptive", "subset"])
@pytest.mark.parametrize("spread", [0, 1e-7])
def test_a_common_start(spread, method):
    coefficients, probs = swarm(2, 2)
    coefficients[:, 0] *= spread
    moving = sk.MovingPoints(coefficients, probs, interval=(0, 5))
    kernel = sk.exp_kernel(moving, 0.05, method=method)
    assert kernel.guarantee.basis == "proved"
    assert_keeps_widths(moving, kernel, np.geomspace(1e-12, 5, 50), 0.05)
    start = moving.at(0).expected_width([1, 0])
    assert kernel.at(0).expected_width([1, 0]) == pytest.approx(start, 0.05, 0)


@pytest.mark.parametrize("thickness", [0, 1e-7])
def test_flat_and_thin_motion(thickness):
    coefficients, probs = swarm(2, 2)
    turn = rotation(2, np.random.default_rng(1))
    moving = sk.MovingPoints((coefficients * [1, thickness]) @ turn, probs, interval=(0, 1))
    kernel = sk.exp_kernel(moving)
    assert kernel.guarantee.basis == "proved"
    for t in np.linspace(0, 1, 9):
        u = np.vstack([turn, turn[1] + 1e-7 * turn[0]])
        exact = moving.at(t).expected_width(u)
        assert kernel.at(t).expected_width(u) == pytest.approx(exact, 0.0101, 1e-14)


def test_a_term_that_is_dwarfed_later_counts_at_the_start():
    coefficients, angles = np.zeros((13, 3, 2)), np.arange(12) * np.pi / 6
    coefficients[:12, 0], coefficients[12, 2] = np.c_[np.cos(angles), np.sin(angles)], 1
    moving = sk.MovingPoints(coefficients, 1, interval=(0, 1e8))
    kernel = sk.exp_kernel(moving)
    assert kernel.at(0).expected_width([1, -1]) == pytest.approx(1 + 3**0.5, 0.01)
    assert_keeps_widths(moving, kernel, [0, 1, 1e8])


def test_terms_beyond_float64_are_a_limit():
    with pytest.raises(sk.LimitError, match="rescale"):
        sk.exp_kernel(sk.MovingPoints(*swarm(1, 4), interval=(0, 1e100)))


@pytest.mark.parametrize("interval", [None, (0, 600)])
def test_unix_seconds_lose_nothing(interval):
    times, start = np.arange(0.0, 601, 60), 1.7e9
    tracks = np.einsum("nkd,mk->nmd", swarm(2, 2, 30)[0], (times[:, None] / 600) ** [0, 1, 2])
    later = interval and np.add(interval, start)
    early = sk.MovingPoints.from_tracks(times, tracks, 0.5, degree=2, interval=interval)
    late = sk.MovingPoints.from_tracks(times + start, tracks, 0.5, degree=2, interval=later)
    assert late.residual < 1e-14
    assert late.at(start + 120).points == pytest.approx(tracks[:, 2], abs=1e-14)
    kernels = sk.exp_kernel(early, 0.05), sk.exp_kernel(late, 0.05)
    assert np.array_equal(kernels[0].at(77).points, kernels[1].at(start + 77).points)


def test_coefficients_in_raw_unix_seconds():
    start, (local, probs) = 1_700_000_000, swarm(2, 2, 20)
    a, b, c = (local * np.array([1, 1e-4, 1e-8])[:, None]).transpose(1, 0, 2)
    raw = np.stack([a - b * start + c * start**2, b - 2 * c * start, c], axis=1)
    moving = sk.MovingPoints(raw, probs, interval=(start, start + 10_000))
    exact = sum(Fraction(x) * (start + 17) ** k for k, x in enumerate(raw[0, :, 0]))
    assert moving.at(start + 17).points[0, 0] == pytest.approx(float(exact), 1e-15)
    assert_keeps_widths(moving, sk.exp_kernel(moving), start + np.linspace(0, 10_000, 11))


def test_from_tracks_is_least_squares():
    rng = np.random.default_rng(2)
    times, tracks = rng.uniform(5, 9, (3, 8)), rng.normal(size=(3, 8, 2))
    moving = sk.MovingPoints.from_tracks(times, tracks, 1, degree=2)
    fits = [np.polyfit(t, track, 2) for t, track in zip(times, tracks, strict=True)]
    assert moving.at(6.5).points == pytest.approx(np.array([np.polyval(f, 6.5) for f in fits]))
    fitted = np.array([np.vander(t, 3) @ fit for t, fit in zip(times, fits, strict=True)])
    assert moving.residual == pytest.approx(np.linalg.norm(fitted - tracks, axis=2).max())


@pytest.mark.parametrize(
    ("method", "locational"), [("auto", False), ("poisson", False), ("sampled", True)]
)
def test_quant_kernel(method, locational):
    coefficients, probs = swarm(2, 3, 100)
    chances = (None, np.arange(100) // 2) if locational else (probs,)
    moving = sk.MovingPoints(coefficients, *chances, interval=(0, 2))
    kernel = sk.quant_kernel(moving, 0.1, 0.1, method=method)
    assert_keeps_distribution(moving, kernel, np.linspace(0, 2, 9), 0.1, 0.1)
    assert not hasattr(kernel.at(1), "expected_width")


def test_fpow_kernel():
    coefficients, probs = swarm(2, 2)
    coefficients[:, 0] += 8
    moving = sk.MovingPoints(coefficients, probs, interval=(0, 1))
    kernel = sk.fpow_kernel(moving)
    assert len(kernel) < len(moving) / 2
    for t in np.linspace(0, 1, 11):
        model = moving.at(t)
        angles = np.arctan2(model.points[:, 1], model.points[:, 0])
        cone = np.linspace(angles.max() - np.pi / 2, angles.min() + np.pi / 2, 30)
        u = np.c_[np.cos(cone), np.sin(cone)]
        exact = model.expected_power_width(u, 2)
        assert kernel.at(t).expected_power_width(u) == pytest.approx(exact, 0.05)


@pytest.mark.parametrize("bounded", [False, True])
def test_cyclone_at_every_hour(any_data, bounded):
    table = np.loadtxt(any_data / "cyclone.csv", delimiter=",", skiprows=1).reshape(21, 14, 4)
    times, tracks = table[0, :, 1], table[:, :, 2:]
    interval = (times[0], times[-1]) if bounded else None
    storm = sk.MovingPoints.from_tracks(times, tracks, 0.5, degree=2, interval=interval)
    kernel, hours = sk.exp_kernel(storm), np.arange(times[-1] + 1)
    assert kernel.guarantee.basis == "proved"
    angles = np.linspace(0, np.pi, 90)
    u = np.c_[np.cos(angles), np.sin(angles)]
    for hour in hours:
        points = np.array([np.polyval(np.polyfit(times, track, 2), hour) for track in tracks])
        found = kernel.at(hour).expected_width(u) / sorted_width(points, np.full(21, 0.5), u)
        assert 0.99 <= found.min() <= found.max() <= 1 + 1e-9
    assert_keeps_distribution(storm, sk.quant_kernel(storm), hours, 0.05, 0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sk.MovingPoints([[1, 2]], 1), "coefficients must"),
        (lambda: sk.MovingPoints([[[1]]], 1, interval=(2, 1)), "earlier first"),
        (lambda: sk.MovingPoints([[[1]]], 1, interval=(0, np.inf)), "interval has inf"),
        (lambda: sk.MovingPoints([[[1]]], 1).at(np.nan), "finite time"),
        (lambda: sk.MovingPoints([[[1]]], 1).at([1, 2]), "t must be a number"),
        (lambda: sk.MovingPoints([[[1], [1], [1]]], 1).at(1e200), "nearer time"),
        (lambda: sk.MovingPoints.from_tracks([0, 0], [[[1], [2]]], 1), "2 distinct times"),
        (lambda: sk.MovingPoints.from_tracks([0, 1, 2], [[[1], [2]]], 1), "times must"),
        (lambda: sk.MovingPoints.from_tracks([0, 1], [[1, 2]], 1), "positions must"),
        (lambda: sk.MovingPoints.from_tracks([0, 1], [[[1], [2]]], 1, degree=-1), "degree must"),
        (lambda: sk.MovingPoints.from_tracks([-1e308, 1e308], [[[1], [2]]], 1), "too extreme"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(sk.InputError, match=message):
        call()


def test_an_interval_of_one_instant():
    coefficients = np.random.default_rng(0).normal(size=(20, 2, 2))
    moving = sk.MovingPoints(coefficients, 0.5, interval=(5, 5))
    ratio = sk.exp_kernel(moving).at(5).expected_width([1, 2]) / moving.at(5).expected_width([1, 2])
    assert 0.99 <= ratio <= 1 + 1e-12


def test_a_slow_kernel_is_foretold():
    # The warning is an error here, so the work never begins.
    rows, probs = swarm(3, 2, 100)
    with pytest.raises(RuntimeWarning, match=r'about [\d,]+ rows.*eps=0.0[3-9].*method="subset"'):
        sk.exp_kernel(sk.MovingPoints(rows, probs))
    with pytest.raises(RuntimeWarning, match=r"eps=0.0\d$"):
        sk.exp_kernel(sk.MovingPoints(rows, None, np.arange(100) // 2))
    with pytest.raises(sk.LimitError, match="well over the limit"):
        sk.exp_kernel(sk.MovingPoints(*swarm(6, 1, 100)))
    assert len(sk.exp_kernel(sk.MovingPoints(rows[:3], 0.5))) <= 6
