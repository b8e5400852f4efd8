"""``stochkernel measure``: the distribution of the area, or another size, of the hull."""

from argparse import Namespace
from typing import Any

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._io.chunks import Chunk
from .._measure import MEASURES, HullMeasure, hull_measure
from .._models import as_any_model
from .command import Answer, Panel, Plan, Rows
from .coordinates import Coordinates
from .inputs import Data
from .report import counted, rounded_up


def plan(args: Namespace) -> Plan:
    for q in args.quantiles:
        if not 0 <= q <= 1:
            raise InputError(f"--quantiles run from 0 to 1, as in 0.05,0.95; got {q:g}")
    name = "size" if args.of is None else args.of.replace("min_", "least ")
    legend = [
        f"the {name} of each group's convex hull, from {counted(args.samples, 'sample')}",
        "± is the standard error of the mean",
    ]
    writes_rows = args.out is not None
    return Plan(
        _answer, streams=not writes_rows, needs_source=writes_rows, kilometres=True, legend=legend
    )


def _answer(data: Data, args: Namespace) -> Answer:
    answer, coordinates = Answer(data.coordinates), data.coordinates
    name = args.of or ("volume" if data.model.dim == 3 else "area")
    result = hull_measure(data.model, name, samples=args.samples, rng=args.seed)
    power = MEASURES[name][1]
    unit = coordinates.unit(power) or None
    result = result._scaled(coordinates.scale(power), unit)
    answer.add("", measure=name, unit=unit, samples=args.samples)
    answer.add("", mean=result.mean, stderr=result.stderr, std=result.std, tau=result.tau)
    _add_distribution(answer, result, name, args)
    answer.caption = f"mean {coordinates.size(result.mean, power, 4)}"

    model, chances = data.model, result.vertex_probabilities
    likely = counted(int(np.count_nonzero(chances >= 0.5)), "row is", "rows are")
    answer.add("vertices", f"{likely} a vertex at least half of the time")
    if args.json:
        answer.add("", vertices=_vertices(as_any_model(model).points, chances, coordinates))
    if data.source is not None:
        answer.rows = _rows(*data.source, chances, args)
    answer.panels = [
        Panel(lambda plot, ax: plot.vertices(model, result, labels=coordinates.axis_titles, ax=ax)),
        Panel(lambda plot, ax: plot.measure(result, at_most=args.at_most, ax=ax), is_map=False),
    ]
    return answer


def _add_distribution(answer: Answer, result: HullMeasure, name: str, args: Namespace) -> None:
    power = MEASURES[name][1]

    def size(value: float, digits: int = 6) -> str:
        return answer.coordinates.size(value, power, digits)

    title = name.replace("min_", "least ")
    if not result.exact:
        basis = f"from {counted(args.samples, 'sample')}"
        answer.add(title, f"mean {size(result.mean)} ± {size(result.stderr, 2)}, {basis}")
        answer.add("", f"standard deviation {size(result.std, 4)}")
    else:
        answer.add(title, f"mean {size(result.mean)}, with no sampling error")
    answer.size_cell(f"mean_{name}", f"mean {title}", result.mean, power, digits=4)
    answer.size_cell("stderr", "±", result.stderr, power, digits=2)
    answer.size_cell("std", "", result.std, power)

    quantiles = list(zip(args.quantiles, result.quantile(args.quantiles).tolist(), strict=True))
    answer.add("quantiles", ", ".join(f"{100 * q:g}%: {size(value)}" for q, value in quantiles))
    answer.add("", quantiles=[{"q": q, "value": value} for q, value in quantiles])
    for q, value in quantiles:
        answer.quantile_cell(q, value, power, digits=4)
    if args.at_most:
        chances = list(zip(args.at_most, result.cdf(args.at_most).tolist(), strict=True))
        answer.add("at most", *(f"{size(t, 15)} with probability {p:.4g}" for t, p in chances))
        answer.add("", at_most=[{"value": t, "probability": p} for t, p in chances])
        for t, p in chances:
            answer.chance_cell(t, p, power)
    if not result.exact:
        within = f"each probability is within {rounded_up(result.tau, 2)} of the true one"
        answer.add("accuracy", f"with 99.9% confidence, {within}")
    answer.cell("tau", "", result.tau)


def _rows(source: Chunk, axes: Coordinates, chances: Floats, args: Namespace) -> Rows:
    """The rows as they were read, in the file's order, each with its chance of being a vertex."""
    assert source.numbers is not None
    columns = {"row": source.numbers + 1, "p": source.probs, "radius": source.radius}
    if source.sigma is None or source.sigma.ndim == 1:
        columns["sigma"] = source.sigma
    else:
        columns |= {f"sigma_{x}": v for x, v in zip(axes.labels, source.sigma.T, strict=True)}
    columns["owner" if args.scenario is None else "scenario"] = source.labels
    columns["vertex_probability"] = chances
    order = np.argsort(source.numbers)
    given = {name: values[order] for name, values in columns.items() if values is not None}
    return Rows(source.points[order], given, axes)


def _vertices(points: Floats, chances: Floats, coordinates: Coordinates) -> list[dict[str, Any]]:
    """The rows that were ever a vertex, the likeliest first."""
    rows = np.argsort(-chances, kind="stable")[: np.count_nonzero(chances)]
    positions = coordinates.to_file(points[rows])
    # An inverse projection is exact to about a centimetre.
    positions = positions.round(7) if coordinates.reprojected else positions
    return [{"at": at, "probability": p} for at, p in zip(positions, chances[rows], strict=True)]
