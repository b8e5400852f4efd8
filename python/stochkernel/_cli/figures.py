"""The picture that ``--plot`` writes, made with no window and no pyplot state."""

import io
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .. import plot
from .._kernels.files import write_atomically
from .._text import printable
from ..plot._canvas import PLAIN, add_axes
from .command import Answer, Panel
from .coordinates import Coordinates


def draw_one(path: str, answer: Answer) -> None:
    """An answer's panels, side by side."""
    panels, coordinates = answer.panels, answer.coordinates
    figure = Figure(figsize=(6.5 * len(panels), 5), layout="constrained")
    for i, panel in enumerate(panels, 1):
        if len(panels) == 1:
            ax = add_axes(figure, _dimension(panel, coordinates))
        else:
            ax = figure.add_subplot(1, len(panels), i, projection=_projection(panel, coordinates))
        _draw(panel, coordinates, ax)
    _save(figure, path, 150)


def draw_groups(path: str, groups: Sequence[tuple[str, Answer | None]]) -> None:
    """Small multiples: a titled panel for each group, and an empty one for a group that failed."""
    across = math.ceil(math.sqrt(len(groups)))
    down = math.ceil(len(groups) / across)
    figure = Figure(figsize=(3.2 * across + 1, 2.8 * down + 0.5), layout="constrained")
    legends, scales = [], []
    for i, (name, answer) in enumerate(groups, 1):
        lines = textwrap.wrap(printable(name), 34, max_lines=2, placeholder="…")
        if answer is None:
            ax: Any = figure.add_subplot(down, across, i)
            ax.text(0.5, 0.5, "failed", ha="center", transform=ax.transAxes)
            ax.set_axis_off()
        else:
            panel = answer.panels[0]
            ax = figure.add_subplot(
                down, across, i, projection=_projection(panel, answer.coordinates)
            )
            _draw(panel, answer.coordinates, ax)
            _shrink(ax)
            legends += [ax.get_legend()] if ax.get_legend() else []
            scales += [dots for dots in ax.collections if dots.colorbar]
            lines += [answer.caption] if answer.caption else []
        ax.set_title("\n".join(lines), fontsize=10, **PLAIN)
    _share_legend(figure, legends)
    _share_scale(figure, scales)
    _save(figure, path, 100)


def _dimension(panel: Panel, coordinates: Coordinates) -> int:
    return panel.dim or (len(coordinates.labels) if panel.is_map else 2)


def _projection(panel: Panel, coordinates: Coordinates) -> str | None:
    return "3d" if _dimension(panel, coordinates) == 3 else None


def _draw(panel: Panel, coordinates: Coordinates, ax: Any) -> None:
    """Draw a panel, with a map's ticks in the unit that is printed."""
    panel.draw(plot, ax)
    scale = coordinates.scale()
    if panel.is_map and scale != 1:
        for axis in ax.xaxis, ax.yaxis, *([ax.zaxis] if ax.name == "3d" else []):
            ticks = FuncFormatter(lambda value, _: f"{value * scale + 0.0:,.9g}".replace("-", "−"))
            axis.set_major_formatter(ticks)
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def _shrink(ax: Any) -> None:
    ax.tick_params(labelsize=7)
    ax.locator_params(nbins=4)
    for axis in ax.xaxis, ax.yaxis:
        axis.label.set_fontsize(8)
        axis.get_offset_text().set_fontsize(7)
    if ax.name != "3d" and ax.get_aspect() == 1:
        # Panels of one size, whatever the shape of their points.
        ax.set_adjustable("datalim")


def _share_legend(figure: Figure, legends: Sequence[Any]) -> None:
    """One legend for all, without the entries whose figures differ between panels."""
    entries: dict[str, list[Any]] = {}
    for legend in legends:
        for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
            entries.setdefault(text.get_text(), []).append(handle)
        legend.remove()
    shared = {
        text: handles[0]
        for text, handles in entries.items()
        if 2 * len(handles) > len(legends) or not any(map(str.isdigit, text))
    }
    if shared:
        figure.legend(shared.values(), shared, loc="outside upper center", ncols=4, frameon=False)


def _share_scale(figure: Figure, scales: Sequence[Any]) -> None:
    """One colour bar for all the panels."""
    if not scales:
        return
    label, top = scales[0].colorbar.ax.get_ylabel(), max(dots.norm.vmax for dots in scales)
    for dots in scales:
        dots.colorbar.remove()
        dots.set_clim(0, top)
    figure.colorbar(scales[0], ax=figure.axes, label=label, shrink=0.4, aspect=30, pad=0.02)


def _save(figure: Figure, path: str, dpi: int) -> None:
    picture = io.BytesIO()
    kind = Path(path).suffix[1:].lower()
    figure.savefig(picture, format=kind, dpi=dpi, bbox_inches="tight", pad_inches=0.15)
    write_atomically(path, picture.getvalue())
