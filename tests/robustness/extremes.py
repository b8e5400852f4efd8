"""Grids full of ties, at extreme scales and offsets, and a guard for calls on them."""

import re
import signal
import warnings
from typing import NamedTuple

import numpy as np
from hypothesis import currently_in_test_context, note, reject, settings
from hypothesis import strategies as st

import stochkernel as sk

KINDS = ("existential", "locational", "scenario")
HANG_SECONDS = 60

_SCALES = [1, 0.1, 2.0**-30, 1e8, 1e-40, 1e40, 1e-100, 1e100, 1e-150, 1e150]
_OFFSETS = [0, 0, 0, 3, -1e3, 1e8, 2.0**45]
_CHANCES = [
    [0.5],
    [1],
    [0, 1],
    [0, 0.3, 0.9, 1],
    [0.1, 0.5, 0.99],
    [1e-9],
    [1e-9, 1],
    [0, 1e-18, 0.5, 1 - 1e-16],
    [1e-150, 1e-100],
    [5e-324, 1e-300, 0.5, 1],
    [0, 5e-324],
]


class Scene(NamedTuple):
    kind: str
    points: np.ndarray
    probs: np.ndarray
    groups: np.ndarray
    #: The spacing of the grid along each axis.
    scales: np.ndarray
    seed: int

    def model(self):
        if self.kind == "existential":
            return sk.ExistentialPoints(self.points, self.probs)
        if self.kind == "locational":
            return sk.LocationalPoints(self.points, self.probs, self.groups)
        sets = [self.points[self.groups == g] for g in range(len(self.probs))]
        return sk.ScenarioPoints(sets, self.probs)

    def is_ordinary(self):
        """Whether it is within what users bring, so that no limit of float64 can be the cause."""
        chances = self.probs[self.probs > 0]
        sized = self.scales.min() >= 2.0**-30 and self.scales.max() <= 1e8
        near = abs(self.points / self.scales).max() < 1e9
        return sized and near and chances.size > 0 and chances.min() >= 1e-10

    def directions(self, count=8):
        """Some that tie grid points and some that do not, all fitted to the grid's spacing."""
        rng, dim = np.random.default_rng(self.seed), len(self.scales)
        tying, free = rng.integers(-2, 3, (count // 2, dim)), rng.normal(size=(count // 2, dim))
        return np.vstack([np.eye(dim), tying, free]) / self.scales / 16


#: The scene of the example in hand.
_drawn = []


@st.composite
def scenes(draw, dims=(1, 2, 3), kinds=KINDS, least=1, most=24, positive=False):
    dim, count = draw(st.sampled_from(dims)), draw(st.integers(least, most))
    seed = draw(st.integers(0, 2**32))
    rng = np.random.default_rng([seed, dim, count])
    side = rng.choice([1, 2, 5] if count < 100 else [1, 5, 40, 1000])
    grid = rng.integers(-side, side + 1, (count, dim))
    if rng.random() < 0.25:
        rank = rng.integers(dim)
        grid = grid[:, :rank] @ rng.integers(-1, 2, (rank, dim))
    if positive:
        grid -= grid.min(axis=0)

    def per_axis(values):
        return np.resize(rng.choice(values, rng.choice([1, dim])), dim)

    offsets = per_axis(_OFFSETS)
    shifted = grid + (abs(offsets) if positive else offsets)
    scales = np.minimum(per_axis(_SCALES), 0.99e150 / (abs(shifted).max(axis=0) + 1))
    kind, chances = str(rng.choice(kinds)), _CHANCES[rng.integers(len(_CHANCES))]
    probs, groups = rng.choice(chances, count).astype(float), rng.integers(0, 1 + count // 2, count)
    if kind == "locational":
        probs /= np.maximum(np.bincount(groups, probs), 1)[groups]
    elif kind == "scenario":
        groups, probs = groups % 4, rng.choice(chances, 4) / 4
        probs[0] = 1 - probs[1:].sum()
    scene = Scene(kind, shifted * scales, probs, groups, scales, seed)
    if count < 100:  # with every digit
        note(repr([part.tolist() if isinstance(part, np.ndarray) else part for part in scene]))
    _drawn[:] = [scene]
    return scene


def forget_scene():
    _drawn.clear()


def share(fraction):
    """Settings for a slow property: a share of the profile's examples."""
    return settings(max_examples=max(1, round(fraction * settings().max_examples)))


def attempt(call, *args, refusal="", **options):
    """The result, or None for a refusal that matches ``refusal``. A hang raises TimeoutError."""

    def give_up(*_):
        raise TimeoutError(f"no answer in {HANG_SECONDS} s")

    timed = hasattr(signal, "SIGALRM")
    if timed:
        before = signal.signal(signal.SIGALRM, give_up)
        signal.alarm(HANG_SECONDS)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* (did not close the gap|on the edge of the)")
            return call(*args, **options)
    except (sk.InputError, sk.LimitError) as error:
        if refusal is None or not re.search(refusal, str(error)):
            raise
        if currently_in_test_context():
            note(f"refused: {error}")
        return None
    finally:
        if timed:
            signal.alarm(0)
            signal.signal(signal.SIGALRM, before)


def answer(call, *args, refusal=None, **options):
    """The result. A refusal fails the test, unless the scene is extreme or ``refusal`` matches it.

    The example is then discarded, so a test of nothing but refusals fails too.
    """
    extreme = _drawn and not _drawn[0].is_ordinary()
    result = attempt(call, *args, refusal="" if extreme else refusal, **options)
    if result is None:
        reject()
    return result
