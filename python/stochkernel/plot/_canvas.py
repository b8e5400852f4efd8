"""Axes, their labels and legend, and the points that most pictures are drawn over."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._arrays import Floats, Indices
from .._errors import InputError
from .._measure.units import length_unit
from .._models import AnyModel, NoisyPoints
from .._text import printable
from ._ellipses import draw_errors

RED, BLUE, GREY = "#d1261e", "#33507a", "#a9aeb5"
#: Keeps a name such as "cost ($) to price ($)" from being read as mathematics.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_LEGEND: dict[str, Any] = {
    "loc": "lower center",
    "bbox_to_anchor": (0.5, 1),
    "frameon": False,
    "borderaxespad": 0.2,
    "columnspacing": 1.2,
    "handlelength": 1.5,
    "handletextpad": 0.4,
}
MAX_POINTS = 30_000
#: Axes further apart in length than this are not drawn to one scale.
_MAX_STRETCH = 20


def add_axes(figure: Figure, dim: int = 2) -> Axes:
    figure.set_layout_engine("compressed" if dim != 3 else "constrained")
    figure.set_size_inches(8, 6.5 if dim == 3 else 5.5)
    return figure.add_subplot(projection="3d" if dim == 3 else None)


def axes_for(ax: Axes | None, dim: int = 2) -> Axes:
    """The axes given, or those of a new figure that suits points with `dim` coordinates."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return add_axes(pyplot.figure(), dim)


def axis_names(labels: Sequence[str] | None, dim: int, crs: str | None = None) -> list[str]:
    """The labels given, made printable, or else names that suit the system."""
    if labels is not None:
        if isinstance(labels, str) or len(labels) != dim:
            raise InputError(f"labels must be {dim} names, one for each coordinate; got {labels!r}")
        return [printable(str(label)) for label in labels]
    names = list("xyz"[:dim]) if dim <= 3 else [f"x{i + 1}" for i in range(dim)]
    if dim >= 2 and (unit := length_unit(crs)):
        names[:2] = ["longitude", "latitude"] if unit == "degree" else ["east", "north"]
    return names


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({printable(unit)})" if unit else name


class Scene:
    """Axes that show the first two coordinates of space, or the first three on 3-D axes."""

    def __init__(
        self, ax: Axes | None, dim: int, labels: Sequence[str] | None, crs: str | None = None
    ) -> None:
        self._names, self._unit = axis_names(labels, dim, crs), length_unit(crs)
        if labels is None:
            self._names[:2] = [with_unit(name, self._unit) for name in self._names[:2]]
        # matplotlib has no types for its 3-D axes.
        self.ax: Any = axes_for(ax, dim)
        self.shown = 3 if self.ax.name == "3d" else 2
        if dim < self.shown == 3:
            raise InputError(f"3-D axes need 3 coordinates, and there are {dim}; use plain axes")
        if self.shown == 3:
            # Translucent shapes go over the points, whatever their depth.
            self.ax.computed_zorder = False  # type: ignore[attr-defined]

    def view(self, points: Floats) -> Floats:
        if points.shape[1] == 1:
            return np.column_stack([points, np.zeros(len(points))])
        return points[:, : self.shown]

    def scatter(
        self,
        points: Floats,
        shades: Floats | None,
        name: str | None = "probability",
        **style: object,
    ) -> None:
        """Draw points, the darkest on top, with a colour bar if the shades have a ``name``.

        Of many points, one is drawn for each spot of the picture.
        """
        points = self.view(points)
        rows = _thinned(points, shades)
        size = float(np.clip((400 if self.shown == 3 else 700) / np.sqrt(len(rows) or 1), 3, 36))
        defaults: dict[str, object] = {"s": size, "linewidths": 0, "zorder": 2}
        if shades is None:
            defaults["color"] = BLUE
        else:
            top = shades.max(initial=0)
            top = top if 0 < top < 0.2 else max(top, 1)
            defaults |= {"c": shades[rows], "cmap": "viridis_r", "vmin": 0, "vmax": top}
        if self.shown == 3:
            defaults["depthshade"] = False
        dots = self.ax.scatter(*points[rows].T, **defaults | style)
        dots.set_rasterized(len(rows) > 5000)
        if shades is not None and name is not None:
            pad = 0.1 if self.shown == 3 else 0.03
            self.ax.figure.colorbar(dots, ax=self.ax, label=name, shrink=0.7, pad=pad)

    def scatter_model(self, model: AnyModel) -> None:
        probs = model._row_probs
        # Dots must be small beside the discs that they lie in.
        style = {"s": 6} if isinstance(model, NoisyPoints) and len(model) < 10_000 else {}
        self.scatter(model.points, None if probs.min() == 1 else probs, "probability", **style)
        if isinstance(model, NoisyPoints):
            draw_errors(self.ax, model, np.flatnonzero(probs), BLUE)

    def finish(self) -> Axes:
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
        if self._unit is not None:
            write_ticks_in_full(ax, "both")
        title = f"the first {self.shown} of {dim} coordinates" if dim > self.shown else None
        return with_legend(ax, title)


def write_ticks_in_full(ax: Axes, axis: str) -> None:
    """With separators and no common offset or power of ten, which would blur the label's unit."""
    for ticks in [ax.xaxis, ax.yaxis] if axis == "both" else [ax.xaxis]:
        ticks.set_major_formatter(lambda x, _: f"{x + 0:,.12g}".replace("-", "−"))
    ax.locator_params("x", nbins=5)


def with_legend(ax: Axes, title: str | None = None, columns: int = 3) -> Axes:
    """Put the legend above the axes, where it hides nothing."""
    count = len(ax.get_legend_handles_labels()[0])
    if count:
        legend = ax.legend(title=title, ncols=min(count, columns), **_LEGEND)
        for text in [legend.get_title(), *legend.get_texts()]:
            text.set(**PLAIN)
    return ax


def _thinned(points: Floats, shades: Floats | None) -> Indices:
    """The rows to draw, by rising shade. Of many, the darkest of each cell of a grid."""
    order = np.arange(len(points)) if shades is None else np.argsort(shades, kind="stable")
    if len(points) <= MAX_POINTS:
        return order
    side = 300 if points.shape[1] == 2 else 45
    cells = np.zeros(len(points), np.intp)
    for column in points.T:
        steps = (column - column.min()) / (np.ptp(column) or 1) * (side - 1)
        cells = cells * side + steps.astype(np.intp)
    chosen = np.full(side ** points.shape[1], -1)
    chosen[cells[order]] = np.arange(len(points))
    return order.take(np.sort(chosen[chosen >= 0]))
