"""From a table to a model."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._models import ExistentialPoints, LocationalPoints, Model, ScenarioPoints
from .columns import Request
from .table import Chunk, Table, naming


def describe(table: Table, request: Request) -> list[str]:
    """What was chosen and assumed in reading a table, a sentence each."""
    columns = table.columns
    notes = [f"coordinates from {', '.join(map(columns.title, columns.coords))}"]
    if columns.prob is not None:
        unit = ", in percent" if columns.percent else ""
        notes.append(f"probabilities from {columns.title(columns.prob)}{unit}")
    elif columns.label is None:
        notes.append("no probability column: every point is certain (p = 1)")
    else:
        what = "an owner's locations" if request.scenario is None else "the scenarios"
        notes.append(f"no probability column: {what} are equally likely")
    if columns.label is not None:
        role = "owners" if request.scenario is None else "scenarios"
        notes.append(f"{role} from {columns.title(columns.label)}")
    else:
        for name in columns.names:
            if name.lower() in ("owner", "scenario"):
                notes.append(f"the column {name!r} is not used; {name.lower()}= would group by it")
    if columns.longitude is not None:
        notes.append("longitude and latitude are treated as a plane, in degrees")
    return notes + table.notes


def build_model(table: Table, request: Request, chunks: Iterable[Chunk]) -> Model:
    """The model of all the rows of a table."""
    points, probs, labels = _join(chunks)
    with naming(table.name):
        if labels is None:
            return ExistentialPoints(points, 1.0 if probs is None else probs)
        if request.scenario is None:
            return LocationalPoints(points, probs, labels, normalize=request.normalize)
        return _scenarios(points, probs, labels, request.normalize)


def _join(chunks: Iterable[Chunk]) -> list[Any]:
    fields = zip(*((chunk.points, chunk.probs, chunk.labels) for chunk in chunks), strict=True)
    return [None if parts[0] is None else np.concatenate(parts) for parts in fields]


def _scenarios(
    points: NDArray[np.float64],
    probs: NDArray[np.float64] | None,
    labels: NDArray[Any],
    normalize: bool,
) -> ScenarioPoints:
    """The scenarios in the order of their first rows. Each row repeats its scenario's chance."""
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    leader = first[inverse]
    order = np.argsort(leader, kind="stable")
    sets = np.split(points[order], np.flatnonzero(np.diff(leader[order])) + 1)
    if probs is None:
        return ScenarioPoints(sets)
    for row in np.flatnonzero(probs != probs[leader])[:1]:
        raise InputError(
            f"scenario {labels[row].item()!r} has the probabilities {probs[leader[row]]} and "
            f"{probs[row]}; repeat a scenario's probability on each of its rows, or use prob=False"
        )
    chances = probs[np.sort(first)]
    return ScenarioPoints(sets, chances / chances.sum() if normalize and chances.any() else chances)


def row_probabilities(model: Model) -> NDArray[np.float64]:
    """Each row's chance of being present, as a table of the model would hold it."""
    if isinstance(model, ScenarioPoints):
        return np.repeat(model.probs, [len(points) for points in model.point_sets])
    return model.probs
