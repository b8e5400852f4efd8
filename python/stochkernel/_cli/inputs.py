"""Reading the file that a command is given."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass, fields
from importlib.util import find_spec
from typing import Any

import numpy as np

from .._io.columns import Request
from .._io.models import build_model, describe
from .._io.sources import open_table
from .._io.table import Chunk, Table
from .._models import LocationalPoints, Model, ScenarioPoints
from .._progress import report as advance
from .._progress import reporting
from .report import Report, counted, with_flags


@dataclass(frozen=True)
class Data:
    #: A model, or the Summary of a streamed file.
    model: Any
    #: The names of the coordinates.
    labels: list[str]


def wants_bar(args: Namespace) -> bool:
    return not args.json and sys.stderr.isatty() and find_spec("tqdm") is not None


def read(args: Namespace, report: Report) -> Data:
    """Read the command's file, and report what was read and how."""
    request = Request(**{field.name: getattr(args, field.name) for field in fields(Request)})
    table = open_table(args.file, request)
    with reporting(wants_bar(args)):
        model = build_model(table, request, _chunks(table))
    labels = [table.columns.title(i) for i in table.columns.coords]
    notes = [with_flags(note) for note in describe(table, request)]
    kind, content = _content(model)
    summary = {"file": table.name, "model": kind, "rows": len(model), "dim": model.dim}
    report.add("read", f"{table.name}: {content} in {model.dim}-D", *notes)
    report.add("", input=summary | {"coords": labels, "notes": notes})
    return Data(model, labels)


def _chunks(table: Table) -> Iterator[Chunk]:
    for chunk in table.chunks():
        yield chunk
        advance(chunk.done)


def _content(model: Model) -> tuple[str, str]:
    if isinstance(model, LocationalPoints):
        owners = counted(int(np.count_nonzero(np.bincount(model._core.owners))), "owner")
        return "locational", f"{owners} at {counted(len(model), 'location')}"
    if isinstance(model, ScenarioPoints):
        scenarios = counted(len(model.probs), "scenario")
        return "scenario", f"{scenarios} with {counted(len(model), 'point')}"
    return "existential", counted(len(model), "point")
