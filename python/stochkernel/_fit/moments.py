"""The kernel for squared distances to a point, from the expected hull of the points (v, |v|²).

A squared distance is linear in (v, |v|²), so a kernel of that hull keeps its expected maximum and
spread. A vertex holds the mean m and the variance σ² of the farthest point in some order, and
stands for |c − m|² + σ²: the squared distance from (c, 0) to (m, σ).
"""

import numpy as np

from .._arrays import Floats, Indices
from .._kernels.expected import exp_kernel
from .._kernels.guarantee import Guarantee
from .._models import ExistentialPoints, LocationalPoints, Model, ScenarioPoints
from .search import Region

# The hull then has at most 4 dimensions, where its kernel is always proved.
MOST_DIM = 3
# Vertices are divided by the chance that some point is present, which magnifies their rounding.
LEAST_PRESENCE = 0.5


def suits(model: Model) -> bool:
    return model.dim <= MOST_DIM and 1 - model.empty_probability >= LEAST_PRESENCE


def moment_kernel(model: Model, eps: float) -> tuple[Model, Guarantee]:
    """The rows (m, σ), which are all present whenever some point of the model is."""
    everything = np.arange(len(model))
    mean = rebuilt(model, everything, model.points).anchor
    offsets = model.points - mean
    unit = np.ldexp(1.0, np.frexp(np.abs(offsets).max())[1])
    offsets /= unit
    lifted = rebuilt(model, everything, np.column_stack([offsets, (offsets**2).sum(axis=1)]))
    kernel, absent = exp_kernel(lifted, eps), model.empty_probability
    vertices = (kernel.points - absent * lifted.anchor) / (1 - absent)
    means = vertices[:, :-1]
    deviations = np.sqrt(np.maximum(vertices[:, -1] - (means**2).sum(axis=1), 0))
    rows = np.column_stack([mean + unit * means, unit * deviations])
    return ScenarioPoints([rows, []], [1 - absent, absent]), kernel.guarantee


def mirrored(model: Model) -> Model:
    """With the rows (m, −σ) as well. Both objectives are convex, so a best centre is (c, 0)."""
    flip = np.append(np.ones(model.dim - 1), -1)
    return ScenarioPoints([np.vstack([model.points, model.points * flip]), []], model.probs)


def rounding(model: Model, region: Region | None) -> float:
    """A bound on what the rounding of the rows (m, σ) adds to the objective at any centre tried."""
    rows = model.points
    middle = np.append(rows[:, :-1].mean(axis=0), 0)
    size = np.linalg.norm(rows - middle, axis=1).max()
    reach = 2 * size if region is None else region.radius + np.linalg.norm(region.center - middle)
    return float(8 * np.finfo(float).eps * (size + reach) * (size + abs(rows).max()))


def rebuilt(model: Model, rows: Indices, points: Floats) -> Model:
    """Some rising rows of a model, moved to ``points``."""
    if isinstance(model, ScenarioPoints):
        ends = np.searchsorted(rows, np.cumsum(model._sizes)[:-1])
        return ScenarioPoints(np.split(points, ends), model.probs)
    if isinstance(model, LocationalPoints):
        return LocationalPoints(points, model.probs[rows], model.owners[rows])
    return ExistentialPoints(points, model.probs[rows])
