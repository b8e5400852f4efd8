"""Kernels of original rows with their original probabilities."""

import math

import numpy as np

from .. import _native
from .._arrays import Indices
from .._models import ExistentialPoints, LocationalPoints, Model
from .guarantee import Guarantee
from .quantile_check import Check, Draft

#: After this many failed checks, the rows that matter are taken to be nearly all of them.
MOST_ROUNDS = 300


def restrict(model: Model, rows: Indices) -> Model:
    """Some rows of an existential or locational model."""
    points, probs, anchor = model.points[rows], model.probs[rows], model.anchor
    if isinstance(model, LocationalPoints):
        owners = model._labels.of(model._core.owners[rows])
        return LocationalPoints(points, probs, owners, anchor=anchor)
    return ExistentialPoints(points, probs, anchor=anchor)


def possible_rows(model: Model) -> Indices:
    """The rows that have a chance, or the first if none has."""
    return np.flatnonzero(model.probs) if model.probs.any() else np.zeros(1, np.intp)


def whole(model: Model) -> Draft:
    """The kernel with no error."""
    rows = possible_rows(model)
    return Draft(restrict(model, rows), Guarantee(0.0, 0.0, "proved"), rows)


def subset(check: Check, size: int | None, most: float = math.inf) -> Draft | None:
    """Adds both ends of each direction that fails, until none does. None past ``most`` rows."""
    model = check.model
    possible = len(possible_rows(model))
    if size is not None:
        return whole(model) if size >= possible else _likeliest(check, size)
    rows = np.array([np.argmax(model.probs)], np.intp)
    kernel, seeded = restrict(model, rows), True
    for _ in range(MOST_ROUNDS):
        verdict = check(kernel)
        if verdict.passed:
            return Draft(kernel, check.guarantee(verdict), rows)
        for number, direction in enumerate(verdict.failing[:64]):
            if number and not check.fails_along(kernel, direction):
                continue
            # Each end then lacks its extreme point with a chance of at most tau/4.
            ends, _ = _native.exposed_rows(model._core, direction[None], check.tau / 4)
            rows, seeded = ends if seeded else np.union1d(rows, ends), False
            if len(rows) >= min(most, possible):
                return whole(model) if possible < most else None
            kernel = restrict(model, rows)
    return whole(model) if possible < most else None


def _likeliest(check: Check, size: int) -> Draft:
    """The rows with the greatest chance of being extreme in some direction."""
    model = check.model
    directions = check.net()[: None if check.guide.rows is None else 16]
    rows, exposures = _native.exposed_rows(model._core, directions, check.tau / 100)
    rows = np.sort(rows[np.argsort(-model.probs[rows] * exposures, kind="stable")[:size]])
    kernel = restrict(model, rows)
    return Draft(kernel, check.measure(kernel), rows)
