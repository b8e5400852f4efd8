"""``stochkernel kernel``."""

from argparse import Namespace
from typing import Any

from .._errors import InputError
from .._fit.kernel import distance_kernel
from .._kernels.expected import eps_kernel, exp_kernel
from .._kernels.power import fpow_kernel
from .._kernels.quantile import quant_kernel
from .._models import ExistentialPoints
from . import inputs, outputs
from .report import Report, counted

#: Each kind's constructor, and the options that it takes besides eps.
KINDS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "exp": (exp_kernel, ("method",)),
    "quant": (quant_kernel, ("method", "tau", "size", "seed")),
    "fpow": (fpow_kernel, ("method", "r", "size", "seed")),
    "eps": (eps_kernel, ()),
    "distance": (distance_kernel, ("to", "squared", "seed")),
}


def run(args: Namespace) -> Report:
    report = Report()
    options = _options(args)
    outputs.check(args)
    if args.plot is not None and args.kind in ("fpow", "distance"):
        raise InputError("--plot is for --kind exp, eps and quant")
    # A subset's indices, and nearest distances, need the rows that a Summary drops.
    streams = args.kind not in ("eps", "distance") and args.method != "subset"
    data = inputs.read(args, report, streams=streams)
    model = data.model
    if args.kind == "eps":
        model = ExistentialPoints(model.points, 1)
        report.add("", "--kind eps takes every row as a certain point")
    source = model.points if args.kind == "eps" else model
    kernel = KINDS[args.kind][0](source, progress=inputs.wants_bar(), **options)
    points, columns = outputs.row_columns(kernel)
    report.add("kernel", f"{args.kind}, {counted(len(kernel), 'row')}", kind=args.kind)
    report.add("", points=points, **columns, indices=kernel.indices)
    report.add_guarantee(kernel.guarantee)
    outputs.write(args, report, kernel, data.labels)
    if args.kind == "quant":
        outputs.draw(args, report, 2, lambda plot, ax: plot.distribution(model, kernel, ax=ax))
    else:
        outputs.draw_hull(args, report, model, kernel, data.labels)
    return report


def _options(args: Namespace) -> dict[str, Any]:
    """The options given. The rest keep the library's defaults."""
    known = dict.fromkeys(["eps", *(name for _, names in KINDS.values() for name in names)])
    given = {name: getattr(args, name) for name in known if getattr(args, name) is not None}
    for name in given:
        if name != "eps" and name not in KINDS[args.kind][1]:
            kinds = " or ".join(kind for kind, (_, names) in KINDS.items() if name in names)
            raise InputError(f"--{name} is for --kind {kinds}, not {args.kind}")
    return {"rng" if name == "seed" else name: value for name, value in given.items()}
