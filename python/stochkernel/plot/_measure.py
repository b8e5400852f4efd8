"""The distribution of the hull's size, and the points that decide it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._arrays import finite
from .._errors import InputError
from .._measure.result import HullMeasure, rounded
from .._models import AnyModel, ModelSource, NoisyPoints, as_any_model
from ._canvas import (
    BLUE,
    GREY,
    PLAIN,
    RED,
    Scene,
    axes_for,
    with_legend,
    with_unit,
    write_ticks_in_full,
)
from ._convex import draw_convex, outline
from ._ellipses import draw_errors

#: Up to this many distinct values get a stem each, in place of a histogram.
_MAX_STEMS = 30
#: Fewer hulls are drawn of a model so large that they would take more than this many rows.
_MAX_HULLS, _MAX_HULL_ROWS = 20, 1_000_000


def measure(size: HullMeasure, *, at_most: ArrayLike | None = None, ax: Axes | None = None) -> Axes:
    """Draw the distribution of a measure of the hull, with its mean and its middle 90%.

    Parameters
    ----------
    size : HullMeasure
        From `hull_measure`.
    at_most : float or array_like, optional
        Thresholds to mark. The legend gives the chance of being at most each.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> from stochkernel import plot
    >>> size = sk.hull_measure(sk.ExistentialPoints([[0, 0], [4, 0], [0, 3]], 1))
    >>> plot.measure(size, at_most=5).get_legend_handles_labels()[1]
    ['exactly 6', 'Pr[area ≤ 5] = 0']
    """
    _check(size)
    thresholds = [] if at_most is None else finite(at_most, "at_most").reshape(-1).tolist()
    ax, values = axes_for(ax), size.values
    distinct, counts = np.unique(values, return_counts=True)
    low, high = float(distinct[0]), float(distinct[-1])
    if len(distinct) <= _MAX_STEMS or high - low <= 1e-12 * high:
        ax.vlines(distinct, 0, counts / len(values), color=BLUE, lw=4)
    else:
        bins = int(np.clip(np.sqrt(len(values)) / 1.5, 10, 80))
        counts, edges = np.histogram(values, bins)
        ax.stairs(counts / len(values), edges, fill=True, color=BLUE, alpha=0.75, lw=0)
    mean = rounded(size.mean, size.stderr)
    if size.std:
        mean = f"{mean} ± {rounded(size.stderr, size.stderr)}"
    ax.axvline(size.mean, color=RED, label=f"{'exactly' if size.exact else 'mean'} {mean}")
    if size.std:
        ends = size.quantile([0.05, 0.95])
        label = "5% to 95%: " + " to ".join(rounded(end, size.stderr) for end in ends)
        ax.axvspan(*ends, color=BLUE, alpha=0.12, lw=0, zorder=0, label=label)
    span = high - low if high - low > 1e-12 * high else 0.2 * high or 1
    # A far threshold would squeeze the distribution into a line.
    in_view = [low, high, *(t for t in thresholds if low - span <= t <= high + span)]
    for threshold in thresholds:
        label = f"Pr[{size._name} ≤ {threshold:,.12g}] = {size.cdf(threshold):.4g}"
        ax.axvline(threshold, color="black", linestyle="--", lw=1, label=label)
    margin = span * (0.04 if len(distinct) > 1 else 0.5)
    ax.set_xlim(min(in_view) - margin, max(in_view) + margin)
    ax.set_ylim(bottom=0)
    ax.set_xlabel(with_unit(f"{size._name} of the hull", size.unit), **PLAIN)
    ax.set_ylabel("probability" if size.exact else f"share of {len(values):,} samples")
    if 1e3 <= high < 1e12:
        write_ticks_in_full(ax, "x")
    return with_legend(ax, columns=2)


def vertices(
    model: AnyModel | ModelSource,
    size: HullMeasure,
    *,
    labels: Sequence[str] | None = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the points coloured by their chance of being a vertex, with a few sampled hulls.

    Points that were never a vertex are grey. The others show their errors, if they have any.

    Parameters
    ----------
    model : model or Summary
    size : HullMeasure
        From `hull_measure` of the same model.
    labels, ax
        As in `hull`.
    colorbar : bool
        The colours always run from 0 to 1, so several pictures can share one bar.

    Examples
    --------
    >>> from stochkernel import plot
    >>> model = sk.ExistentialPoints([[0, 0], [4, 0], [0, 3], [1, 1]], 1)
    >>> plot.vertices(model, sk.hull_measure(model)).get_legend_handles_labels()[1]
    ['never a vertex', 'hull']
    """
    _check(size)
    source, chances = as_any_model(model), size.vertex_probabilities
    rows = len(source) if size.indices is None or source is model else len(size.indices)
    if len(chances) != rows or rows > len(source):
        raise InputError(
            f"size is of {len(chances):,} rows, but the model has {len(source):,}; give the model "
            "that was measured"
        )
    scene, points = Scene(ax, source.dim, labels, source.crs), source.points[:rows]
    outer = np.flatnonzero(chances)
    if len(outer) < rows:
        dots = min(12, 2 + 2000 / rows)
        scene.scatter(points[chances == 0], None, color=GREY, s=dots)
        scene.ax.plot(*[[]] * scene.shown, ".", color=GREY, label="never a vertex")
    name = "chance of being a vertex" if colorbar else None
    rim = {"edgecolors": "black", "linewidths": 0.3 if len(outer) < 2000 else 0}
    # The likeliest come last, and are the largest.
    outer = outer[np.argsort(chances[outer], kind="stable")]
    sizes = {"s": 8 + 36 * np.sqrt(chances[outer])} if len(outer) < 2000 else {}
    scene.scatter(points[outer], chances[outer], name, vmax=1, zorder=5, **rim, **sizes)
    if isinstance(source, NoisyPoints):
        draw_errors(scene.ax, source, outer, BLUE)
    _draw_hulls(scene, source, size.exact)
    return scene.finish()


def _draw_hulls(scene: Scene, model: AnyModel, exact: bool) -> None:
    count = 1 if exact or scene.shown == 3 else min(_MAX_HULLS, _MAX_HULL_ROWS // len(model) + 1)
    drawn = (points for points in map(model.sample, range(count)) if len(points))
    rings = []
    for points in drawn:
        if count == 1:
            draw_convex(scene, points, RED, "hull" if exact else "a sampled hull", 0.06)
        else:
            rings.append(outline(np.ascontiguousarray(scene.view(points))))
    for number, ring in enumerate(rings):
        label = None if number else f"{count} sampled hulls"
        scene.ax.plot(*np.vstack([ring, ring[:1]]).T, color=RED, alpha=0.3, lw=0.7, label=label)


def _check(size: object) -> None:
    if not isinstance(size, HullMeasure):
        raise InputError(f"size must be the result of hull_measure; got {type(size).__name__}")
