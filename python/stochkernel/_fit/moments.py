"""The kernel for squared distances to a point, from the expected hull of the points (v, |v|²).

A squared distance is linear in (v, |v|²), so a kernel of that hull keeps its expected maximum and
spread. A vertex holds the mean m and the variance σ² of the farthest point in some order, and
stands for |c − m|² + σ²: the squared distance from (c, 0) to (m, σ).
"""

from dataclasses import replace

import numpy as np

from .._kernels.expected import exp_kernel
from .._kernels.guarantee import Guarantee
from .._kernels.rows import with_points
from .._models import Model, ScenarioPoints
from .search import Region

# The hull then has at most 4 dimensions, where its kernel is always proved.
MAX_DIM = 3
# Vertices are divided by the chance that some point is present, which magnifies their rounding.
MIN_PRESENCE = 0.5


def suits(model: Model) -> bool:
    return model.dim <= MAX_DIM and 1 - model.empty_probability >= MIN_PRESENCE


def moment_kernel(model: Model, eps: float) -> tuple[Model, Guarantee]:
    """The rows (m, σ), which are all present whenever some point of the model is."""
    mean = with_points(model, model.points).anchor
    offsets = model.points - mean
    unit = np.ldexp(1.0, np.frexp(np.abs(offsets).max())[1])
    offsets /= unit
    lifted = with_points(model, np.column_stack([offsets, (offsets**2).sum(axis=1)]))
    kernel, absent = exp_kernel(lifted, eps), model.empty_probability
    vertices = (kernel.points - absent * lifted.anchor) / (1 - absent)
    means = vertices[:, :-1]
    deviations = np.sqrt(np.maximum(vertices[:, -1] - (means**2).sum(axis=1), 0))
    rows = np.column_stack([mean + unit * means, unit * deviations])
    # The centre c is the direction (−2c, 1) of the hull. Storing a row moves it by its rounding.
    reach, eps = 2 * unit * model.dim**0.5, np.finfo(float).eps
    atol = (kernel.guarantee.atol or 0.0) * unit * (unit + reach)
    atol += 8 * eps * reach * (4 * reach + np.linalg.norm(mean))
    guarantee = replace(kernel.guarantee, atol=float(atol))
    return ScenarioPoints([rows, []], [1 - absent, absent]), guarantee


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
