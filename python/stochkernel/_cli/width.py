"""``stochkernel width``."""

from argparse import Namespace
from typing import Any

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from . import inputs, outputs
from .report import Report, vector

_QUANTILES = [0.05, 0.5, 0.95]


def run(args: Namespace) -> Report:
    report = Report()
    outputs.check(args)
    if inputs.is_saved_kernel(args):
        data = inputs.read_kernel(args, report)
        _check_covered(data.model, args)
    else:
        data = inputs.read(args, report)
    model = data.model
    directions = _unit_directions(args.direction, model.dim)
    names = data.labels if args.direction is None else [vector(u, 4) for u in directions]
    answers = []
    for name, u in zip(names, directions, strict=True):
        answer, lines = _ask(model, u, args)
        answers.append(answer)
        report.add("width", f"along {name}", *(f"  {line}" for line in lines))
    report.add("", widths=answers)

    def picture(plot: Any, ax: Any) -> None:
        if len(directions) == 1:
            plot.distribution(model, u=directions[0], ax=ax)
        else:
            plot.widths(model, labels=data.labels, ax=ax)

    outputs.draw(args, report, 2, picture)
    return report


def _check_covered(kernel: Any, args: Namespace) -> None:
    if args.plot is not None:
        raise InputError("--plot needs the points, not a saved kernel")
    has_distribution = hasattr(kernel, "width_cdf")
    if not has_distribution and (args.quantiles or args.at_most):
        raise InputError("this kernel does not keep the distribution; make one with --kind quant")
    if not has_distribution and not hasattr(kernel, "expected_width"):
        raise InputError("this kernel does not keep widths; make one with --kind exp or quant")


def _unit_directions(given: list[list[float]] | None, dim: int) -> Floats:
    if given is None:
        return np.eye(dim)
    directions = inputs.positions(given, "--direction", dim)
    largest = np.abs(directions).max(axis=1, keepdims=True)
    if not largest.all():
        raise InputError("--direction is zero; give a vector with some length")
    directions = directions / largest
    return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True))


def _ask(model: Any, u: Floats, args: Namespace) -> tuple[dict[str, Any], list[str]]:
    """A saved kernel answers only what its guarantee covers."""
    answer: dict[str, Any] = {"direction": u}
    lines = []
    if hasattr(model, "expected_width"):
        answer["mean"] = model.expected_width(u)
        lines.append(f"mean {answer['mean']:.6g}")
    if hasattr(model, "width_cdf"):
        levels = args.quantiles or _QUANTILES
        quantiles = list(zip(levels, model.width_quantile(u, levels), strict=True))
        answer["quantiles"] = [{"q": q, "width": width} for q, width in quantiles]
        lines.append("quantiles " + ", ".join(f"{100 * q:g}%: {w:.6g}" for q, w in quantiles))
    if args.at_most:
        chances = list(zip(args.at_most, model.width_cdf(u, args.at_most), strict=True))
        answer["at_most"] = [{"width": t, "probability": p} for t, p in chances]
        lines.extend(f"at most {t:.15g} with probability {p:.6g}" for t, p in chances)
    return answer, lines
