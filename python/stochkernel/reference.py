"""The exact queries in plain NumPy, with a sort for each direction, to read and to compare against.

Each function takes a model and uses only its arrays. ``u`` has shape (d,) or (k, d) and is not
normalized. Results have the shapes of the models' own methods.

For `NoisyPoints` a fixed quadrature rule takes the place of the sort. It is meant for up to a few
hundred points, and has no `expected_power_width` or `realizations`.

Examples
--------
>>> from stochkernel import reference
>>> reference.expected_width(sk.ExistentialPoints([0, 4], 0.5), [1])
1.0
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays
from ._arrays import Floats, Indices, Rng, Values
from ._errors import InputError, LimitError
from ._models import (
    AnyModel,
    LocationalPoints,
    Model,
    NoisyPoints,
    ScenarioPoints,
    as_any_model,
    as_model,
)
from ._noisy_reference import NoisyRows

__all__ = [
    "Estimate",
    "expected_power_width",
    "expected_width",
    "extreme_probabilities",
    "extreme_vertex",
    "monte_carlo",
    "realizations",
    "support",
    "width_cdf",
    "width_quantile",
]

_MAX_REALIZATIONS = 10**7


def support(model: AnyModel, u: ArrayLike) -> Values:
    """E max ⟨u, v⟩. An empty realization counts as one point at the model's anchor."""
    rows = _rows(model)
    return _each(rows, rows.support, u)


def expected_width(model: AnyModel, u: ArrayLike) -> Values:
    """E[max − min] of ⟨u, v⟩. An empty realization has width 0."""
    rows = _rows(model)
    return _each(rows, rows.width, u)


def expected_power_width(model: Model, u: ArrayLike, r: float) -> Values:
    """E[max − min] of ⟨u, v⟩^(1/r). No row that can occur may have ⟨u, v⟩ < 0."""
    rows, r = _Rows(model), _arrays.number(r, "r")
    if not r > 0:
        raise InputError(f"r must be positive; got {r}")

    def one(u: Floats) -> float:
        keys = np.where(rows.probs > 0, rows.points @ u, 0)
        if keys.min() < 0:
            raise InputError(f"row {keys.argmin()} has ⟨u, v⟩ < 0, which has no root; change u")
        return rows.extent(keys ** (1 / r))

    return _each(rows, one, u)


def extreme_probabilities(model: AnyModel, u: ArrayLike) -> Floats:
    """Each row's chance of being extreme. Ties go to the lexicographically greatest point."""
    rows = _rows(model)
    return np.asarray(_each(rows, rows.chances, u, (len(rows.points),)))


def extreme_vertex(model: AnyModel, u: ArrayLike) -> Floats:
    """The mean of the extreme point: the vertex of the expected hull in direction ``u``."""
    rows = _rows(model)
    return np.asarray(_each(rows, rows.vertex, u, rows.base.shape))


def width_cdf(model: AnyModel, u: ArrayLike, t: ArrayLike) -> Values:
    """Pr[width ≤ t], for one ``t`` or an array of them."""
    rows, levels = _rows(model), _arrays.floats(t, "t")
    if np.isnan(levels).any():
        raise InputError("t has nan; give numbers")
    return _each(rows, lambda u: list(map(rows.cdf(u), levels.flat)), u, levels.shape)


def width_quantile(model: AnyModel, u: ArrayLike, q: ArrayLike) -> Values:
    """The least t ≥ 0 with Pr[width ≤ t] ≥ q, by bisection. Chances within 1e-12 count as equal."""
    rows, levels = _rows(model), _arrays.floats(q, "q")
    if not np.all((levels >= 0) & (levels <= 1)):
        raise InputError(f"q must be from 0 to 1; got {levels}")

    def invert(cdf: Callable[[float], float], q: float, span: float) -> float:
        low, high = 0.0, 0.0 if cdf(0) >= q - 1e-12 else span
        while low < (middle := (low + high) / 2) < high:
            low, high = (low, middle) if cdf(middle) >= q - 1e-12 else (middle, high)
        return high

    def one(u: Floats) -> list[float]:
        cdf, span = rows.cdf(u), rows.span(u)
        return [invert(cdf, q, span) for q in levels.flat]

    return _each(rows, one, u, levels.shape)


def realizations(model: Model) -> Iterator[tuple[Floats, float]]:
    """Every realization that can occur, as its points and its probability.

    Raises
    ------
    LimitError
        If there are over 10,000,000.

    Examples
    --------
    >>> from stochkernel import reference
    >>> model = sk.ExistentialPoints([0, 4], [1, 0.25])
    >>> [(points.ravel().tolist(), p) for points, p in reference.realizations(model)]
    [([0.0, 4.0], 0.25), ([0.0], 0.75)]
    """
    if isinstance(model, ScenarioPoints):
        return ((s, float(p)) for s, p in zip(model.point_sets, model.probs, strict=True) if p > 0)
    rows = _Rows(model)
    counts = np.bincount(rows.groups, rows.probs > 0) + (rows.absent > 0)
    if (digits := np.log10(counts).sum()) > math.log10(_MAX_REALIZATIONS):
        raise LimitError(f"there are about 10^{digits:.0f} realizations; use monte_carlo")
    choices: list[list[tuple[int, float]]] = [[] for _ in counts]
    for row in np.flatnonzero(rows.probs).tolist():
        choices[rows.groups[row]].append((row, float(rows.probs[row])))
    for owner in np.flatnonzero(rows.absent):
        choices[owner].append((-1, float(rows.absent[owner])))
    return (
        (rows.points[sorted(row for row, _ in picks if row >= 0)], math.prod(p for _, p in picks))
        for picks in itertools.product(*choices)
    )


class Estimate(NamedTuple):
    """A sample mean and its standard error, each with the shape of the statistic."""

    mean: Values
    standard_error: Values


def monte_carlo(
    model: AnyModel, statistic: Callable[[Floats], ArrayLike], samples: int = 1000, *, rng: Rng = 0
) -> Estimate:
    """Estimates the expectation of ``statistic(points)`` from independent realizations.

    ``points`` has shape (m, d), and m may be 0. The statistic is a number or an array.

    Examples
    --------
    >>> from stochkernel import reference
    >>> count = reference.monte_carlo(sk.ExistentialPoints([0, 4], 0.5), len)
    >>> bool(abs(count.mean - 1) < 4 * count.standard_error)
    True
    """
    draw, generator = _sampler(as_any_model(model)), np.random.default_rng(_arrays.seed(rng))
    if _arrays.positive_integer(samples, "samples") < 2:
        raise InputError("samples must be 2 or more, to give a standard error")
    table = np.array([statistic(draw(generator)) for _ in range(samples)], dtype=float)
    return Estimate(table.mean(axis=0), table.std(axis=0, ddof=1) / math.sqrt(samples))


def _sampler(model: AnyModel) -> Callable[[np.random.Generator], Floats]:
    rows = _rows(model)
    if isinstance(rows, NoisyRows):
        return rows.draw
    # A row is present when its draw falls in its stretch of [0, 1).
    if rows.scenario:
        draws, start = np.zeros_like(rows.groups), np.cumsum(np.r_[0, model.probs])[rows.groups]
    else:
        draws, start = rows.groups, _earlier(rows.probs, rows.groups)
    end, count = start + rows.probs, draws.max() + 1

    def realization(generator: np.random.Generator) -> Floats:
        draw = generator.random(count)[draws]
        points: Floats = rows.points[(start <= draw) & (draw < end)]
        return points

    return realization


def _rows(source: AnyModel) -> "_Rows | NoisyRows":
    model = as_any_model(source)
    return NoisyRows(model) if isinstance(model, NoisyPoints) else _Rows(model)


def _each(
    rows: "_Rows | NoisyRows",
    one: Callable[[Floats], ArrayLike],
    u: ArrayLike,
    shape: tuple[int, ...] = (),
) -> Values:
    directions, single = _arrays.vectors(u, "u", rows.points.shape[1])
    answers = np.array([one(u) for u in directions], float).reshape(len(directions), *shape)
    return _arrays.unbatch(answers, single)


class _Rows:
    """A model's arrays. A row's group is its owner, its set, or itself."""

    def __init__(self, model: Model) -> None:
        model = as_model(model)
        self.points, self.probs = model.points, model.probs
        self.scenario = isinstance(model, ScenarioPoints)
        self.locational = isinstance(model, LocationalPoints)
        self.groups: Indices = np.arange(len(model))
        self.absent = 1 - self.probs
        if isinstance(model, ScenarioPoints):
            sizes = [len(points) for points in model.point_sets]
            self.groups = np.repeat(np.arange(len(sizes)), sizes)
            self.probs = model.probs[self.groups]
        elif self.locational:
            self.groups = model._core.owners.astype(np.intp)
            absent = 1 - np.bincount(self.groups, self.probs)
            self.absent = np.where(absent > 1e-12, absent, 0)
        # Centring on a row keeps a far offset out of the sums, and keeps ties on a grid exact.
        centre = self.points[self.probs.argmax()]
        self.centred = self.points - centre
        self.empty = model.empty_probability
        self.base = centre + self.empty * (model.anchor - centre)

    def support(self, u: Floats) -> float:
        keys = self.centred @ u
        order = np.argsort(-keys)
        return float(self.base @ u + self.weights(order) @ keys[order])

    def width(self, u: Floats) -> float:
        return self.extent(self.centred @ u)

    def vertex(self, u: Floats) -> Floats:
        vertex: Floats = self.base + self.chances(u) @ self.centred
        return vertex

    def span(self, u: Floats) -> float:
        return float(np.ptp(self.centred @ u))

    def weights(self, order: Indices) -> Floats:
        """For the rows in ``order``, each one's chance of being the first one present."""
        hazards = self.probs[order]
        if self.scenario:
            return np.where(_earlier(np.ones(len(order)), self.groups[order]) == 0, hazards, 0)
        if self.locational:
            left = 1 - _earlier(hazards, self.groups[order])
            hazards = hazards / np.maximum(left, np.maximum(hazards, 1e-300))
        return hazards * np.cumprod(np.r_[1.0, 1 - hazards[:-1]])

    def extent(self, keys: Floats) -> float:
        rising = np.argsort(keys)
        return float((self.weights(rising[::-1])[::-1] - self.weights(rising)) @ keys[rising])

    def chances(self, u: Floats) -> Floats:
        order = np.lexsort((*-self.points.T[::-1], -(self.centred @ u)))
        chances = np.empty(len(order))
        chances[order] = self.weights(order)
        return chances

    def cdf(self, u: Floats) -> Callable[[float], float]:
        """Pr[empty] + Σ Pr[row i is the lowest present, and none is over t above it]."""
        keys = self.centred @ u
        if self.scenario:
            starts = np.flatnonzero(np.diff(self.groups, prepend=-1))
            widths = np.maximum.reduceat(keys, starts) - np.minimum.reduceat(keys, starts)
            return lambda t: float(self.empty * (t >= 0) + self.probs[starts] @ (widths <= t))
        rising = np.argsort(keys)
        keys, lowest = keys[rising], self.weights(rising)
        none_from = np.cumprod(np.r_[1.0, 1 - self.probs[rising[::-1]]])[::-1]

        def cdf(t: float) -> float:
            if t < 0:
                return 0.0
            ends = np.searchsorted(keys, keys + t, side="right")
            found = self.slide(rising, ends) if self.locational else lowest @ none_from[ends]
            return min(self.empty + float(found), 1.0)

        return cdf

    def slide(self, rising: Indices, ends: Indices) -> Any:
        """Slides the window from i to ends[i]. As row i leaves it, the chance that no owner is
        outside falls by the chance that i is the lowest present and the rest are inside."""
        count = len(rising)
        events = np.argsort(np.r_[np.arange(count), ends - 0.5], kind="stable")
        rows, signs = rising[events % count], np.where(events < count, 1.0, -1.0)
        owners, steps = self.groups[rows], signs * self.probs[rows]
        before = self.absent[owners] + _earlier(steps, owners)

        def logs(factors: Floats) -> Floats:
            # A factor within rounding of 0 makes the product vanish, yet can be divided out.
            return np.log(np.where(factors > 1e-14, factors, 1e-20))

        total = logs(self.absent).sum() + np.cumsum(logs(before + steps) - logs(before))
        return -np.diff(np.exp(total), prepend=0)[signs < 0].sum()


def _earlier(values: Floats, groups: Indices) -> Floats:
    """For each entry, the sum of the earlier entries of its group."""
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    # Taking each group's total off again keeps the running sum small, and so accurate.
    steps = np.r_[0, values[order][:-1]]
    steps[starts[1:]] -= np.add.reduceat(values[order], starts)[:-1]
    running, sums = np.cumsum(steps), np.empty(len(values))
    sums[order] = running - np.repeat(running[starts], np.diff(starts, append=len(values)))
    return sums
