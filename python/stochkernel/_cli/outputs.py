"""The files that a command writes: ``--out`` and ``--plot``."""

import csv
import io
import json
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._io.extras import require
from .._kernels.files import write_atomically
from .._models import LocationalPoints, ScenarioPoints
from .report import Report

OUT_SUFFIXES = (".json", ".geojson", ".csv")
_PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check(args: Namespace, out_suffixes: Sequence[str] = OUT_SUFFIXES) -> None:
    """Refuse outputs that cannot be written, before any long work."""
    for option, suffixes in ("out", out_suffixes), ("plot", _PLOT_SUFFIXES):
        if getattr(args, option, None) is None:
            continue
        path = Path(getattr(args, option))
        if path.suffix.lower() not in suffixes:
            raise InputError(f"--{option} {path}: the name must end in {' or '.join(suffixes)}")
        if not path.parent.is_dir():
            raise InputError(f"--{option} {path}: there is no folder {path.parent}; create it")
        if path.exists() and Path(args.file).exists() and path.samefile(args.file):
            raise InputError(f"--{option} {path} would overwrite the input; choose another name")
    if getattr(args, "plot", None) is not None:
        require("matplotlib", "plot", "--plot")


def write(args: Namespace, report: Report, result: Any, labels: Sequence[str]) -> None:
    """Write a kernel, a hull or a region in the format that the name's suffix asks for."""
    if args.out is None:
        return
    suffix = Path(args.out).suffix.lower()
    if suffix == ".json":
        result.save(args.out)
    else:
        write_atomically(args.out, _csv(result, labels) if suffix == ".csv" else _geojson(result))
    report.add("wrote", args.out, out=args.out)


def _geojson(result: Any) -> str:
    geometry = getattr(result, "__geo_interface__", None)
    if geometry is None:
        raise InputError("GeoJSON holds only 2-D hulls and regions; give --out a .csv name")
    properties = asdict(result.guarantee) if getattr(result, "guarantee", None) else {}
    feature = {"type": "Feature", "geometry": geometry, "properties": properties}
    return json.dumps({"type": "FeatureCollection", "features": [feature]}) + "\n"


def row_columns(result: Any) -> tuple[Any, dict[str, Any]]:
    """A result's rows, and the further columns that make them uncertain points."""
    if hasattr(result, "vertices"):
        return result.vertices, {}
    model = result.model
    if isinstance(model, ScenarioPoints):
        sets = np.repeat(np.arange(len(model.probs)), model._sizes)
        return model.points, {"p": model.probs[sets], "scenario": sets}
    if isinstance(model, LocationalPoints):
        return model.points, {"p": model.probs, "owner": model.owners}
    return model.points, {} if model.probs.min() == 1 else {"p": model.probs}


def _csv(result: Any, labels: Sequence[str]) -> str:
    points, extra = row_columns(result)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*labels, *extra])
    writer.writerows(zip(*(c.tolist() for c in [*points.T, *extra.values()]), strict=True))
    return text.getvalue()


def draw(args: Namespace, report: Report, dim: int, picture: Callable[[Any, Any], object]) -> None:
    """Save ``picture(stochkernel.plot, axes)``, with no window and no pyplot state."""
    if args.plot is None:
        return
    from matplotlib.figure import Figure

    from .. import plot
    from ..plot._canvas import add_axes

    figure = Figure()
    picture(plot, add_axes(figure, dim))
    figure.savefig(args.plot, dpi=150, bbox_inches="tight", pad_inches=0.15)
    report.add("drew", args.plot, plot=args.plot)


def draw_hull(
    args: Namespace, report: Report, model: Any, hull: Any, labels: Sequence[str]
) -> None:
    draw(args, report, model.dim, lambda plot, ax: plot.hull(model, hull, labels=labels, ax=ax))
