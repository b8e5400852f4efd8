"""From a table to a model, or to a model for each group of its rows."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices
from .._errors import InputError, LimitError
from .._models import (
    AnyModel,
    ExistentialPoints,
    LocationalPoints,
    NoisyPoints,
    ScenarioPoints,
)
from .._models.labels import distinct
from .._progress import report
from .._spelling import as_typed
from .cells import shown
from .chunks import Chunk, join
from .names import words
from .projected import Projector, read_chunks, reported, with_own_plane_checked
from .projection import NOTABLE_DISTORTION
from .request import Request
from .table import Table, naming

#: Owners up to this long are given as NumPy's text, which pads every row to the longest.
_MAX_PADDED_ID = 32


@dataclass(frozen=True)
class Group:
    """The rows that share a label: their model, or else why they have none."""

    #: None for a table that is not grouped.
    label: str | int | None
    #: The rows as they were read, with their `numbers`, in the order of the model's rows.
    source: Chunk
    model: AnyModel | None = None
    error: InputError | LimitError | None = None
    #: The worst relative error of distances, if the points were projected.
    distortion: float | None = None

    @property
    def rows(self) -> int:
        return len(self.coords)

    @property
    def coords(self) -> Floats:
        return self.source.points


def describe(table: Table) -> list[str]:
    """What was chosen and assumed in reading a table, a sentence each."""
    columns, request = table.columns, table.request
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
    if columns.group is not None:
        notes.append(f"groups from {columns.title(columns.group)}")
    if request.errors is not None:
        notes.append(_describe_errors(table))
    notes += _unused_ids(table) + _unused_probabilities(table)
    if table.projects:
        plane = request.project if isinstance(request.project, str) else "a local equal-area plane"
        each = " for each group" * (request.by is not None and plane is not request.project)
        off = f"; distances are off by at most {100 * (table.distortion or 0):.2g}%"
        notes.append(f"projected onto {plane}{each}{off * (table.distortion is not None)}")
    elif columns.geographic is not None:
        notes.append("longitude and latitude are treated as a plane, in degrees")
    return notes + table.notes + ([_describe_skipped(table)] if table.skipped else [])


def tell(table: Table) -> None:
    """Log how a table was read, and warn of rows or probabilities that were left out."""
    for note in describe(table):
        logging.getLogger("stochkernel").info("%s: %s", table.name, note)
    for note in _unused_probabilities(table):
        table.warn(note)
    if table.skipped:
        table.warn(_describe_skipped(table))


def _describe_skipped(table: Table) -> str:
    more = ", ..." if table.skipped > len(table.skipped_at) else ""
    rows = f"{table.skipped:,} row{'s' * (table.skipped != 1)}"
    return f"{rows} skipped for a missing value: {', '.join(table.skipped_at)}{more}"


def _describe_errors(table: Table) -> str:
    columns, request = table.columns, table.request
    what = "radii" if request.sigma is None else "standard deviations"
    unit = " m" if table.projects else "°" if columns.geographic else ""
    if columns.common_error is not None:
        return f"{what} of {columns.common_error:g}{unit} for every point"
    filled = "" if request.fill is None else f", and {request.fill:g} where they are missing"
    return f"{what} from {', '.join(map(columns.title, columns.errors))}{filled}"


def _unused_ids(table: Table) -> list[str]:
    columns = table.columns
    if columns.label is not None:
        return []
    unused = (name for i, name in enumerate(columns.names) if i != columns.group)
    return [
        f"the column {name!r} is not used; {as_typed(f'{name.lower()}= would group by it')}"
        for name in unused
        if name.lower() in ("owner", "scenario")
    ]


def _unused_probabilities(table: Table) -> list[str]:
    """A sentence, if no probabilities were found but a column's name speaks of them."""
    columns = table.columns
    if columns.prob is not None or table.request.prob is not None:
        return []
    used, advice = set(columns.used), as_typed("name it with prob=, or say prob=False")
    return [
        f"the column {shown(name)} is not used as the probabilities; {advice}"
        for i, name in enumerate(columns.names)
        if i not in used
        and any(word.startswith("probabil") or word == "prob" for word in words(name))
    ][:1]


def build_model(table: Table) -> AnyModel:
    """The model of all the rows of a table."""
    rows = join(read_chunks(table))
    with naming(table.name):
        return _model(rows, table.request)._with_crs(table.crs)


def build_groups(table: Table) -> list[Group]:
    """The groups in the order of their first rows, each from its own rows alone."""
    chunks = reported(table, 0, 0.5, numbered=True)
    everything = join(with_own_plane_checked(table, chunks))
    projector = Projector(table) if table.projects else None
    if everything.groups is None:
        groups = [_group(table, None, everything, projector)]
    else:
        groups, members = [], _members(everything.groups)
        for rows in members:
            label = everything.groups[rows[:1]].tolist()[0]
            groups.append(_group(table, label, everything.take(rows), projector))
            report(0.5 + len(groups) / len(members) / 2)
    distorted = [group for group in groups if (group.distortion or 0) > NOTABLE_DISTORTION]
    if projector is not None:
        table.distortion = max(group.distortion or 0 for group in groups)
    if distorted:
        worst = max(distorted, key=lambda group: group.distortion or 0)
        which = "" if worst.label is None else f" in group {worst.label!r}"
        if len(distorted) > 1:
            which += f", and by over 1% in {len(distorted) - 1:,} more"
        table.warn(f"distances on the plane are off by up to {table.distortion:.1%}{which}")
    return groups


def _group(table: Table, label: Any, rows: Chunk, projector: Projector | None) -> Group:
    if table.request.scenario is not None and rows.labels is not None:
        rows = rows.take(np.concatenate(_members(rows.labels)))
    try:
        if projector is None:
            return Group(label, rows, _model(rows, table.request)._with_crs(table.crs))
        model = _model(projector.whole(rows), table.request)._with_crs(projector.crs)
        return Group(label, rows, model, distortion=projector.distortion)
    except (InputError, LimitError) as error:
        return Group(label, rows, error=error)


def _members(labels: NDArray[Any]) -> list[Indices]:
    """The rows of each label, in the order of the labels' first rows."""
    _, codes = distinct(labels)
    order = np.argsort(codes, kind="stable")
    return sorted(np.split(order, np.flatnonzero(np.diff(codes[order])) + 1), key=lambda r: r[0])


def _model(rows: Chunk, request: Request) -> AnyModel:
    labels = rows.labels
    if labels is None:
        probs = 1.0 if rows.probs is None else rows.probs
        if request.errors is None:
            return ExistentialPoints(rows.points, probs)
        return NoisyPoints(rows.points, probs, sigma=rows.sigma, radius=rows.radius)
    if request.scenario is not None:
        return _scenarios(rows.points, rows.probs, labels, request.normalize)
    if isinstance(labels[0], str) and max(map(len, labels)) <= _MAX_PADDED_ID:
        labels = labels.astype(str)
    return LocationalPoints(rows.points, rows.probs, labels, normalize=request.normalize)


def _scenarios(
    points: Floats, probs: Floats | None, labels: NDArray[Any], normalize: bool
) -> ScenarioPoints:
    """The scenarios in the order of their first rows. Each row repeats its scenario's chance."""
    members = _members(labels)
    sets = [points[rows] for rows in members]
    if probs is None:
        return ScenarioPoints(sets)
    chances = probs[[rows[0] for rows in members]]
    for rows, chance in zip(members, chances, strict=True):
        for row in rows[probs[rows] != chance][:1]:
            raise InputError(
                f"scenario {labels[[row]].tolist()[0]!r} has the probabilities {chance} and "
                f"{probs[row]}; repeat a scenario's probability on each of its rows, or "
                + as_typed("use prob=False")
            )
    return ScenarioPoints(sets, chances / chances.sum() if normalize and chances.any() else chances)
