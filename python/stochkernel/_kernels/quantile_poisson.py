"""Kernels of independent points: the paper's Algorithm 1, alone or around a Tukey core."""

import math

import numpy as np

from .. import _native
from .._arrays import Floats, Indices, seed
from .._errors import InputError, LimitError
from .._models import ExistentialPoints
from .._progress import stage
from .expected import eps_kernel
from .quantile_check import MARGIN, Check, Draft, stand_in
from .quantile_subset import MOST_ROUNDS, possible_rows, restrict, whole

#: A row with no more than this share of tau as its chance of being exposed is left out.
_LEFT_OUT = 1 / 16


class _Pool:
    """The rows to sample from: those of ``rows`` that are exposed in some direction looked at.

    The vertices of ``core`` are certain. They hide rows, and join every candidate.
    """

    def __init__(self, check: Check, core: Floats, rows: Indices, probs: Floats) -> None:
        self._check, self._core, self._rows = check, core, rows
        self._source = self._around_core(check.model.points[rows], probs)
        self._exposures = np.zeros(len(self._source))
        self._exposed = np.empty(0, np.intp)
        self.look(check.net())

    def __len__(self) -> int:
        return len(self._exposed)

    def look(self, directions: Floats) -> bool:
        """Whether the directions exposed any new row."""
        floor, before = _LEFT_OUT * self._check.tau, len(self)
        with stage(0, 0):
            rows, exposures = _native.exposed_rows(self._source._core, directions, floor)
        self._exposures[rows] = np.maximum(self._exposures[rows], exposures)
        self._exposed = np.union1d(self._exposed, rows[rows >= len(self._core)])
        return len(self) > before

    def candidate(self, cells: int) -> tuple[ExistentialPoints, Indices | None]:
        rows, probs = np.empty(0, np.intp), np.empty(0)
        if cells and len(self):
            exposed = self._exposed, self._exposures[self._exposed]
            rows, probs = _native.poisson_kernel(
                self._source._core, exposed, cells, seed(self._check.rng)
            )
        kernel = self._around_core(self._source.points[rows], probs)
        return kernel, None if len(self._core) else self._rows[rows]

    def _around_core(self, points: Floats, probs: Floats) -> ExistentialPoints:
        return ExistentialPoints(
            np.concatenate([self._core, points]),
            np.concatenate([np.ones(len(self._core)), probs]),
            anchor=self._check.model.anchor,
        )


def _grow(check: Check, pool: _Pool, cells: int) -> Draft | None:
    """None if even the whole pool fails."""
    for _ in range(MOST_ROUNDS):
        kernel, rows = pool.candidate(cells)
        verdict = check(kernel)
        if verdict.passed:
            return Draft(kernel, check.guarantee(verdict), rows)
        if not pool.look(verdict.failing[:64]) and cells >= len(pool):
            break
        growth = np.clip(verdict.factor / MARGIN, 1.2, 2)
        cells = min(max(math.ceil(cells * growth), 1), len(pool))
    return None


def _at_size(check: Check, pool: _Pool, cells: int) -> Draft:
    kernel, rows = pool.candidate(cells)
    return Draft(kernel, check.measure(kernel), rows)


def poisson(check: Check, size: int | None) -> Draft:
    model, guide = check.model, check.guide
    if len(possible_rows(model)) <= (size or 1):
        return whole(model)
    no_core = np.empty((0, model.dim))
    rows = np.arange(len(model)) if guide.rows is None else guide.rows
    pool = _Pool(check, no_core, rows, guide.model.probs)
    if size is not None:
        return _at_size(check, pool, size)
    return _grow(check, pool, 1) or whole(model)


def tukey(check: Check, size: int | None, *, exact: bool) -> Draft:
    """The paper's depth is tried first. A deeper core errs less, if there is one."""
    possible = len(possible_rows(check.model))
    for share in 1, 1 / 4:
        found = _core(check, math.log(2 / (share * check.tau)), share * check.eps / 2, exact)
        if found is None:
            break
        core, outside = found
        if size is not None:
            if size >= possible:
                return whole(check.model)
            core = _at_most(core, max(size // 2, 1) if len(outside) else size, check.eps, size)
            return _at_size(check, _outer_pool(check, core, outside), size - len(core))
        draft = _grow(check, _outer_pool(check, core, outside), 0)
        if draft is not None:
            return draft if len(draft.model) <= possible else whole(check.model)
    with np.errstate(divide="ignore"):
        total = -np.log1p(-check.model.probs).sum()
    raise InputError(
        f"λ = {total:.3g} is too small for a Tukey kernel at tau = {check.tau:g}: no region is "
        'deep enough to stand for certain points; use method="poisson"'
    )


def _core(check: Check, depth: float, eps: float, exact: bool) -> tuple[Floats, Indices] | None:
    try:
        return _native.tukey_core(check.model._core, depth, eps, None if exact else seed(check.rng))
    except LimitError as error:
        others = '"tukey" or "poisson"' if exact else '"poisson"'
        raise LimitError(f"{error}; for a quantile kernel, use the method {others}") from None


def _outer_pool(check: Check, core: Floats, outside: Indices) -> _Pool:
    probs = check.model.probs[outside]
    if len(outside):
        guide = stand_in(restrict(check.model, outside), check.tau, check.rng)
        if guide.rows is not None:
            outside, probs = outside[guide.rows], guide.model.probs
    return _Pool(check, core, outside, probs)


def _at_most(core: Floats, wanted: int, eps: float, size: int) -> Floats:
    """Drops vertices of the core, to leave room for the rows outside it."""
    while len(core) > wanted and eps < 1:
        core, eps = eps_kernel(core, eps).points, 2 * eps
    if len(core) > size:
        raise InputError(
            f'a Tukey core takes {len(core)} rows, more than size={size}; use method="poisson"'
        )
    return core
