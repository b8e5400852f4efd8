"""Models made of another model's rows."""

import numpy as np

from .._arrays import Floats, Indices
from .._models import ExistentialPoints, LocationalPoints, Model, ScenarioPoints


def restrict(model: Model, rows: Indices) -> Model:
    """Some rows, with their probabilities and their owners or sets. For sets they are rising."""
    return _rebuilt(model, rows, model.points[rows], model.anchor)


def with_points(model: Model, points: Floats) -> Model:
    """The same chances, for rows at other locations."""
    return _rebuilt(model, np.arange(len(model)), points, None)


def as_sets(model: Model, rows: Indices, sizes: list[int]) -> ScenarioPoints:
    """Equally likely sets, each of the next so many of ``rows``."""
    return ScenarioPoints(np.split(model.points[rows], np.cumsum(sizes)[:-1]))


def _rebuilt(model: Model, rows: Indices, points: Floats, anchor: Floats | None) -> Model:
    if isinstance(model, ScenarioPoints):
        cuts = np.searchsorted(rows, np.cumsum(model._sizes)[:-1])
        return ScenarioPoints(np.split(points, cuts), model.probs)
    if isinstance(model, LocationalPoints):
        owners = model._labels.of(model._core.owners[rows])
        return LocationalPoints(points, model.probs[rows], owners, anchor=anchor)
    return ExistentialPoints(points, model.probs[rows], anchor=anchor)
