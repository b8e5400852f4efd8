"""``stochkernel hull``."""

from argparse import Namespace

from .._exact.hull import exact_hull
from .._kernels.expected import exp_kernel
from .._kernels.guarantee import Guarantee
from . import inputs, outputs
from .report import Report, counted, percent


def run(args: Namespace) -> Report:
    report = Report()
    # An exact hull is not a kernel, and has no file format of its own.
    outputs.check(args, (".geojson", ".csv") if args.exact else outputs.OUT_SUFFIXES)
    data = inputs.read(args, report)
    if args.exact:
        hull = exact_hull(data.model, progress=inputs.wants_bar())
        vertices, guarantee = hull.vertices, Guarantee(0.0, None, "proved")
        meaning = "its width is the expected width, in every direction"
    else:
        hull = exp_kernel(data.model, args.eps, progress=inputs.wants_bar())
        vertices, guarantee = hull.points, hull.guarantee
        meaning = f"its width is at most {percent(guarantee.eps)} below the expected, never above"
    report.add("expected hull", counted(len(vertices), "vertex", "vertices"), points=vertices)
    report.add_guarantee(guarantee, meaning)
    report.add_widths(data.model, data.labels)
    outputs.write(args, report, hull, data.labels)
    outputs.draw_hull(args, report, data.model, hull, data.labels)
    return report
