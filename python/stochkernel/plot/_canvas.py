"""Axes, and the points that most pictures are drawn over."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._arrays import Floats
from .._errors import InputError
from .._io.models import row_probabilities
from .._models import Model

INK, BLUE = "#d1261e", "#33507a"
#: Keeps a name such as "cost ($) to price ($)" from being read as mathematics.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
MAX_POINTS = 30_000
#: Axes further apart in length than this are not drawn to one scale.
_MAX_STRETCH = 20


def add_axes(figure: Figure, dim: int = 2) -> Any:
    figure.set_layout_engine("compressed" if dim != 3 else "constrained")
    figure.set_size_inches(8, 6.5 if dim == 3 else 5.5)
    return figure.add_subplot(projection="3d" if dim == 3 else None)


def axes_for(ax: Any, dim: int = 2) -> Any:
    """The axes given, or those of a new figure that suits points with `dim` coordinates."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return add_axes(pyplot.figure(), dim)


def axis_names(labels: Sequence[str] | None, dim: int) -> list[str]:
    if labels is None:
        return list("xyz"[:dim]) if dim <= 3 else [f"x{i + 1}" for i in range(dim)]
    if isinstance(labels, str) or len(labels) != dim:
        raise InputError(f"labels must be {dim} names, one for each coordinate; got {labels!r}")
    return [str(label) for label in labels]


class Scene:
    """Axes that show the first two coordinates of space, or the first three on 3-D axes."""

    def __init__(self, ax: Any, dim: int, labels: Sequence[str] | None) -> None:
        self._names = axis_names(labels, dim)
        self.ax = axes_for(ax, dim)
        self.shown = 3 if self.ax.name == "3d" else 2
        if dim < self.shown == 3:
            raise InputError(f"3-D axes need 3 coordinates, and there are {dim}; use plain axes")
        if self.shown == 3:
            # Translucent shapes go over the points, whatever their depth.
            self.ax.computed_zorder = False

    def view(self, points: Floats) -> Floats:
        if points.shape[1] == 1:
            return np.column_stack([points, np.zeros(len(points))])
        return points[:, : self.shown]

    def scatter(self, points: Floats, shades: Floats | None, name: str = "probability") -> None:
        """Draw points, the likeliest on top. Of many, one is drawn for each spot of the picture."""
        points = self.view(points)
        rows = _thinned(points)
        style: dict[str, Any] = {"color": BLUE}
        if shades is not None:
            rows = rows[np.argsort(shades[rows], kind="stable")]
            style = {
                "c": shades[rows],
                "cmap": "viridis_r",
                "vmin": 0,
                "vmax": max(shades.max(), 1),
            }
            if 0 < shades.max() < 0.2:
                style["vmax"] = shades.max()
        if self.shown == 3:
            style["depthshade"] = False
        size = float(np.clip((400 if self.shown == 3 else 700) / np.sqrt(len(rows)), 3, 36))
        dots = self.ax.scatter(*points[rows].T, s=size, linewidths=0, zorder=2, **style)
        dots.set_rasterized(len(rows) > 5000)
        if shades is not None:
            pad = 0.1 if self.shown == 3 else 0.03
            self.ax.figure.colorbar(dots, ax=self.ax, label=name, shrink=0.7, pad=pad)

    def scatter_model(self, model: Model) -> None:
        probs = row_probabilities(model)
        self.scatter(model.points, None if probs.min() == 1 else probs)

    def finish(self) -> Any:
        """Name and scale the axes, and add the legend."""
        ax, dim = self.ax, len(self._names)
        for axis, name in zip("xyz"[: self.shown], self._names, strict=False):
            getattr(ax, f"set_{axis}label")(name, **PLAIN)
        if dim == 1:
            ax.set_yticks([])
            ax.set_box_aspect(0.25)
        else:
            spans = [np.ptp(getattr(ax, f"get_{axis}lim")()) for axis in "xyz"[: self.shown]]
            if max(spans) <= _MAX_STRETCH * min(spans):
                ax.set_aspect("equal")
        legend(ax, f"the first {self.shown} of {dim} coordinates" if dim > self.shown else None)
        return ax


def legend(ax: Any, title: str | None = None) -> None:
    """Put the legend above the axes, where it hides nothing."""
    count = len(ax.get_legend_handles_labels()[0])
    if count:
        place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0.2}
        ax.legend(title=title, ncols=min(count, 3), frameon=False, **place)


def _thinned(points: Floats) -> Any:
    if len(points) <= MAX_POINTS:
        return np.arange(len(points))
    side = 300 if points.shape[1] == 2 else 45
    cells = np.zeros(len(points), np.intp)
    for column in points.T:
        steps = (column - column.min()) / (np.ptp(column) or 1) * (side - 1)
        cells = cells * side + steps.astype(np.intp)
    chosen = np.full(side ** points.shape[1], -1)
    chosen[cells] = np.arange(len(points))
    return chosen[chosen >= 0]
