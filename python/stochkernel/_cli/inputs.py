"""Reading the file that a command is given: a table, whole or in groups, or a saved kernel."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._io.chunks import Chunk
from .._io.models import Group, build_groups, build_model, describe
from .._io.projected import read_chunks
from .._io.request import Request
from .._io.sources import is_geojson, open_table
from .._io.table import Table, naming
from .._kernels.base import load
from .._models import AnyModel, LocationalPoints, NoisyPoints, ScenarioPoints, as_any_model
from .._progress import reporting
from .._summary import Summary
from .command import Plan
from .coordinates import Coordinates
from .report import Report, counted

Points: TypeAlias = AnyModel | Summary

#: A table of this many bytes, unpacked, is streamed where the command allows it.
STREAM_FROM_BYTES = 1 << 26


@dataclass
class Extremes:
    """The ranges of all the rows of a stream, of which a Summary keeps only some."""

    corners: list[Floats] = field(default_factory=list)
    #: The least, the greatest and the sum of each chunk's probabilities.
    chances: list[tuple[float, float, float]] = field(default_factory=list)

    def add(self, points: Floats, probs: Floats) -> None:
        self.corners += [points.min(axis=0), points.max(axis=0)]
        self.chances.append((probs.min(), probs.max(), probs.sum()))


@dataclass(frozen=True)
class Data:
    """One set of points: a file's, or a group's."""

    #: A model, the Summary of a streamed file, or a saved kernel.
    model: Any
    coordinates: Coordinates
    #: The rows as they were read and their axes, if the plan asks for them.
    source: tuple[Chunk, Coordinates] | None = None
    #: Of a streamed table, if the plan asks for them.
    extremes: Extremes | None = None


def wants_bar() -> bool:
    return sys.stderr.isatty() and find_spec("tqdm") is not None


def read(args: Namespace, plan: Plan, report: Report) -> Data:
    """Read all of the file as one set of points, and report what was read and how."""
    if _is_saved_kernel(args) and plan.reads_kernels:
        return _read_kernel(args, report)
    table = _open(args, plan)
    streamed = _will_stream(args, table, plan)
    extremes = Extremes() if streamed and plan.needs_extremes else None
    model: Points
    source = None
    with reporting(wants_bar()):
        if streamed:
            chunks = read_chunks(table, hold=False)
            model = _summarize(table, _watched(chunks, extremes), args.max_bytes)
        elif plan.needs_source:
            (group,) = build_groups(table)
            with naming(table.name):
                model = _model_of(group)
            labels = [table.columns.title(i) for i in table.columns.coords]
            source = group.source, Coordinates(labels, table.source_crs, table.columns.geographic)
        else:
            model = build_model(table)
    coordinates = _coordinates(table, model.crs, plan)
    notes = _notes(table, coordinates, args, plan)
    if streamed:
        notes.append(f"streamed, keeping the {counted(len(model), 'row')} that can matter")
    rows = model.rows_seen if isinstance(model, Summary) else len(model)
    summary = _summary(table, rows, args) | {"streamed": streamed, "notes": notes}
    report.add("read", f"{table.name}: {_content(model)} in {model.dim}-D", *notes)
    report.add("", input=summary | system(coordinates, table.distortion))
    if coordinates.is_projected:
        report.add("plane", str(coordinates.crs))
    return Data(_discretized(model, args, plan), coordinates, source, extremes)


@dataclass(frozen=True)
class Groups:
    """A table that has been read in groups."""

    #: The name of the column that tells them apart.
    title: str
    #: The groups' coordinates differ from these in their plane alone.
    coordinates: Coordinates
    members: list[Group]

    def data(self, group: Group, args: Namespace, plan: Plan) -> Data:
        model = _model_of(group)
        return Data(_discretized(model, args, plan), replace(self.coordinates, crs=model.crs))


def _model_of(group: Group) -> AnyModel:
    if group.model is None:
        assert group.error is not None
        raise group.error
    return group.model


def read_groups(args: Namespace, plan: Plan, report: Report) -> Groups:
    """Read the table in one pass, with a model for each group, and report what was read and how."""
    table = _open(args, plan)
    if args.stream:
        raise InputError("--stream cannot be used here: groups are held whole")
    with reporting(wants_bar()):
        members = build_groups(table)
    crs = next((group.model.crs for group in members if group.model is not None), None)
    coordinates = _coordinates(table, crs, plan)
    notes = _notes(table, coordinates, args, plan)
    rows = sum(group.rows for group in members)
    summary = _summary(table, rows, args) | {"streamed": False, "notes": notes}
    content = f"{counted(rows, 'row')} in {counted(len(members), 'group')}"
    report.add("read", f"{table.name}: {content}", *notes, input=summary)
    assert table.columns.group is not None
    return Groups(table.columns.title(table.columns.group), coordinates, members)


def system(coordinates: Coordinates, distortion: float | None) -> dict[str, Any]:
    """What JSON says of the coordinates. The unit is that of the lengths printed."""
    return {"crs": coordinates.crs, "unit": coordinates.unit() or None, "distortion": distortion}


def _is_saved_kernel(args: Namespace) -> bool:
    path = Path(args.file).expanduser()
    return path.suffix.lower() == ".json" and not (path.is_file() and is_geojson(path))


def _read_kernel(args: Namespace, report: Report) -> Data:
    for name in "plot", "project", "sigma", "radius":
        if getattr(args, name):
            raise InputError(f"--{name} needs the points, not a saved kernel")
    try:
        kernel = load(args.file)
    except OSError as error:
        raise InputError(f"{args.file}: {error.strerror}; check the path") from None
    coordinates = Coordinates([f"axis {i + 1}" for i in range(kernel.dim)], kernel.crs)
    content = f"a {kernel._kind} kernel of {counted(len(kernel), 'row')} in {kernel.dim}-D"
    summary = {"file": args.file, "kernel": kernel._kind, "rows": len(kernel), "dim": kernel.dim}
    report.add("read", f"{args.file}: {content}", input=summary | system(coordinates, None))
    if kernel.crs is not None:
        report.add("plane", kernel.crs)
    return Data(kernel, coordinates)


def _open(args: Namespace, plan: Plan) -> Table:
    if _is_saved_kernel(args):
        remedy = "--by needs them" if plan.reads_kernels else "width and info read saved kernels"
        raise InputError(f"{args.file}: give a table of points; {remedy}")
    options: dict[str, Any] = vars(args) | {"auto_project": plan.kilometres}
    return open_table(args.file, Request(**{f.name: options[f.name] for f in fields(Request)}))


def _coordinates(table: Table, crs: str | None, plan: Plan) -> Coordinates:
    return Coordinates(
        table.axis_names, crs, table.columns.geographic, table.projects, plan.kilometres
    )


def _has_errors(args: Namespace) -> bool:
    return args.sigma is not None or args.radius is not None


def _notes(table: Table, coordinates: Coordinates, args: Namespace, plan: Plan) -> list[str]:
    notes = describe(table)
    if coordinates.in_degrees and args.project is None:
        notes.append("--project gives metres, on a local equal-area plane")
    if plan.kilometres and not (coordinates.is_located or table.projects):
        hint = "; if they are longitude and latitude, use --project" * (len(table.axis_names) == 2)
        notes.append(f"sizes are in the unit of the coordinates{hint}")
    if plan.discrete and _has_errors(args):
        notes.append(
            f"discretized: each point's error is replaced by up to {args.locations:,} locations "
            "(--locations), and the result is for those"
        )
    return notes


def _summary(table: Table, rows: int, args: Namespace) -> dict[str, Any]:
    kind = "scenario" if args.scenario else "locational" if args.owner else "existential"
    return {
        "file": table.name,
        "model": "noisy" if _has_errors(args) else kind,
        "rows": rows,
        "skipped": table.skipped,
        "dim": len(table.axis_names),
        "coords": list(table.axis_names),
    }


def _discretized(model: Points, args: Namespace, plan: Plan) -> Points:
    if not (plan.discrete and _has_errors(args)):
        return model
    noisy = as_any_model(model)
    assert isinstance(noisy, NoisyPoints)
    return noisy.discretize(args.locations)


def _will_stream(args: Namespace, table: Table, plan: Plan) -> bool:
    if not plan.streams:
        obstacle = "this result depends on every row"
    elif args.scenario is not None:
        obstacle = "scenarios are held whole"
    elif args.normalize or (args.owner is not None and table.columns.prob is None):
        obstacle = "an owner's probabilities depend on all of its rows"
    else:
        return table.size >= STREAM_FROM_BYTES if args.stream is None else bool(args.stream)
    if args.stream:
        raise InputError(f"--stream cannot be used here: {obstacle}")
    return False


def _watched(chunks: Iterable[Chunk], extremes: Extremes | None) -> Iterator[Chunk]:
    for chunk in chunks:
        if extremes is not None:
            probs = np.ones(len(chunk.points)) if chunk.probs is None else chunk.probs
            extremes.add(chunk.points, probs)
        yield chunk


def _summarize(table: Table, chunks: Iterable[Chunk], max_bytes: int) -> Summary:
    summary = Summary(len(table.axis_names), max_bytes=max_bytes)
    for chunk in chunks:
        probs = 1.0 if chunk.probs is None else chunk.probs
        with naming(table.name):
            summary.update(
                chunk.points, probs, chunk.labels, sigma=chunk.sigma, radius=chunk.radius
            )
    return summary._with_crs(table.crs)


def _content(model: Points) -> str:
    if isinstance(model, Summary):
        return counted(model.rows_seen, "row")
    if isinstance(model, LocationalPoints):
        owners = int(np.count_nonzero(np.bincount(model._core.owners)))
        return f"{counted(owners, 'owner')} at {counted(len(model), 'location')}"
    if isinstance(model, ScenarioPoints):
        return f"{counted(len(model.probs), 'scenario')} with {counted(len(model), 'point')}"
    return counted(len(model), "point")
