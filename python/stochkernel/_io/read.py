"""The public readers."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias, TypedDict, Unpack, overload

from .._errors import InputError
from .._models import (
    AnyModel,
    ExistentialPoints,
    LocationalPoints,
    NoisyPoints,
    ScenarioPoints,
)
from .request import Column, Request

Sigma: TypeAlias = Column | Sequence[Column] | float


class _Options(TypedDict, total=False):
    """The options that do not decide the kind of model."""

    coords: str | Sequence[Column] | None
    prob: Column | None
    percent: bool
    normalize: bool
    decimal: str | None
    encoding: str | None
    sheet: str | None
    fill: float | None
    missing: Literal["error", "skip"]
    project: bool | str | None


class _AllOptions(_Options, total=False):
    owner: Column | None
    scenario: Column | None
    sigma: Sigma | None
    radius: Column | float | None


@overload
def read_points(
    source: object, *, owner: Column, **options: Unpack[_Options]
) -> LocationalPoints: ...
@overload
def read_points(
    source: object, *, scenario: Column, **options: Unpack[_Options]
) -> ScenarioPoints: ...
@overload
def read_points(source: object, *, sigma: Sigma, **options: Unpack[_Options]) -> NoisyPoints: ...
@overload
def read_points(
    source: object, *, radius: Column | float, **options: Unpack[_Options]
) -> NoisyPoints: ...
@overload
def read_points(
    source: object, **options: Unpack[_Options]
) -> ExistentialPoints | LocationalPoints: ...
@overload
def read_points(source: object, **options: Unpack[_AllOptions]) -> AnyModel: ...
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
    sigma: Sigma | None = None,
    radius: str | int | float | None = None,
    fill: float | None = None,
    missing: Literal["error", "skip"] = "error",
    project: bool | str | None = None,
) -> AnyModel:
    """Read uncertain points from a file or a data frame, one location a row.

    Parameters
    ----------
    source : path, data frame, array or dict of columns
        Delimited text, a workbook, a Parquet file or a folder of them, ``.npy``, ``.npz``,
        GeoJSON points, or the vertices of a .xyz, .pts, OBJ or PLY file; any file may be zipped.
        Or a pandas, GeoPandas, polars, Arrow, astropy or xarray table, or shapely points.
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
    sigma : column, columns or float, optional
        The standard deviation of a Gaussian error: a column, one for each axis, or one float for
        all rows. Beside longitude and latitude it is in metres.
    radius : column or float, optional
        The radius of a disc or ball in which the point lies, uniformly. Its unit is as for `sigma`.
    fill : float, optional
        The error of rows whose cell of `sigma` or `radius` is empty.
    missing : {"error", "skip"}, optional
        What to do with a row that lacks a coordinate, a probability or an id. A warning says how
        many rows were skipped, and where.
    project : bool or str, optional
        True turns longitude and latitude into metres east and north, on an equal-area plane that
        is centred on the points. A string such as ``"EPSG:32633"`` names the plane. By default
        they are projected only if they have errors. Needs the ``geo`` extra.

    Returns
    -------
    ExistentialPoints, LocationalPoints, ScenarioPoints or NoisyPoints
        The second with `owner`, or for an .npz that has ``owners``; the third with `scenario`; the
        last with `sigma` or `radius`. Its ``crs`` is the coordinate system, if that is known.

    Raises
    ------
    InputError
        If the table is ambiguous, or a cell in use is empty or unreadable.

    Notes
    -----
    The columns chosen and the lines skipped go to the ``"stochkernel"`` logger, at level INFO.
    A plane that distorts distances by more than 1% gets a warning.

    Examples
    --------
    >>> model = sk.read_points({"x": [0, 4], "y": [0, 3], "p": ["50%", "100%"]})
    >>> model.expected_width([1, 0])
    2.0
    """
    # The readers load on first use, to keep `import stochkernel` quick.
    from .models import build_model, tell
    from .sources import open_table

    request = Request(
        coords, prob, owner, scenario, percent, normalize, decimal, encoding, sheet,
        sigma, radius, fill, missing, project,
    )  # fmt: skip
    table = open_table(source, request)
    model = build_model(table)
    tell(table)
    return model


@overload
def read_groups(
    source: object, by: Column, *, owner: Column, **options: Unpack[_Options]
) -> dict[str | int, LocationalPoints]: ...
@overload
def read_groups(
    source: object, by: Column, *, scenario: Column, **options: Unpack[_Options]
) -> dict[str | int, ScenarioPoints]: ...
@overload
def read_groups(
    source: object, by: Column, *, sigma: Sigma, **options: Unpack[_Options]
) -> dict[str | int, NoisyPoints]: ...
@overload
def read_groups(
    source: object, by: Column, *, radius: Column | float, **options: Unpack[_Options]
) -> dict[str | int, NoisyPoints]: ...
@overload
def read_groups(
    source: object, by: Column, **options: Unpack[_Options]
) -> dict[str | int, ExistentialPoints | LocationalPoints]: ...
@overload
def read_groups(
    source: object, by: Column, **options: Unpack[_AllOptions]
) -> dict[str | int, AnyModel]: ...
def read_groups(
    source: object, by: Column, **options: Unpack[_AllOptions]
) -> Mapping[str | int, AnyModel]:
    """Read a model for each group of rows, in one pass.

    Parameters
    ----------
    source : path, data frame, array or dict of columns
    by : column
        Rows with the same id here are one group.
    **options
        As for `read_points`. Each group is projected onto a plane of its own, unless one is named.

    Returns
    -------
    dict
        The model of each label, in the order of first appearance. Labels are text, or integers if
        the column's type is a whole number.

    Examples
    --------
    >>> table = {"species": ["owl", "fox", "owl"], "x": [0, 7, 4], "y": [0, 1, 3]}
    >>> groups = sk.read_groups(table, by="species")
    >>> {name: model.expected_width([1, 0]) for name, model in groups.items()}
    {'owl': 4.0, 'fox': 0.0}
    """
    from .models import build_groups, tell
    from .sources import open_table

    for name in options.keys() - _AllOptions.__optional_keys__:
        raise TypeError(f"read_groups() got an unexpected keyword argument {name!r}")
    if by is None:
        raise InputError("by must name the column of groups; for one model use read_points")
    table = open_table(source, Request(by=by, **options))
    models = {}
    for group in build_groups(table):
        if group.error is not None:
            raise type(group.error)(f"{table.name}: group {group.label!r}: {group.error}")
        assert group.label is not None
        assert group.model is not None
        models[group.label] = group.model
    tell(table)
    return models
