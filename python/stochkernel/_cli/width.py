"""``stochkernel width``: the mean and the quantiles of the width in some directions."""

from argparse import Namespace
from typing import Any

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._kernels.base import Kernel
from .command import Answer, Panel, Plan
from .coordinates import vectors
from .inputs import Data
from .report import vector

_QUANTILES = [0.05, 0.5, 0.95]


def plan(args: Namespace) -> Plan:
    if not all(map(any, args.direction or [])):
        raise InputError("--direction is zero; give a vector with some length")
    return Plan(_answer, reads_kernels=True, legend=["each group's width, along each direction"])


def _answer(data: Data, args: Namespace) -> Answer:
    answer, model, labels = Answer(data.coordinates), data.model, data.coordinates.labels
    if isinstance(model, Kernel):
        _check_covered(model, args)
        answer.add_guarantee(model.guarantee, rounding=model._rounding_matters())
    directions = _unit_directions(args.direction, model.dim)
    names = labels if args.direction is None else [vector(u, 4) for u in directions]
    pairs = zip(directions, names, strict=True)
    answer.add("", widths=[_add_width(answer, model, u, name, args) for u, name in pairs])

    def draw(plot: Any, ax: Any) -> None:
        if len(directions) == 1:
            plot.distribution(model, u=directions[0], ax=ax)
        else:
            plot.widths(model, labels=labels, ax=ax)

    answer.panels = [Panel(draw, is_map=False)]
    return answer


def _check_covered(kernel: Kernel, args: Namespace) -> None:
    has_distribution = hasattr(kernel, "width_cdf")
    if not has_distribution and (args.quantiles or args.at_most):
        raise InputError("this kernel does not keep the distribution; make one with --kind quant")
    if not has_distribution and not hasattr(kernel, "expected_width"):
        raise InputError("this kernel does not keep widths; make one with --kind exp or quant")


def _unit_directions(given: list[list[float]] | None, dim: int) -> Floats:
    if given is None:
        return np.eye(dim)
    directions = vectors(given, "--direction", dim)
    directions = directions / np.abs(directions).max(axis=1, keepdims=True)
    return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True))


def _add_width(answer: Answer, model: Any, u: Floats, name: str, args: Namespace) -> dict[str, Any]:
    """Add one direction, and return its JSON. A kernel answers only what its guarantee covers."""
    size = answer.coordinates.size
    fields: dict[str, Any] = {"direction": u}
    answer.add("width", f"along {name}")
    if hasattr(model, "expected_width"):
        mean = fields["mean"] = model.expected_width(u)
        answer.add("", f"  mean {size(mean)}")
        answer.size_cell(f"{name}_mean", f"{name} mean", mean)
    if hasattr(model, "width_cdf"):
        levels = args.quantiles or _QUANTILES
        quantiles = list(zip(levels, model.width_quantile(u, levels), strict=True))
        fields["quantiles"] = [{"q": q, "width": width} for q, width in quantiles]
        answer.add("", "  quantiles " + ", ".join(f"{100 * q:g}%: {size(w)}" for q, w in quantiles))
        for q, width in quantiles:
            answer.quantile_cell(q, width, prefix=name)
    if args.at_most:
        chances = list(zip(args.at_most, model.width_cdf(u, args.at_most), strict=True))
        fields["at_most"] = [{"width": t, "probability": p} for t, p in chances]
        for t, p in chances:
            answer.add("", f"  at most {size(t, digits=15)} with probability {p:.6g}")
            answer.chance_cell(t, p, prefix=name)
    return fields
