"""Summaries of Dask data frames. Needs the ``dask`` extra."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from ._errors import InputError
from ._io.arrays import pandas_cells
from ._io.chunks import Converter, row_index, same_kind
from ._io.columns import Columns
from ._io.extras import require
from ._summary import Summary

__all__ = ["summarize"]

#: Summaries merged by one task.
_FAN_IN = 8


def summarize(
    frame: Any,
    coords: Sequence[str] | str,
    prob: str,
    owner: str | None = None,
    *,
    percent: bool = False,
    max_bytes: int | None = None,
) -> Summary:
    """Summarize a Dask data frame by a tree reduction, on the scheduler in force.

    Parameters
    ----------
    frame : dask.dataframe.DataFrame
    coords : sequence of str
        The coordinate columns, or one string of them with commas.
    prob : str
        The probability column.
    owner : str, optional
        The owner column of locational data. An owner's rows may be in any partitions.
    percent : bool
        The probabilities run from 0 to 100.
    max_bytes : int, optional
        The cap of each `Summary` in the tree.

    Returns
    -------
    Summary
    """
    delayed = require("dask", "dask", "summarizing a Dask data frame").delayed
    if not hasattr(frame, "to_delayed") or not hasattr(frame, "columns"):
        raise InputError(f"frame must be a Dask data frame; got {type(frame).__name__}")
    if isinstance(coords, str):
        coords = [coords] if coords in frame.columns else [c.strip() for c in coords.split(",")]
    used = [*coords, prob, *([] if owner is None else [owner])]
    for name in used:
        if name not in frame.columns:
            raise InputError(f"there is no column {name!r}; the columns are {list(frame.columns)}")
    options = {} if max_bytes is None else {"max_bytes": max_bytes}
    dim = len(coords)
    columns = Columns(used, range(dim), dim, None if owner is None else dim + 1, percent)
    converter = Converter(columns, gap_remedy="fill it in, or drop such rows with dropna()")
    integers = owner is not None and frame[owner].dtype.kind in "biu"
    summarize_part = partial(_summarize_part, converter, integers, options)
    tasks = [
        delayed(summarize_part)(part, number)
        for number, part in enumerate(frame[list(dict.fromkeys(used))].to_delayed())
    ]
    while len(tasks) > 1:
        groups = (tasks[i : i + _FAN_IN] for i in range(0, len(tasks), _FAN_IN))
        tasks = [delayed(_merge)(group, options) for group in groups]
    summary: Summary = tasks[0].compute()
    return summary


def _summarize_part(
    converter: Converter, integers: bool, options: dict[str, int], part: Any, number: int
) -> Summary:
    """Reads a partition as `read_points` reads a frame. `integers` is the kind of the ids."""
    names = converter.columns.names
    summary = Summary(len(converter.columns.coords), **options)
    try:
        chunk = converter.chunk(lambda i: pandas_cells(part[names[i]]), partial(row_index, 0))
        probs = 1.0 if chunk.probs is None else chunk.probs
        summary.update(chunk.points, probs, same_kind(chunk.labels, integers))
    except InputError as error:
        raise InputError(f"in partition {number}: {error}") from None
    return summary


def _merge(summaries: list[Summary], options: dict[str, int]) -> Summary:
    # A new one, since Dask may run a task twice on the same inputs.
    merged = Summary(summaries[0].dim, **options)
    for summary in summaries:
        merged.merge(summary)
    return merged
