"""Checks a candidate kernel against the exact distribution, and searches for its worst case."""

import copy
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from .. import _native
from .._arrays import Floats, Indices, seed
from .._models import ExistentialPoints, Model
from .._progress import report, stage
from .guarantee import Guarantee
from .quantile_directions import Directions, Sphere

#: A kernel passes if it meets the bound with eps and tau both multiplied by this.
MARGIN = 0.85
#: The steps that a passing check aims to take, which set its number of directions.
_WORK = 3e8
_FEWEST_DIRECTIONS = 16
#: The moves of a search near a bad direction, from long to short.
_REACHES = np.geomspace(0.5, 0.005, 10).tolist()


class Draft(NamedTuple):
    """The parts of a finished kernel."""

    model: Model
    guarantee: Guarantee
    indices: Indices | None


class Verdict(NamedTuple):
    #: The kernel met the bound with eps and tau both multiplied by this.
    factor: float
    #: How many directions were compared with the model itself.
    directions: int
    #: Those that broke the margin, the worst first.
    failing: Floats

    @property
    def passed(self) -> bool:
        return self.factor <= MARGIN


class StandIn(NamedTuple):
    """A model with fewer rows and almost the same distribution, to steer by."""

    model: Model
    #: The row of the original that each row is; None if it is the original.
    rows: Indices | None


def stand_in(model: Model, tau: float, rng: Generator) -> StandIn:
    """Joins the rows of a crowd of rare points, where each direction would sort many of them."""
    if isinstance(model, ExistentialPoints):
        size = max(100, 6 * float(model.probs.sum())) / tau
        if 1.5 * size < len(model) and model.empty_probability < 1:
            rows, probs = _native.poisson_kernel(model._core, None, int(size), seed(rng))
            return StandIn(ExistentialPoints(model.points[rows], probs), rows)
    return StandIn(model, None)


class Check:
    """Judges one candidate after another, each time in fresh directions."""

    def __init__(
        self, model: Model, eps: float, tau: float, rng: Generator, directions: Directions | None
    ) -> None:
        self.model, self.eps, self.tau, self.rng = model, eps, tau, rng
        with stage(0, 0):
            self.guide = stand_in(model, tau, rng)
            self._source = directions or Sphere(self.guide.model, rng)
        self._most = min(384 * (model.dim - 1) ** 2, 2048) or _FEWEST_DIRECTIONS
        #: Spots that earlier candidates failed at, which are the quickest way to reject the next.
        self._suspects = self._source.draw(0, rng)

    def twin(self) -> Self:
        """A check that will draw what this one would, whatever this one does meanwhile."""
        twin = copy.copy(self)
        twin.rng = copy.deepcopy(self.rng)
        return twin

    def net(self) -> Floats:
        """Directions from all over, to find the rows that matter."""
        return self._source.at(self._source.draw(self._most // 3, self.rng))

    def __call__(self, kernel: Model, *, thorough: bool = False) -> Verdict:
        """Stops at the first failure, unless ``thorough``."""
        with stage(0, 0):
            spots, factors = self._search(kernel, np.inf if thorough else MARGIN)
        worst = np.argsort(-factors, kind="stable")
        failing = spots[worst[factors[worst] > MARGIN]]
        self._suspects = np.concatenate([failing[:2], self._suspects])[:6]
        report(min(1.0, MARGIN / factors.max()) ** 2 * 0.9)
        return Verdict(float(factors.max()), len(spots), self._source.at(failing))

    def fails_along(self, kernel: Model, direction: Floats) -> bool:
        found, _ = _native.quantile_errors(
            self.model._core, kernel._core, direction[None], self.eps, self.tau
        )
        return bool(found[0] > MARGIN)

    def guarantee(self, verdict: Verdict) -> Guarantee:
        """For a kernel grown until it passed."""
        return Guarantee(self.eps, self.tau, "checked", verdict.directions)

    def measure(self, kernel: Model) -> Guarantee:
        """For a kernel of a given size: the bound that it meets with the usual margin."""
        verdict = self(kernel, thorough=True)
        factor = verdict.factor / MARGIN
        return Guarantee(
            factor * self.eps, min(factor * self.tau, 1.0), "checked", verdict.directions
        )

    def _search(self, kernel: Model, limit: float) -> tuple[Floats, Floats]:
        """Spots and their factors. Unless one is past ``limit``, all are exact."""
        source, rng = self._source, self.rng
        pair = self.guide.model, stand_in(kernel, self.tau, rng).model
        spots = np.concatenate([self._suspects, source.draw(8 - len(self._suspects), rng)])
        factors, work = self._factors(pair, spots)
        count = int(np.clip(_WORK / work * len(spots) / 2, _FEWEST_DIRECTIONS, self._most))
        while len(spots) < count and factors.max() <= limit:
            more = source.draw(min(3 * len(spots), count - len(spots)), rng)
            spots = np.concatenate([spots, more])
            factors = np.concatenate([factors, self._factors(pair, more)[0]])

        # Each of the worst climbs by itself, since the bad directions lie in many narrow peaks.
        tries = 3 if count >= 60 else 1
        peaks = np.argsort(-factors, kind="stable")[: max(2, count // 30)]
        for reach in _REACHES:
            if factors.max() > limit:
                return spots, factors
            more = source.near(np.repeat(spots[peaks], tries, axis=0), reach, rng)
            found = self._factors(pair, more)[0]
            best = found.reshape(-1, tries).argmax(axis=1) + np.arange(len(peaks)) * tries
            peaks = np.where(found[best] > factors[peaks], len(spots) + best, peaks)
            spots, factors = np.concatenate([spots, more]), np.concatenate([factors, found])

        if factors.max() > limit or pair == (self.model, kernel):
            return spots, factors
        highest = peaks[np.argsort(-factors[peaks], kind="stable")[: _FEWEST_DIRECTIONS - 4]]
        spots = np.concatenate(
            [spots[highest], source.draw(_FEWEST_DIRECTIONS - len(highest), rng)]
        )
        return spots, self._factors((self.model, kernel), spots)[0]

    def _factors(self, pair: tuple[Model, Model], spots: Floats) -> tuple[Floats, int]:
        model, kernel = pair
        directions = self._source.at(spots)
        return _native.quantile_errors(model._core, kernel._core, directions, self.eps, self.tau)
