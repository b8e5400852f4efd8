"""Which columns hold the coordinates, the probabilities and the ids."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count, takewhile
from numbers import Integral

from .._errors import InputError
from .cells import is_blank, is_missing, is_number, rough_value

Column = str | int

_LONGITUDE = ("lon", "long", "lng", "longitude", "decimallongitude")
_LATITUDE = ("lat", "latitude", "decimallatitude")
_PAIRS = ((_LONGITUDE, _LATITUDE), (("east", "easting"), ("north", "northing")))
_PROBABILITY = ("p", "prob", "probs", "probability", "probabilities", "confidence")
_UNIT = re.compile(r"\s*[(\[].*[)\]]$|[\s_/]+(m|km|cm|mm|ft|deg|degrees|dd|pct|percent)$|\s*[%°]$")
_LETTER = re.compile(r"[^\W\deE]")
_PERCENT = re.compile(r"%|(\b|_)(pct|percent)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Request:
    """The options of `read_points`."""

    coords: Column | Sequence[Column] | None = None
    prob: Column | None = None
    owner: Column | None = None
    scenario: Column | None = None
    percent: bool = False
    normalize: bool = False
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.owner is not None and self.scenario is not None:
            raise InputError("give owner= or scenario=, not both")
        if self.normalize and self.owner is None and self.scenario is None:
            raise InputError("normalize=True needs owner= or scenario=")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal= must be '.' or ',', not {self.decimal!r}")

    @property
    def label(self) -> Column | None:
        return self.scenario if self.owner is None else self.owner

    def coordinates(self, names: Sequence[str] = ()) -> list[Column]:
        """The coordinate columns asked for. A string is split at commas unless it is a name."""
        if self.coords is None:
            return []
        if isinstance(self.coords, str) and self.coords not in names:
            return list(self.coords.split(","))
        return list(self.coords) if _is_list(self.coords) else [self.coords]  # type: ignore[arg-type, list-item]

    def names(self) -> list[str]:
        """Every column that was asked for by name."""
        asked = [*self.coordinates(), self.prob, self.label]
        return [name for name in asked if isinstance(name, str) and not name.strip().isdigit()]


def _is_list(value: object) -> bool:
    return hasattr(value, "__iter__") and not isinstance(value, str)


@dataclass(frozen=True)
class Columns:
    """The columns in use, by position."""

    names: Sequence[str]
    coords: Sequence[int]
    prob: int | None
    label: int | None
    percent: bool

    @property
    def numeric(self) -> list[int]:
        return [*self.coords] if self.prob is None else [*self.coords, self.prob]

    @property
    def used(self) -> list[int]:
        return self.numeric if self.label is None else [*self.numeric, self.label]

    @property
    def longitude(self) -> int | None:
        """The axis that is a longitude, if any."""
        stems = [_stem(self.names[i]) for i in self.coords]
        return next((axis for axis, stem in enumerate(stems) if stem in _LONGITUDE), None)

    def title(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def mention(self, column: int) -> str:
        return f"column {self.names[column]!r}" if self.names[column] else self.title(column)


def _key(name: str) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def _stem(name: str) -> str:
    """The name without its unit: 'X (mm)' and 'x_mm' are both 'x'."""
    return _key(_UNIT.sub("", name.strip().casefold()))


def _matches(names: Sequence[str], wanted: str) -> list[int]:
    """The columns called `wanted`, by the strictest comparison that finds any."""
    for found in (
        [i for i, name in enumerate(names) if name == wanted],
        [i for i, name in enumerate(names) if _key(name) == _key(wanted)],
        [i for i, name in enumerate(names) if _stem(name) == _key(wanted)],
    ):
        if found and wanted.strip():
            return found
    return []


def _listing(names: Sequence[str]) -> str:
    if not any(names):
        return f"there is no header, and the columns are numbered 1 to {len(names)}"
    shown = ", ".join(repr(name) for name in names[:30] if name)
    return f"the columns are {shown}{', ...' if len(names) > 30 else ''}"


def _find(names: Sequence[str], wanted: object) -> int:
    if isinstance(wanted, str):
        found = _matches(names, wanted)
        if len(found) > 1:
            raise InputError(
                f"columns {found[0] + 1} and {found[1] + 1} are both called {wanted!r}; "
                "rename one, or give its number as the name"
            )
        if found:
            return found[0]
        if wanted.strip().isdecimal() and 1 <= int(wanted) <= len(names):
            return int(wanted) - 1
    elif isinstance(wanted, bool) or not isinstance(wanted, Integral):
        raise InputError(f"a column is given by its name or its index, not by {wanted!r}")
    elif -len(names) <= int(wanted) < len(names):
        return int(wanted) % len(names)
    raise InputError(f"there is no column {wanted!r}; {_listing(names)}")


def _obvious_coordinates(names: Sequence[str]) -> list[list[list[int]]]:
    """Each set of axes that the names suggest, with the candidate columns for each axis."""
    stems = [_stem(name) for name in names]

    def called(*words: str) -> list[int]:
        return [i for i, stem in enumerate(stems) if stem in words]

    sets = [[called(*first), called(*second)] for first, second in _PAIRS]
    alone = sum(bool(stem) and stem not in _PROBABILITY for stem in stems) == 1
    sets.append([called(axis) for axis in ("x" if alone else "xyz" if "z" in stems else "xy")])
    for prefix in ("x", "points"):
        start = 0 if f"{prefix}0" in stems else 1
        sets.append(list(takewhile(bool, (called(f"{prefix}{i}") for i in count(start)))))
    # x1 beside y1 is a corner or an end, not the first of several axes.
    if {"y0", "y1"} & set(stems):
        del sets[-2]
    return [axes for axes in sets if axes and all(axes)]


def is_header(cells: Sequence[object], request: Request) -> bool:
    """Whether a row names the coordinates: those asked for, or else obvious ones."""
    names = [cell.strip() if isinstance(cell, str) else "" for cell in cells]
    asked = [name for name in request.coordinates(names) if isinstance(name, str)]
    if asked and not any(map(is_number, asked)) and all(_matches(names, name) for name in asked):
        return len(asked) > 1 or not any(map(is_number, cells))
    sets = _obvious_coordinates(names) if _LETTER.search("".join(names)) else []
    return any(len(axes) > 1 or not any(map(is_number, cells)) for axes in sets)


def holds_numbers(cells: Sequence[object]) -> bool:
    """Whether most of a column's filled cells are numbers, or stand in for them."""
    filled = [cell for cell in cells if not is_blank(cell)]
    return bool(filled) and 2 * sum(is_number(c) or is_missing(c) for c in filled) >= len(filled)


Sample = Callable[[int], Sequence[object]]


def choose(
    names: Sequence[str], sample: Sample, request: Request, unit: Sample | None = None
) -> Columns:
    """Pick the columns. `sample(i)` is the top of column i, and `unit(i)` its cells of units."""
    label = None if request.label is None else _find(names, request.label)
    coords = [_find(names, name) for name in request.coordinates(names)]
    if request.coords is not None and not coords:
        raise InputError("coords= is empty; name at least one column")
    if request.prob is None:
        prob = _obvious_probability(names, [*coords, label])
    else:
        prob = None if request.prob is False else _find(names, request.prob)
    if not coords:
        free = ["" if i in (prob, label) else name for i, name in enumerate(names)]
        if any(free):
            coords = _named_coordinates(names, free)
        else:
            rest = [i for i in range(len(names)) if i not in (prob, label)]
            coords = _unnamed_coordinates(rest, sample, prob is None and request.prob is None)
    if prob is None and request.percent:
        raise InputError(f"percent=True needs a column, named with prob=; {_listing(names)}")
    percent = request.percent
    if prob is not None and not percent:
        heading = " ".join(map(str, [names[prob], *(unit(prob) if unit else [])]))
        # A spreadsheet stores a cell that it shows as 85% as 0.85, whatever the heading says.
        percent = bool(_PERCENT.search(heading)) and max(_values(sample(prob)), default=0) > 1
    columns = Columns(names, coords, prob, label, percent)
    for i in columns.used:
        if columns.used.count(i) > 1:
            raise InputError(f"{columns.mention(i)} is asked for twice; give each column one role")
    return columns


def _values(cells: Sequence[object]) -> list[float]:
    return [value for value in map(rough_value, cells) if value is not None]


def _obvious_probability(names: Sequence[str], taken: Sequence[int | None]) -> int | None:
    found = [i for i, name in enumerate(names) if _stem(name) in _PROBABILITY and i not in taken]
    if len(found) > 1:
        options = " or ".join(repr(names[i]) for i in found)
        raise InputError(f"the probabilities could be {options}; choose with prob=")
    return found[0] if found else None


def _named_coordinates(names: Sequence[str], free: Sequence[str]) -> list[int]:
    sets = _obvious_coordinates(free)
    if len(sets) == 1 and all(len(axis) == 1 for axis in sets[0]):
        return [axis[0] for axis in sets[0]]
    if sets:
        options = " or ".join(
            ",".join("/".join(names[i] for i in axis) for axis in axes) for axes in sets
        )
        raise InputError(f"the coordinates could be {options}; choose with coords=")
    raise InputError(f"name the coordinate columns with coords=; {_listing(names)}")


def _unnamed_coordinates(rest: Sequence[int], sample: Sample, may_hold_prob: bool) -> list[int]:
    """Every column of numbers, unless one of them looks like something else."""
    coords = [i for i in rest if holds_numbers(sample(i))]
    if not coords:
        raise InputError("no column of numbers was found; expected a table with a row per point")
    values = [_values(sample(i)) for i in coords]
    unit_range = [all(0 <= value <= 1 for value in column) for column in values]
    first = values[0]
    if len(coords) > 2 and may_hold_prob and unit_range[-1] and not any(unit_range[:-1]):
        doubt = f"column {coords[-1] + 1} could be a coordinate or a probability"
    elif len(coords) > 2 and len(first) > 4 and first in _row_numbers(len(first)):
        doubt = f"column {coords[0] + 1} could be a coordinate or a row number"
    else:
        return coords
    raise InputError(f"there is no header, and {doubt}; choose with coords= and prob=")


def _row_numbers(n: int) -> tuple[list[int], list[int]]:
    return list(range(n)), list(range(1, n + 1))
