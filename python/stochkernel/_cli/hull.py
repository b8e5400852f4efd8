"""``stochkernel hull``."""

from argparse import Namespace

import numpy as np

from .._kernels.expected import exp_kernel
from . import inputs, outputs
from .report import Report, counted, percent


def run(args: Namespace) -> Report:
    report = Report()
    outputs.check(args)
    data = inputs.read(args, report)
    model = data.model
    kernel = exp_kernel(model, args.eps, progress=inputs.wants_bar(args))
    report.add("expected hull", counted(len(kernel), "vertex", "vertices"), points=kernel.points)
    report.add_guarantee(kernel.guarantee, width_promise(kernel.guarantee.eps))
    widths = model.expected_width(np.eye(model.dim))
    along = (f"{width:.6g} along {name}" for width, name in zip(widths, data.labels, strict=True))
    report.add("expected width", *along, expected_widths=widths)
    outputs.write(args, report, kernel, data.labels)
    outputs.draw(
        args,
        report,
        model.dim,
        lambda plot, ax: plot.hull(model, kernel, labels=data.labels, ax=ax),
    )
    return report


def width_promise(eps: float) -> str:
    return f"its width is at most {percent(eps)} below the expected width, and never above"
