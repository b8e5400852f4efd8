"""The joint law of the least and greatest key present, by adding one owner at a time.

It only adds and multiplies chances, in extended precision, so tiny ones keep their digits.
"""

from typing import NamedTuple

import numpy as np
import pytest

import stochkernel as sk

Wide = np.longdouble
ULP = 2.0**-52
#: Below this, float64 loses digits to underflow.
FLOOR = 1e-300

needs_wide_floats = pytest.mark.skipif(np.finfo(Wide).maxexp <= 1024, reason="no long double")


class Law(NamedTuple):
    """The outcomes in which some row is present."""

    low: np.ndarray
    high: np.ndarray
    chance: np.ndarray

    def width(self):
        return self.chance @ (self.high - self.low)

    def power_width(self, r):
        roots = np.maximum([self.low, self.high], 0) ** (1 / Wide(r))
        return self.chance @ (roots[1] - roots[0])

    def cdf(self, t):
        return 1 - (self.high - self.low > np.asarray(t)[:, None]) @ self.chance


def law(model, keys):
    if isinstance(model, sk.ScenarioPoints):
        sets = np.split(keys, np.cumsum([len(s) for s in model.point_sets])[:-1])
        ends = [(s.min(), s.max(), p) for s, p in zip(sets, model.probs, strict=True) if len(s)]
        return Law(*np.array(ends, Wide).T)
    if (model.probs == 1).all() and isinstance(model, sk.ExistentialPoints):
        return Law(keys.min(keepdims=True), keys.max(keepdims=True), np.ones(1, Wide))
    values, ranks = np.unique(keys, return_inverse=True)
    owners = model.owners if isinstance(model, sk.LocationalPoints) else np.arange(len(keys))
    # Entry [i, j] is for least rank i and greatest rank j − 1; the last row is for no point.
    table = np.zeros((len(values) + 1,) * 2, Wide)
    table[-1, 0] = 1
    for owner in np.unique(owners):
        rows = np.flatnonzero(owners == owner)
        probs = model.probs[rows].astype(Wide)
        whole = isinstance(model, sk.LocationalPoints) and probs.sum() > 1 - 1e-6
        after = table * (0 if whole else 1 - probs.sum())
        for rank, p in zip(ranks[rows], probs, strict=True):
            part = table[: rank + 1].copy()
            part[rank] = table[rank:].sum(axis=0)
            part[:, rank + 1] = part[:, : rank + 2].sum(axis=1)
            after[: rank + 1, rank + 1 :] += p * part[:, rank + 1 :]
        table = after
    low, high = np.nonzero(table[:-1])
    return Law(values[low], values[high - 1], table[low, high])


def along(model, u):
    return law(model, model.points.astype(Wide) @ np.asarray(u, Wide))


def widths(model, directions):
    return np.array([along(model, u).width() for u in directions])


def rounding(points, directions):
    """A bound on what the rounding of the coordinates can do to a width."""
    sizes = abs(points).max(axis=0).astype(Wide)
    return ULP * abs(directions) @ (64 * np.ptp(points, axis=0) + 8 * sizes) + FLOOR


def assert_between(low, value, high, slack=0):
    """Fails on NaN too."""
    assert np.all((low - slack <= value) & (value <= high + slack)), (low, value, high, slack)


def assert_quantile_bound(exact, kernel, eps, tau, slack):
    """The paper's inequality, on both sides of every atom of the kernel's law."""
    atoms = np.unique(np.append(kernel.high - kernel.low, 0))
    assert_between(0, kernel.cdf(atoms), exact.cdf((1 + eps) * atoms + slack) + tau, 1e-12)
    before = atoms[1:] * (1 - 1e-15)
    lowest = exact.cdf((1 - eps) * before - slack) * ((1 - eps) * before >= slack)
    assert_between(lowest - tau, kernel.cdf(before), 1, 1e-12)
