"""Nested regions of Tukey depth."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._arrays import Floats, finite, point_rows
from .._depth.functions import tukey_region
from ._canvas import Scene
from ._convex import draw_convex


def depth(
    points: ArrayLike,
    depths: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the points and their `tukey_region` at each of ``depths``.

    The legend says which regions are empty. The options are those of `hull`.

    Examples
    --------
    >>> from stochkernel import plot
    >>> ax = plot.depth([[0, 0], [2, 0], [2, 2], [0, 2]], [1, 3])
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['depth ≥ 1', 'depth ≥ 3: empty']
    """
    rows = point_rows(points)
    levels = np.unique(finite(depths, "depths")).tolist()
    regions = {level: tukey_region(rows, level, weights).vertices for level in levels}
    return draw_regions(rows, regions, weights, labels, ax)


def draw_regions(
    points: Floats,
    regions: dict[float, Floats],
    weights: ArrayLike | None,
    labels: Sequence[str] | None,
    ax: Axes | None,
) -> Axes:
    scene = Scene(ax, points.shape[1], labels)
    shades = None if weights is None else np.broadcast_to(np.asarray(weights, float), len(points))
    if shades is not None and not (np.isfinite(shades).all() and np.ptp(shades)):
        shades = None
    scene.scatter(points, shades, "weight")
    colors = colormaps["YlOrRd"](np.linspace(0.9, 0.4, len(regions))[::-1])
    for (level, vertices), color in zip(regions.items(), colors, strict=True):
        if len(vertices):
            draw_convex(scene, vertices, color, f"depth ≥ {level:g}")
        else:
            scene.ax.plot([], [], " ", label=f"depth ≥ {level:g}: empty")
    return scene.finish()
