"""``stochkernel kernel``: a kernel of any kind and method."""

from argparse import Namespace
from typing import Any

import numpy as np

from .._errors import InputError
from .._fit.kernel import distance_kernel
from .._kernels.base import Kernel
from .._kernels.expected import eps_kernel, exp_kernel
from .._kernels.points import PointKernel
from .._kernels.power import fpow_kernel
from .._kernels.quantile import quant_kernel
from .._models import ExistentialPoints, LocationalPoints, ScenarioPoints
from .command import TABLES, Answer, Panel, Plan, Rows
from .inputs import Data
from .report import counted

#: Each kind's constructor, and the options that it takes besides eps.
KINDS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "exp": (exp_kernel, ("method",)),
    "quant": (quant_kernel, ("method", "tau", "size", "seed", "prove")),
    "fpow": (fpow_kernel, ("method", "r", "size", "seed")),
    "eps": (eps_kernel, ()),
    "distance": (distance_kernel, ("to", "squared", "seed")),
}
#: The methods that take a measurement error as it is.
_CONTINUOUS = {"exp": (None, "adaptive"), "quant": (None, "auto", "sampled")}


def plan(args: Namespace) -> Plan:
    _options(args)
    if args.plot is not None and args.kind in ("fpow", "distance"):
        raise InputError("--plot is for --kind exp, eps and quant")
    if (args.kind, args.method) == ("exp", "subset") and (args.sigma or args.radius):
        raise InputError("no small subset keeps the widths of points with errors; drop --method")
    legend = [f"the size and the guarantee of each group's {args.kind} kernel"]
    return Plan(
        _answer,
        # A subset's indices, and nearest distances, need the rows that a Summary drops.
        streams=args.kind not in ("eps", "distance") and args.method != "subset",
        discrete=args.method not in _CONTINUOUS.get(args.kind, ()),
        formats=(".json", *TABLES),
        legend=legend,
    )


def _answer(data: Data, args: Namespace) -> Answer:
    answer = Answer(data.coordinates)
    model = data.model
    if args.kind == "eps":
        model = ExistentialPoints(model.points, 1)
        answer.add("", "--kind eps takes every row as a certain point")
    kernel = KINDS[args.kind][0](model.points if args.kind == "eps" else model, **_options(args))
    answer.kernel = kernel._with_crs(data.coordinates.crs)
    answer.rows = rows = _rows(kernel)
    answer.add("kernel", f"{args.kind}, {counted(len(kernel), 'row')}", kind=args.kind)
    answer.add("", points=rows.points, **rows.columns, indices=kernel.indices)
    answer.cell("kernel_rows", "kernel rows", len(kernel), f"{len(kernel):,}")
    answer.add_guarantee(kernel.guarantee, rounding=kernel._rounding_matters())
    if isinstance(kernel, PointKernel):
        answer.outline = kernel.points
    if args.kind == "quant":
        answer.panels = [Panel(lambda plot, ax: plot.distribution(model, kernel, ax=ax), False)]
    else:
        titles = data.coordinates.axis_titles
        answer.panels = [Panel(lambda plot, ax: plot.hull(model, kernel, labels=titles, ax=ax))]
    return answer


def _rows(kernel: Kernel) -> Rows:
    """A kernel's rows, with the columns that make them uncertain points."""
    model = kernel.model
    if isinstance(model, ScenarioPoints):
        sets = np.repeat(np.arange(len(model.probs)), model._sizes)
        return Rows(model.points, {"p": model.probs[sets], "scenario": sets})
    if isinstance(model, LocationalPoints):
        return Rows(model.points, {"p": model.probs, "owner": model.owners})
    return Rows(model.points, {} if model.probs.min() == 1 else {"p": model.probs})


def _options(args: Namespace) -> dict[str, Any]:
    """The options given. The rest keep the library's defaults."""
    known = dict.fromkeys(["eps", *(name for _, names in KINDS.values() for name in names)])
    given = {name: getattr(args, name) for name in known if getattr(args, name) is not None}
    for name, value in given.items():
        if name != "eps" and name not in KINDS[args.kind][1]:
            kinds = " or ".join(kind for kind, (_, names) in KINDS.items() if name in names)
            flag = f"--no-{name}" if value is False else f"--{name}"
            raise InputError(f"{flag} is for --kind {kinds}, not {args.kind}")
    return {"rng" if name == "seed" else name: value for name, value in given.items()}
