"""Kernels whose scenarios are eps-kernels of realizations."""

import math

import numpy as np

from .. import _native
from .._arrays import Floats, Indices, seed
from .._models import Model, ScenarioPoints
from .._progress import stage
from .guarantee import Guarantee
from .quantile_check import MARGIN, Check, Draft


def _scenarios(
    model: Model, rows: Indices, sizes: list[int], probs: Floats | None
) -> tuple[ScenarioPoints, Indices]:
    if not len(rows):  # a model needs a row, and one point is as wide as none
        rows, sizes = np.zeros(1, np.intp), [1, *sizes[1:]]
    return ScenarioPoints(np.split(model.points[rows], np.cumsum(sizes)[:-1]), probs), rows


class Realizations:
    """An endless sample of eps-kernels of a model's realizations, drawn as it is needed."""

    def __init__(self, model: Model, eps: float, seed: int) -> None:
        self._model, self._eps, self._seed = model, eps, seed
        self._rows = np.empty(0, np.intp)
        self._sizes: list[int] = []

    def first(self, count: int) -> tuple[ScenarioPoints, Indices]:
        """The first ``count`` as equally likely sets, and the model's row that each point is."""
        if count > len(self._sizes):
            rows, sizes = _native.sample_kernels(
                self._model._core, len(self._sizes), count, self._eps, self._seed
            )
            self._rows, self._sizes = np.concatenate([self._rows, rows]), self._sizes + sizes
        sizes = self._sizes[:count]
        return _scenarios(self._model, self._rows[: sum(sizes)], sizes, None)


def sampled(check: Check, size: int | None, most: float = math.inf) -> Draft | None:
    """``size`` realizations, or as many as pass. None if that takes ``most`` rows."""
    # Half of eps goes to the kernels; the rest absorbs some of the sampling error.
    sample = Realizations(check.model, check.eps / 2, seed(check.rng))
    if size is not None:
        kernel, rows = sample.first(size)
        return Draft(kernel, check.measure(kernel), rows)
    count = 1
    while True:
        with stage(0, 0):
            kernel, rows = sample.first(count)
        if len(kernel) >= most:
            return None
        verdict = check(kernel)
        if verdict.passed:
            return Draft(kernel, check.guarantee(verdict), rows)
        # The error falls as 1/√count; growing more slowly than that overshoots less.
        count = math.ceil(count * np.clip((verdict.factor / MARGIN) ** 1.5, 1.25, 8))


def every_set(model: ScenarioPoints, eps: float) -> Draft:
    """An eps-kernel of each set, with the set's own probability. That needs no check."""
    rows, sizes = _native.set_kernels(model._core, eps / (1 + eps))
    kernel, rows = _scenarios(model, rows, sizes, model.probs)
    return Draft(kernel, Guarantee(eps, 0.0, "proved"), rows)
