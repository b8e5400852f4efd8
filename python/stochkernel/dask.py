"""Summaries of Dask data frames. Needs the ``dask`` extra."""

from collections.abc import Sequence
from functools import partial
from numbers import Real
from typing import Any

from ._errors import InputError
from ._extras import require
from ._io.arrays import pandas_cells
from ._io.chunks import Converter, row_index, same_kind
from ._io.columns import Columns
from ._io.names import geographic_axes
from ._io.request import Request, error_size, listed
from ._summary import Summary

__all__ = ["summarize"]

#: Summaries merged by one task.
_FAN_IN = 8


def summarize(
    frame: Any,
    coords: Sequence[str] | str,
    prob: str | None = None,
    owner: str | None = None,
    *,
    percent: bool = False,
    max_bytes: int | None = None,
    sigma: Sequence[str] | str | float | None = None,
    radius: str | float | None = None,
    fill: float | None = None,
    crs: str | None = None,
) -> Summary:
    """Summarize a Dask data frame by a tree reduction, on the scheduler in force.

    Parameters
    ----------
    frame : dask.dataframe.DataFrame
    coords : sequence of str
        The coordinate columns, or one string of them with commas.
    prob : str, optional
        The probability column. Without one, every row is present.
    owner : str, optional
        The owner column of locational data. An owner's rows may be in any partitions.
    percent : bool
        The probabilities run from 0 to 100.
    max_bytes : int, optional
        The cap of each `Summary` in the tree.
    sigma, radius : str or float, optional
        The column of measurement errors, in the units of the coordinates, or one error for all
        rows. ``sigma`` may also name a column for each axis.
    fill : float, optional
        The error of the rows that lack one.
    crs : str, optional
        The system of the coordinates. They are not projected.

    Returns
    -------
    Summary
    """
    delayed = require("dask", "dask", "summarizing a Dask data frame").delayed
    if not hasattr(frame, "to_delayed") or not hasattr(frame, "columns"):
        raise InputError(f"frame must be a Dask data frame; got {type(frame).__name__}")
    request = Request(owner=owner, sigma=sigma, radius=radius, fill=fill)
    if owner is not None and prob is None:
        raise InputError("owner= needs prob=: a summary cannot count an owner's rows to come")
    columns = _columns(list(frame.columns), coords, prob, percent, request)
    dim, used = len(columns.coords), columns.names
    if request.errors is not None and crs is None and geographic_axes(list(map(str, used[:dim]))):
        raise InputError(
            "the coordinates look like longitude and latitude, and errors are usually in metres; "
            "project them with map_partitions and pyproj, and name the plane with crs=. If the "
            "errors are in degrees too, pass crs='EPSG:4326'"
        )
    options: dict[str, Any] = {"crs": crs} | ({} if max_bytes is None else {"max_bytes": max_bytes})
    remedy = "fill it in, or drop such rows with dropna()"
    if columns.errors and fill is None:
        remedy += " (fill= stands in for a missing error)"
    converter = Converter(columns, request=request, gap_remedy=remedy)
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


def _columns(
    names: list[Any], coords: Sequence[str] | str, prob: str | None, percent: bool, request: Request
) -> Columns:
    """The columns in use, by their indices in a list of those alone."""
    used: list[Any] = []

    def index(name: object) -> int:
        name = name.strip() if isinstance(name, str) and name not in names else name
        if name not in names:
            raise InputError(f"there is no column {name!r}; the columns are {names}")
        used.append(name)
        return len(used) - 1

    axes = [index(name) for name in listed(coords, names)]
    chance, owner = (None if name is None else index(name) for name in (prob, request.owner))
    if isinstance(request.errors, Real):
        common = error_size(request.errors, request.error_option)
        return Columns(used, axes, chance, owner, percent, common_error=common)
    errors = [index(name) for name in listed(request.errors, names)]
    if len(errors) > 1 and (request.sigma is None or len(errors) != len(axes)):
        raise InputError(
            f"{request.error_option} names {len(errors)} columns; name one, or for sigma= one for "
            f"each of the {len(axes)} coordinates"
        )
    return Columns(used, axes, chance, owner, percent, errors)


def _summarize_part(
    converter: Converter, integers: bool, options: dict[str, Any], part: Any, number: int
) -> Summary:
    """Reads a partition as `read_points` reads a frame. `integers` is the kind of the ids."""
    names = converter.columns.names
    summary = Summary(len(converter.columns.coords), **options)
    try:
        chunk = converter.chunk(lambda i: pandas_cells(part[names[i]]), partial(row_index, 0))
        probs = 1.0 if chunk.probs is None else chunk.probs
        owners = same_kind(chunk.labels, integers)
        summary.update(chunk.points, probs, owners, sigma=chunk.sigma, radius=chunk.radius)
    except InputError as error:
        raise InputError(f"in partition {number}: {error}") from None
    return summary


def _merge(summaries: list[Summary], options: dict[str, Any]) -> Summary:
    # A new one, since Dask may run a task twice on the same inputs.
    merged = Summary(summaries[0].dim, **options)
    for summary in summaries:
        merged.merge(summary)
    return merged
