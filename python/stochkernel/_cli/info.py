"""``stochkernel info``: how a table is read and what is in it, or what a saved kernel answers."""

from argparse import Namespace

import numpy as np

from .._kernels.base import Kernel
from .command import Answer, Plan
from .inputs import Data, Extremes


def plan(args: Namespace) -> Plan:
    return Plan(_answer, reads_kernels=True, needs_extremes=True)


def _answer(data: Data, args: Namespace) -> Answer:
    answer, model, coordinates = Answer(data.coordinates), data.model, data.coordinates
    if isinstance(model, Kernel):
        starts = ("expected_", "extent_", "width_", "support")
        queries = [name for name in dir(model) if name.startswith(starts) or name == "at"]
        answer.add_guarantee(model.guarantee, rounding=model._rounding_matters())
        answer.add("answers", ", ".join(queries), queries=queries)
        return answer

    extremes = data.extremes
    if extremes is None:
        extremes = Extremes()
        extremes.add(model.points, model._row_probs)
    low, high = np.min(extremes.corners, axis=0), np.max(extremes.corners, axis=0)
    for axis, label in enumerate(coordinates.labels):
        span = f"{label} from {low[axis]:.9g} to {high[axis]:.9g} {coordinates.axis_unit(axis)}"
        answer.add("" if axis else "range", span.rstrip())
        answer.size_cell(f"min_{label}", "", low[axis])
        answer.size_cell(f"max_{label}", "", high[axis])
    answer.add("", min=low, max=high)
    lows, highs, sums = np.transpose(extremes.chances)
    least, most, total = lows.min(), highs.max(), sums.sum()
    answer.add("probabilities", f"from {least:.6g} to {most:.6g}", min_prob=least, max_prob=most)
    answer.add("expected count", f"{total:,.8g}", expected_count=total)
    answer.cell("min_prob", "least p", least, f"{least:.6g}")
    answer.cell("max_prob", "greatest p", most, f"{most:.6g}")
    answer.cell("expected_count", "expected count", total, f"{total:,.8g}")
    answer.add_widths(model)
    return answer
