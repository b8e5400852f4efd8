"""``stochkernel hull``: the expected convex hull."""

from argparse import Namespace

from .._exact.hull import ExactHull, exact_hull
from .._kernels.expected import exp_kernel
from .._kernels.guarantee import Guarantee
from .._kernels.points import PointKernel
from .command import TABLES, Answer, Panel, Plan, Rows
from .inputs import Data
from .report import counted, percent


def plan(args: Namespace) -> Plan:
    # An exact hull is not a kernel, and has no file format of its own.
    formats = TABLES if args.exact else (".json", *TABLES)
    legend = ["each group's expected hull, and its exact expected width along each axis"]
    return Plan(_answer, discrete=args.exact, formats=formats, legend=legend)


def _answer(data: Data, args: Namespace) -> Answer:
    answer = Answer(data.coordinates)
    hull: ExactHull | PointKernel
    if args.exact:
        hull = exact_hull(data.model)
        vertices, guarantee, rounding = (
            hull.vertices,
            Guarantee(0.0, None, "proved", atol=hull._atol),
            True,
        )
        meaning = "its width is the expected width, in every direction"
    else:
        hull = answer.kernel = exp_kernel(data.model, args.eps)
        vertices, guarantee, rounding = hull.points, hull.guarantee, hull._rounding_matters()
        meaning = f"its width is at most {percent(guarantee.eps)} below the expected, never above"
    answer.add("expected hull", counted(len(vertices), "vertex", "vertices"), points=vertices)
    answer.cell("vertices", "vertices", len(vertices))
    answer.add_guarantee(guarantee, meaning, rounding=rounding)
    answer.add_widths(data.model)
    answer.outline, answer.rows = vertices, Rows(vertices, {})
    titles = data.coordinates.axis_titles
    answer.panels = [Panel(lambda plot, ax: plot.hull(data.model, hull, labels=titles, ax=ax))]
    return answer
