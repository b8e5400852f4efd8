"""``stochkernel fit``."""

from argparse import Namespace
from typing import Any

from .._errors import InputError
from .._fit.shapes import fit_ball, fit_cylinder, fit_cylindrical_shell, fit_shell
from . import inputs, outputs
from .report import Report, vector

SHAPES: dict[str, Any] = {
    "ball": fit_ball,
    "shell": fit_shell,
    "cylinder": fit_cylinder,
    "cylindrical-shell": fit_cylindrical_shell,
}


def run(args: Namespace) -> Report:
    report = Report()
    is_shell = args.shape.endswith("shell")
    options = {"squared": args.squared, "eps": args.eps, "time_limit": args.time_limit}
    if args.region is not None:
        if not is_shell:
            raise InputError("--region is for --shape shell or cylindrical-shell")
        options["region"] = (args.region[:-1], args.region[-1])
    outputs.check(args)
    data = inputs.read(args, report, streams=not is_shell)
    if args.plot is not None:
        from ..plot._fit import check_dimension

        check_dimension(data.model.dim)
    fit = SHAPES[args.shape](data.model, progress=inputs.wants_bar(), **options)

    distance = "squared distance" if args.squared else "distance"
    goal = f"greatest minus least {distance}" if is_shell else f"greatest {distance}"
    report.add("shape", args.shape, shape=args.shape, squared=args.squared)
    report.add("centre", vector(fit.center, 9), center=fit.center, axis=fit.axis)
    if fit.axis is not None:
        report.add("axis", vector(fit.axis))
    inner = f"{fit.inner_radius:.7g} to " if is_shell else ""
    report.add("radius", f"{inner}{fit.radius:.7g}", radius=fit.radius)
    report.add("value", f"{fit.value:.7g}, the expected {goal}", value=fit.value)
    verdict = "converged" if fit.converged else "not converged"
    report.add("lower bound", f"{fit.lower_bound:.7g}, proved; {verdict} to eps={args.eps:g}")
    report.add("", lower_bound=fit.lower_bound, converged=fit.converged)
    report.add("", inner_radius=fit.inner_radius, region=fit.region and fit.region._asdict())
    if fit.region is not None:
        report.add("searched", f"within {fit.region.radius:.6g} of {vector(fit.region.center)}")
    outputs.draw(
        args,
        report,
        data.model.dim,
        lambda plot, ax: plot.fit(data.model, fit, labels=data.labels, ax=ax),
    )
    return report
