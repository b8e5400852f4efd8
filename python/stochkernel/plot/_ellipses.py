"""The discs and ellipses of points with a measurement error."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from .._arrays import Floats, Indices
from .._models import NoisyPoints

#: By the number of coordinates shown: the deviations within which a Gaussian lies 95% of the time.
_DEVIATIONS = {1: 1.959964, 2: 2.447747, 3: 2.795483}
#: By the number of coordinates shown.
_MAX_SHAPES = {1: 1000, 2: 1000, 3: 100}


def circle(count: int) -> Floats:
    """The corners of a regular polygon in the unit circle, with the first one again at the end."""
    angles = np.linspace(0, 2 * np.pi, count + 1)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def draw_errors(ax: Any, model: NoisyPoints, rows: Indices, color: str) -> None:
    """Draw the errors of some rows; of many, those that reach farthest from their middle."""
    shown = min(model.dim, 3 if ax.name == "3d" else 2)
    extents = _extents(model, rows, shown)
    rows, extents = rows[extents.any(axis=1)], extents[extents.any(axis=1)]
    if not len(rows):
        return
    label = "error, 95% region" if model.radius is None else "error radius"
    centres = model.points[rows, :shown]
    if len(rows) > (limit := _MAX_SHAPES[shown]):
        scales = np.hypot(centres.std(axis=0), extents.mean(axis=0))
        reach = (abs(centres - centres.mean(axis=0)) + extents) / np.where(scales, scales, 1)
        outermost = np.argpartition(np.linalg.norm(reach, axis=1), -limit)[-limit:]
        rows, centres = rows[outermost], centres[outermost]
        label += f" (outermost {limit:,})"
    semi_axes = _semi_axes(model, rows, shown)
    # The more there are, the more they overlap.
    strength = float(np.clip(6 / np.sqrt(len(rows)), 0.2, 0.7))
    edge: dict[str, Any] = {
        "edgecolors": to_rgba(color, strength),
        "linewidths": 0.6,
        "zorder": 1.5,
    }
    if shown == 1:
        ends = centres + semi_axes[:, 0] * [-1, 1]
        ax.add_collection(LineCollection(list(np.stack([ends, 0 * ends], axis=2)), **edge))
    elif shown == 2:
        rings = centres[:, None] + circle(96) @ semi_axes
        ax.add_collection(
            PolyCollection(list(rings), facecolors=to_rgba(color, strength / 6), **edge)
        )
    else:
        planes = [semi_axes[:, pair] for pair in ([0, 1], [0, 2], [1, 2])]
        rings = np.concatenate([centres[:, None] + circle(48) @ plane for plane in planes])
        ax.add_collection3d(Line3DCollection(rings, **edge))
        ax.auto_scale_xyz(*rings.reshape(-1, 3).T, had_data=True)
    ax.autoscale_view()
    ax.scatter([], [], s=90, color=to_rgba(color, 0.12), edgecolors=color, lw=0.6, label=label)


def _extents(model: NoisyPoints, rows: Indices, shown: int) -> Floats:
    """How far each shape reaches along each axis."""
    if model.cov is not None:
        variances = model.cov.diagonal(axis1=1, axis2=2)[rows, :shown]
        return np.asarray(np.sqrt(variances.clip(0)) * _DEVIATIONS[shown])
    sizes = model._error.by_row(len(model))[rows].reshape(len(rows), -1 if len(rows) else 1)
    scale = 1 if model.sigma is None else _DEVIATIONS[shown]
    return np.broadcast_to(scale * sizes[:, :shown], (len(rows), shown))


def _semi_axes(model: NoisyPoints, rows: Indices, shown: int) -> Floats:
    """For each shape, its principal semi-axes as the rows of a matrix."""
    if model.cov is None:
        return _extents(model, rows, shown)[:, None] * np.eye(shown)
    variances, directions = np.linalg.eigh(model.cov[rows, :shown, :shown])
    lengths = np.sqrt(variances.clip(0)) * _DEVIATIONS[shown]
    return np.asarray(lengths[:, :, None] * directions.transpose(0, 2, 1))
