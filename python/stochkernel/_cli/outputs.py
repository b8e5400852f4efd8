"""The files that ``--out`` writes: a saved kernel, CSV or GeoJSON."""

import unicodedata
import warnings
from argparse import Namespace
from collections.abc import Iterable, Sequence
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._extras import require
from .._kernels.expected import exp_kernel
from .._kernels.files import write_atomically
from .._models import ExistentialPoints
from .._text import csv_cell
from .command import TABLES, Answer, Plan, Rows
from .coordinates import Coordinates
from .inputs import Points
from .report import to_json

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
#: The error of an expected hull that only shows where a group is.
_OUTLINE_EPS = 1e-3
#: Certain points have few vertices, so their outline can be their hull.
_CERTAIN_EPS = 1e-7


def check(args: Namespace, plan: Plan) -> None:
    """Refuse outputs that cannot be written, before any long work."""
    formats = plan.formats if args.by is None else TABLES
    for option, name, suffixes in ("--out", args.out, formats), ("--plot", args.plot, _PICTURES):
        if name is None:
            continue
        path = Path(name)
        if path.suffix.lower() not in suffixes:
            raise InputError(f"{option} {path}: the name must end in {' or '.join(suffixes)}")
        if not path.parent.is_dir():
            raise InputError(f"{option} {path}: there is no folder {path.parent}; create it")
        source = Path(args.file).expanduser()
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError(f"{option} {path} would overwrite the input; choose another name")
    if args.plot is not None:
        require("matplotlib", "plot", "--plot")


def suffix(args: Namespace) -> str | None:
    return None if args.out is None else Path(args.out).suffix.lower()


def check_map(coordinates: Coordinates) -> None:
    """Refuse, or warn of, coordinates that GeoJSON cannot place on the globe."""
    if len(coordinates.labels) != 2:
        raise InputError("GeoJSON holds only 2-D results; give --out a .csv name")
    if not coordinates.is_located:
        warnings.warn(
            "the coordinates are in no known system and are written as they are, but maps read "
            "GeoJSON as longitude and latitude; if so, name them lon and lat, or use --project",
            stacklevel=1,
        )


def shape(answer: Answer, model: Points) -> dict[str, Any]:
    """The geometry of an answer's feature."""
    outline = answer.outline
    if outline is None:
        certain = isinstance(model, ExistentialPoints) and model.probs.min() == 1
        outline = exp_kernel(model, _CERTAIN_EPS if certain else _OUTLINE_EPS).points
    return answer.coordinates.geometry(outline)


def write_points(path: str, rows: Rows, coordinates: Coordinates) -> None:
    """Write points as GeoJSON, a feature each."""
    coordinates = rows.coordinates or coordinates
    columns = [np.asarray(column).tolist() for column in rows.columns.values()]
    features = (
        (coordinates.geometry(point[None]), dict(zip(rows.columns, values, strict=True)))
        for point, *values in zip(rows.points, *columns, strict=True)
    )
    write_geojson(path, features)


def write_geojson(path: str, features: Iterable[tuple[object, dict[str, Any]]]) -> None:
    """Write features, each a geometry or None, and its properties."""
    items = [{"type": "Feature", "geometry": shape, "properties": own} for shape, own in features]
    write_atomically(path, to_json({"type": "FeatureCollection", "features": items}) + "\n")


def write_csv(path: str, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    def cell(value: object) -> str:
        if isinstance(value, int | float | np.number):
            return str(value)
        return "" if value is None else csv_cell(str(value))

    lines = (",".join(map(cell, row)) + "\n" for row in chain([distinct(header)], rows))
    write_atomically(path, "".join(lines))


def write_rows(path: str, rows: Rows, coordinates: Coordinates) -> None:
    """Write points as CSV. Projected ones are also given in degrees."""
    coordinates, columns = rows.coordinates or coordinates, dict(rows.columns)
    if coordinates.is_projected and rows.coordinates is None:
        # Under names that the reader does not take for a second pair of coordinates.
        columns["lon_wgs84"], columns["lat_wgs84"] = coordinates.to_degrees(rows.points).T
    values = (np.asarray(column).tolist() for column in [*rows.points.T, *columns.values()])
    write_csv(path, [*coordinates.column_names, *columns], zip(*values, strict=True))


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with another for each one that the reader would confuse with an earlier one."""
    chosen: dict[str, str] = {}
    for name in names:
        # The reader finds the probabilities under any of these.
        synonyms = ["prob", "probability"] if name == "p" else []
        options = chain([name], synonyms, (f"{name}_{i}" for i in count(2)))
        free = next(option for option in options if _folded(option) not in chosen)
        chosen[_folded(free)] = free
    return list(chosen.values())


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip()
