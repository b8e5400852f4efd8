"""Reading the file that a command is given."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays import Floats
from .._errors import InputError
from .._io.columns import Request
from .._io.models import build_model, describe
from .._io.sources import open_table
from .._io.table import Chunk, Table, naming
from .._kernels.base import load
from .._models import LocationalPoints, Model, ScenarioPoints
from .._progress import report as advance
from .._progress import reporting
from .._summary import Summary
from .report import Report, counted, with_flags

#: A table of this many bytes is streamed, where the command allows it.
STREAM_FROM_BYTES = 1 << 26


@dataclass(frozen=True)
class Data:
    #: A model, the Summary of a streamed file, or a saved kernel.
    model: Any
    #: The names of the coordinates.
    labels: list[str]


def wants_bar() -> bool:
    return sys.stderr.isatty() and find_spec("tqdm") is not None


def is_saved_kernel(args: Namespace) -> bool:
    return Path(args.file).suffix.lower() == ".json"


def read_kernel(args: Namespace, report: Report) -> Data:
    try:
        kernel = load(args.file)
    except OSError as error:
        raise InputError(f"{args.file}: {error.strerror}; check the path") from None
    content = f"a {kernel._kind} kernel of {counted(len(kernel), 'row')} in {kernel.dim}-D"
    summary = {"file": args.file, "kernel": kernel._kind, "rows": len(kernel), "dim": kernel.dim}
    report.add("read", f"{args.file}: {content}", input=summary)
    report.add_guarantee(kernel.guarantee)
    return Data(kernel, [f"axis {i + 1}" for i in range(kernel.dim)])


def read(
    args: Namespace,
    report: Report,
    *,
    streams: bool = True,
    watch: Callable[[Chunk], object] = lambda chunk: None,
) -> Data:
    """Read the command's table, and report what was read and how.

    `streams` says whether the command can do with a Summary, and `watch` is shown every chunk.
    """
    if is_saved_kernel(args):
        raise InputError(f"{args.file}: give a table of points; width and info read saved kernels")
    request = Request(**{f.name: getattr(args, f.name, f.default) for f in fields(Request)})
    table = open_table(args.file, request)
    labels = [table.columns.title(i) for i in table.columns.coords]

    def chunks() -> Iterator[Chunk]:
        for chunk in table.chunks():
            watch(chunk)
            yield chunk
            advance(chunk.done)

    model: Model | Summary
    with reporting(wants_bar()):
        if _will_stream(args, table, streams):
            model = _summarize(table, chunks(), args.max_bytes)
        else:
            model = build_model(table, request, chunks())
    kind = "scenario" if args.scenario else "locational" if args.owner else "existential"
    streamed = isinstance(model, Summary)
    rows = model.rows_seen if isinstance(model, Summary) else len(model)
    notes = [with_flags(note) for note in describe(table, request)]
    if streamed:
        notes.append(f"streamed, keeping the {counted(len(model), 'row')} that can matter")
    report.add("read", f"{table.name}: {_content(model)} in {model.dim}-D", *notes)
    summary = {"file": table.name, "model": kind, "rows": rows, "dim": model.dim, "coords": labels}
    report.add("", input=summary | {"streamed": streamed, "notes": notes})
    return Data(model, labels)


def _will_stream(args: Namespace, table: Table, streams: bool) -> bool:
    if not streams:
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


def _summarize(table: Table, chunks: Iterable[Chunk], max_bytes: int) -> Summary:
    summary = Summary(len(table.columns.coords), max_bytes=max_bytes)
    for chunk in chunks:
        with naming(table.name):
            summary.update(chunk.points, 1.0 if chunk.probs is None else chunk.probs, chunk.labels)
    return summary


def _content(model: Model | Summary) -> str:
    if isinstance(model, Summary):
        return counted(model.rows_seen, "row")
    if isinstance(model, LocationalPoints):
        owners = int(np.count_nonzero(np.bincount(model._core.owners)))
        return f"{counted(owners, 'owner')} at {counted(len(model), 'location')}"
    if isinstance(model, ScenarioPoints):
        return f"{counted(len(model.probs), 'scenario')} with {counted(len(model), 'point')}"
    return counted(len(model), "point")


def positions(given: list[list[float]], option: str, dim: int) -> Floats:
    """The vectors of a repeated option, as rows."""
    for values in given:
        if len(values) != dim:
            raise InputError(f"{option} needs {counted(dim, 'number')}, as the points are {dim}-D")
    return np.array(given)
