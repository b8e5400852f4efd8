"""``--by``: a command's answer for each group, as a table, JSON, CSV, GeoJSON or a picture."""

import warnings
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .._errors import StochKernelError
from .._io.models import Group
from .._progress import report as advance
from .._progress import reporting, stage
from . import inputs, outputs
from .command import Answer, Cell, Plan
from .messages import collecting_warnings
from .report import Report, counted

#: The exit code when the output is whole, but some group in it has an error for its answer.
SOME_FAILED = 4
#: More panels than this cannot be read, and take minutes to draw.
MAX_PANELS = 100
_MAX_WARNINGS = 10


@dataclass
class _Row:
    """What is kept of a group's answer."""

    group: Group
    cells: Sequence[Cell] = ()
    fields: dict[str, Any] = field(default_factory=dict)
    shape: dict[str, Any] | None = None
    #: Only if it will be drawn.
    answer: Answer | None = None
    error: StochKernelError | None = None
    warnings: Sequence[str] = ()


def run(args: Namespace, plan: Plan, report: Report) -> None:
    groups = inputs.read_groups(args, plan, report)
    if outputs.suffix(args) == ".geojson":
        outputs.check_map(groups.coordinates)
    rows, total, done = [], report.fields["input"]["rows"], 0
    with reporting(inputs.wants_bar()):
        for i, group in enumerate(groups.members):
            with stage(done / total, (done + group.rows) / total):
                rows.append(_answer(groups, group, args, plan, drawn=i < MAX_PANELS))
            done += group.rows
            advance(done / total)
    errors = [row.error for row in rows if row.error is not None]
    if 1 < len(errors) == len(rows) and len(set(map(str, errors))) == 1:
        # The fault is in the options, not in the groups.
        raise errors[0]
    _warn(rows, len(errors))

    report.add("table", *plan.legend)
    report.add("", by=groups.title, failed=len(errors))
    report.add("", groups=[_fields(row) for row in rows] if args.json else None)
    report.exit_code = SOME_FAILED if errors else 0
    _add_table(report, groups.title, rows)
    if args.out is not None:
        _write(args, groups.title, rows)
    if args.plot is not None:
        from .figures import draw_groups

        if len(rows) > MAX_PANELS:
            message = f"the picture shows the first {MAX_PANELS} of {len(rows):,} groups"
            warnings.warn(message, stacklevel=1)
        draw_groups(args.plot, [(str(row.group.label), row.answer) for row in rows[:MAX_PANELS]])


def _answer(groups: inputs.Groups, group: Group, args: Namespace, plan: Plan, drawn: bool) -> _Row:
    with collecting_warnings() as said:
        try:
            data = groups.data(group, args, plan)
            answer = plan.answer(data, args)
            shape = (
                outputs.shape(answer, data.model) if outputs.suffix(args) == ".geojson" else None
            )
        except StochKernelError as error:
            return _Row(group, error=error.with_traceback(None), warnings=said)
    fields = inputs.system(data.coordinates, group.distortion) | answer.fields if args.json else {}
    if data.coordinates.is_projected:
        answer.cell("crs", "", data.coordinates.crs)
    if group.distortion is not None:
        answer.cell("distortion", "", group.distortion)
    return _Row(
        group, answer.cells, fields, shape, answer if drawn and args.plot else None, None, said
    )


def _warn(rows: Sequence[_Row], failed: int) -> None:
    said = [f"{row.group.label}: {message}" for row in rows for message in row.warnings]
    if len(said) > _MAX_WARNINGS:
        said[_MAX_WARNINGS:] = [f"and {len(said) - _MAX_WARNINGS:,} more; --json has them all"]
    if failed:
        said.append(f"{failed:,} of {counted(len(rows), 'group')} failed; each row says why")
    for message in said:
        warnings.warn(message, stacklevel=1)


def _fields(row: _Row) -> dict[str, Any]:
    error = None if row.error is None else str(row.error)
    group = {"group": row.group.label, "rows": row.group.rows}
    return group | row.fields | {"error": error, "warnings": row.warnings}


def _add_table(report: Report, title: str, rows: Sequence[_Row]) -> None:
    headings = {cell.key: cell.heading for row in rows for cell in row.cells if cell.heading}
    lines = []
    for row in rows:
        texts = {cell.key: cell.text for cell in row.cells}
        rest = [texts.get(key, "") for key in headings] + [""]
        failure = [f"failed: {row.error}"]
        lines.append(
            [str(row.group.label), f"{row.group.rows:,}", *(failure if row.error else rest)]
        )
    report.add_table([title, "records", *headings.values()], lines)


def _write(args: Namespace, title: str, rows: Sequence[_Row]) -> None:
    keys = list(dict.fromkeys(cell.key for row in rows for cell in row.cells))
    header = outputs.distinct([title, "records", *keys, "error"])
    records = []
    for row in rows:
        values = {cell.key: cell.value for cell in row.cells}
        error = None if row.error is None else str(row.error)
        records.append([row.group.label, row.group.rows, *map(values.get, keys), error])
    if outputs.suffix(args) == ".csv":
        outputs.write_csv(args.out, header, records)
    else:
        properties = (dict(zip(header, record, strict=True)) for record in records)
        outputs.write_geojson(args.out, zip((row.shape for row in rows), properties, strict=True))
