"""``stochkernel fit``: the ball, shell or cylinder of least expected size."""

from argparse import Namespace
from collections.abc import Callable

from .._errors import InputError
from .._fit.search import Fit
from .._fit.shapes import fit_ball, fit_cylinder, fit_cylindrical_shell, fit_shell
from .command import Answer, Panel, Plan
from .inputs import Data
from .report import vector

SHAPES: dict[str, Callable[..., Fit]] = {
    "ball": fit_ball,
    "shell": fit_shell,
    "cylinder": fit_cylinder,
    "cylindrical-shell": fit_cylindrical_shell,
}


def plan(args: Namespace) -> Plan:
    is_shell = args.shape.endswith("shell")
    if args.region is not None and not is_shell:
        raise InputError("--region is for --shape shell or cylindrical-shell")
    legend = [f"each group's {args.shape}; its value is the expected {_objective(args)}"]
    return Plan(_answer, streams=not is_shell, discrete=True, legend=legend)


def _objective(args: Namespace) -> str:
    distance = "squared distance" if args.squared else "distance"
    return f"greatest{' minus least' * args.shape.endswith('shell')} {distance}"


def _answer(data: Data, args: Namespace) -> Answer:
    coordinates = data.coordinates
    if args.plot is not None:
        from ..plot._fit import check_dimension

        check_dimension(data.model.dim)
    options = {"squared": args.squared, "eps": args.eps, "time_limit": args.time_limit}
    if args.region is not None:
        *centre, radius = args.region
        if len(centre) != data.model.dim:
            raise InputError(f"--region needs a centre and a radius: {data.model.dim + 1} numbers")
        options["region"] = (coordinates.from_file([centre], "--region")[0], radius)
    fit = SHAPES[args.shape](data.model, **options)

    answer = Answer(coordinates)
    answer.add("shape", args.shape, shape=args.shape, squared=args.squared)
    _add_position(answer, fit)
    _add_size(answer, fit, args)
    _add_region(answer, fit)
    answer.outline = fit.center[None]
    answer.caption = f"radius {coordinates.size(fit.radius)}"
    if args.plot is not None:
        answer.panels = [_panel(data, fit)]
    return answer


def _panel(data: Data, fit: Fit) -> Panel:
    from ..plot._fit import axes_dimension

    labels = data.coordinates.axis_titles
    return Panel(
        lambda plot, ax: plot.fit(data.model, fit, labels=labels, ax=ax),
        dim=axes_dimension(data.model, fit),
    )


def _add_position(answer: Answer, fit: Fit) -> None:
    coordinates = answer.coordinates
    answer.add("centre", coordinates.position(fit.center), center=fit.center, axis=fit.axis)
    for label, value in zip(coordinates.labels, fit.center.tolist(), strict=True):
        answer.size_cell(f"center_{label}", f"centre {label}", value, digits=9)
    if coordinates.is_projected:
        degrees = coordinates.to_degrees(fit.center[None])[0].tolist()
        answer.add("", center_degrees=degrees)
        for name, value in zip(("longitude", "latitude"), degrees, strict=True):
            answer.cell(name, name, value, f"{value:.6f}")
    if fit.axis is not None:
        answer.add("axis", vector(fit.axis))
        for label, value in zip(coordinates.labels, fit.axis.tolist(), strict=True):
            answer.cell(f"axis_{label}", f"axis {label}", value, f"{value:.6f}")


def _add_size(answer: Answer, fit: Fit, args: Namespace) -> None:
    size, power = answer.coordinates.size, 2 if args.squared else 1
    radii = [radius for radius in (fit.inner_radius, fit.radius) if radius is not None]
    answer.add("radius", " to ".join(size(radius, digits=7) for radius in radii))
    answer.add("value", f"{size(fit.value, power, 7)}, the expected {_objective(args)}")
    verdict = f"{'converged' if fit.converged else 'not converged'} to eps={args.eps:g}"
    answer.add("lower bound", f"{size(fit.lower_bound, power, 7)}, proved; {verdict}")
    for name in "radius", "value", "lower_bound", "converged", "inner_radius":
        answer.fields[name] = getattr(fit, name)
    if fit.inner_radius is not None:
        answer.size_cell("inner_radius", "inner radius", fit.inner_radius)
    answer.size_cell("radius", "radius", fit.radius)
    answer.size_cell("value", "value", fit.value, power)
    answer.size_cell("lower_bound", "", fit.lower_bound, power)
    answer.cell("converged", "converged", fit.converged, "yes" if fit.converged else "no")


def _add_region(answer: Answer, fit: Fit) -> None:
    region, coordinates = fit.region, answer.coordinates
    answer.add("", region=region and region._asdict(), on_boundary=fit.on_boundary)
    if region is None:
        return
    where = f"within {coordinates.size(region.radius)} of {coordinates.position(region.center, 6)}"
    answer.add("searched", where)
    answer.cell("on_boundary", "on edge", fit.on_boundary, "yes" if fit.on_boundary else "no")
    if fit.on_boundary:
        centre = ",".join(f"{value:.9g}" for value in coordinates.to_file(region.center[None])[0])
        answer.add(
            "on boundary",
            "the centre ended on the edge of that region, and a thinner shell may lie beyond it",
            f"move or resize the region with --region {centre},R",
            *["for a ring in space, name the two --coords in its plane"] * (len(fit.center) == 3),
        )
