"""The public reader."""

from collections.abc import Sequence
from typing import Any


def read_points(
    source: object,
    *,
    coords: str | Sequence[str | int] | None = None,
    prob: str | int | None = None,
    owner: str | int | None = None,
    scenario: str | int | None = None,
    percent: bool = False,
    normalize: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Any:
    """Read uncertain points from a file or a data frame, one location a row.

    Parameters
    ----------
    source : path, data frame, array or dict of columns
        CSV or other delimited text, a workbook, a Parquet file or a folder of them, ``.npy``,
        ``.npz``, or a pandas, polars or Arrow frame.
    coords : sequence of columns, or one string such as ``"x,y"``, optional
        The coordinates. A column is a name, or an integer index from 0. By default x, y (and z),
        lon, lat or easting, northing are found by name; with no header, every column of numbers.
    prob : column or False, optional
        The probabilities. By default the column called p, prob, probability or confidence. With
        no such column, or with False, points are certain and alternatives are equally likely.
    owner : column, optional
        Rows with the same id here are the possible locations of one point.
    scenario : column, optional
        Rows with the same id here occur together, and exactly one such set occurs.
    percent : bool, optional
        The probabilities run from 0 to 100. A cell such as ``85%`` needs no option.
    normalize : bool, optional
        Scale the probabilities of each owner, or of the scenarios, to sum to 1.
    decimal : {".", ","}, optional
        The decimal mark, for a file whose numbers do not show it.
    encoding : str, optional
        The encoding of a text file that is not UTF-8 and has no byte-order mark.
    sheet : str, optional
        The sheet to read, for a workbook with several tables.

    Returns
    -------
    ExistentialPoints, LocationalPoints or ScenarioPoints
        The first, unless `owner` or `scenario` is given.

    Raises
    ------
    InputError
        If the table is ambiguous, or a cell in use is empty or unreadable. No row of data is
        dropped.

    Notes
    -----
    The columns chosen and the lines skipped go to the ``"stochkernel"`` logger, at level INFO.
    Longitude and latitude are treated as a plane, with a warning if they seem to straddle ±180°.

    Examples
    --------
    >>> model = sk.read_points({"x": [0, 4], "y": [0, 3], "p": ["50%", "100%"]})
    >>> model.expected_width([1, 0])
    2.0
    """
    # The readers load on first use, to keep `import stochkernel` quick.
    import logging

    from .columns import Request
    from .models import build_model, describe
    from .sources import open_table

    request = Request(coords, prob, owner, scenario, percent, normalize, decimal, encoding, sheet)
    table = open_table(source, request)
    model = build_model(table, request, table.chunks())
    for note in describe(table, request):
        logging.getLogger("stochkernel").info("%s: %s", table.name, note)
    return model
