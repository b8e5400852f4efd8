"""``stochkernel info``."""

from argparse import Namespace

import numpy as np

from .._arrays import Floats
from .._io.models import row_probabilities
from .._io.table import Chunk
from .._summary import Summary
from . import inputs
from .report import Report


def run(args: Namespace) -> Report:
    report = Report()
    if inputs.is_saved_kernel(args):
        kernel = inputs.read_kernel(args, report).model
        starts = ("expected_", "extent_", "width_", "support")
        queries = [name for name in dir(kernel) if name.startswith(starts) or name == "at"]
        report.add("answers", ", ".join(queries), queries=queries)
        return report

    corners: list[Floats] = []
    chances: list[tuple[float, float, float]] = []

    def watch(chunk: Chunk) -> None:
        corners.extend([chunk.points.min(axis=0), chunk.points.max(axis=0)])
        chances.append(
            _statistics(np.ones(len(chunk.points)) if chunk.probs is None else chunk.probs)
        )

    data = inputs.read(args, report, watch=watch)
    if not isinstance(data.model, Summary):
        # The model's own, which are shared out among alternatives or rescaled.
        chances = [_statistics(row_probabilities(data.model))]
    low, high = np.min(corners, axis=0), np.max(corners, axis=0)
    report.add("range", *map("{} from {:.9g} to {:.9g}".format, data.labels, low, high))
    report.add("", min=low, max=high)
    lows, highs, sums = np.transpose(chances)
    least, most, total = lows.min(), highs.max(), sums.sum()
    report.add("probabilities", f"from {least:.6g} to {most:.6g}", min_prob=least, max_prob=most)
    report.add("expected count", f"{total:,.8g}", expected_count=total)
    report.add_widths(data.model, data.labels)
    return report


def _statistics(probs: Floats) -> tuple[float, float, float]:
    return probs.min(), probs.max(), probs.sum()
