"""Which columns hold the coordinates, the probabilities, the errors and the ids."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral

from .._errors import InputError, LimitError
from .._spelling import as_typed
from .cells import is_blank, is_gap, is_missing, is_number, rough_value, shown
from .names import (
    geographic_axes,
    is_probability,
    likely_coordinates,
    matches,
    numbered,
    obvious_coordinates,
    says_percent,
)
from .request import Request, error_size, listed

MAX_COORDINATES = 4096

#: Gives the top cells of a column.
Sample = Callable[[int], Sequence[object]]


@dataclass(frozen=True)
class Columns:
    """The columns in use, by position."""

    names: Sequence[str]
    coords: Sequence[int]
    prob: int | None
    #: The owners or the scenarios.
    label: int | None
    percent: bool
    #: The column of errors, or one for each axis.
    errors: Sequence[int] = ()
    #: The error of every row, where no column holds it.
    common_error: float | None = None
    group: int | None = None
    #: Which axes are the longitude and the latitude.
    geographic: tuple[int, int] | None = None

    @property
    def numeric(self) -> list[int]:
        return [*self.coords, *([] if self.prob is None else [self.prob]), *self.errors]

    @property
    def ids(self) -> list[int]:
        return [i for i in (self.label, self.group) if i is not None]

    @property
    def used(self) -> list[int]:
        return [*self.numeric, *self.ids]

    def title(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def mention(self, column: int) -> str:
        return f"column {shown(self.names[column])}" if self.names[column] else self.title(column)


def holds_numbers(cells: Sequence[object]) -> bool:
    """Whether most of a column's filled cells are numbers, or stand in for them."""
    filled = [cell for cell in cells if not is_blank(cell)]
    return bool(filled) and 2 * sum(is_number(c) or is_missing(c) for c in filled) >= len(filled)


def choose(
    names: Sequence[str],
    sample: Sample,
    request: Request,
    unit: Sample | None = None,
    axes: Sequence[int] = (),
) -> Columns:
    """Pick the columns.

    `unit(i)` is column i's cells of units, and `axes` the coordinates that the format declares.
    """
    label, group = (None if c is None else _find(names, c) for c in (request.label, request.by))
    errors, common_error = _errors(names, request)
    asked = request.coordinates(names)
    limit_coordinates(len(asked))
    if request.coords is not None and not asked:
        raise InputError(as_typed("coords= is empty; name at least one column"))
    coords = _find_all(names, asked)
    if request.prob is None:
        prob = _obvious_probability(names, {*coords, label, group, *errors})
    else:
        prob = None if request.prob is False else _find(names, request.prob)
    if not coords:
        # Errors given by number leave the names as they are, so that a clash is seen as one.
        taken = {prob, label, group, *(() if any(names) and _by_number(request) else errors)}
        free = ["" if i in taken else name for i, name in enumerate(names)]
        if axes:
            coords = list(axes)
        elif any(free):
            coords = _named_coordinates(names, free)
        else:
            rest = [i for i in range(len(names)) if i not in taken]
            coords = _unnamed_coordinates(rest, sample, prob is None and request.prob is None)
    limit_coordinates(len(coords))
    if prob is None and request.percent:
        raise InputError(as_typed("percent=True needs a column, named with prob=; ") + _all(names))
    percent = request.percent
    if prob is not None and not percent:
        heading = " ".join(map(str, [names[prob], *(unit(prob) if unit else [])]))
        # A spreadsheet stores a cell that it shows as 85% as 0.85, whatever the heading says.
        percent = says_percent(heading) and max(_values(sample(prob)), default=0) > 1
    geographic = geographic_axes([names[i] for i in coords])
    columns = Columns(names, coords, prob, label, percent, errors, common_error, group, geographic)
    _check(columns, sample, request)
    return columns


def _check(columns: Columns, sample: Sample, request: Request) -> None:
    option, dim = as_typed(request.error_option), len(columns.coords)
    if len(columns.errors) > 1 and (request.sigma is None or len(columns.errors) != dim):
        remedy = "one" if request.sigma is None else f"one, or one for each of the {dim} axes"
        raise InputError(f"{option} names {len(columns.errors)} columns; give {remedy}")
    # Several axes may share a column of errors.
    for i, roles in Counter(
        [*columns.coords, columns.prob, *columns.ids, *{*columns.errors}]
    ).items():
        if i is not None and roles > 1:
            hint = _as_a_float(request) if i in columns.errors else ""
            raise InputError(
                f"{columns.mention(i)} is asked for twice; give each column one role{hint}"
            )
    if columns.prob is not None:
        filled = [cell for cell in sample(columns.prob) if not is_gap(cell)]
        if filled and all(isinstance(c, str) and not any(map(str.isdigit, c)) for c in filled):
            classes = ", ".join(map(shown, list(dict.fromkeys(filled))[:3]))
            raise InputError(
                f"{columns.mention(columns.prob)} holds classes ({classes}), not probabilities; "
                + as_typed("put a number for each class, or use prob=False for certain points")
            )


def _all(names: Sequence[str]) -> str:
    if not any(names):
        return f"there is no header, and the columns are numbered 1 to {len(names)}"
    listing = ", ".join(shown(name) for name in names[:30] if name)
    return f"the columns are {listing}{', ...' if len(names) > 30 else ''}"


def _find(names: Sequence[str], wanted: object) -> int:
    if isinstance(wanted, str):
        found = matches(names, wanted)
        if len(found) > 1:
            raise InputError(
                f"columns {found[0] + 1} and {found[1] + 1} are both called {wanted!r}; "
                "rename one, or give its number as the name"
            )
        if found:
            return found[0]
        if wanted.strip().isdecimal() and len(wanted) < 20 and 1 <= int(wanted) <= len(names):
            return int(wanted) - 1
    elif isinstance(wanted, bool) or not isinstance(wanted, Integral):
        raise InputError(f"a column is given by its name or its index, not by {wanted!r}")
    elif -len(names) <= int(wanted) < len(names):
        return int(wanted) % len(names)
    raise InputError(f"there is no column {wanted!r}; {_all(names)}")


def _find_all(names: Sequence[str], asked: Sequence[object]) -> list[int]:
    """The columns asked for. A matrix called 'sigma' has the columns sigma1, sigma2, ..."""
    if len(asked) == 1 and isinstance(name := asked[0], str) and not matches(names, name):
        matrix = numbered(names, name) if name[-1:].isalpha() else []
        if matrix:
            return [axis[0] for axis in matrix]
    return [_find(names, name) for name in asked]


def _errors(names: Sequence[str], request: Request) -> tuple[list[int], float | None]:
    """The columns of errors, or else the one error of every row."""
    given = request.errors
    if given is None:
        return [], None
    asked = listed(given, names)
    if not asked:
        raise InputError(as_typed(f"{request.error_option} is empty; name a column"))
    if asked[0] is given and not isinstance(given, str | Integral):
        return [], error_size(given, request.error_option)
    try:
        return _find_all(names, asked), None
    except InputError as error:
        if isinstance(given, str) and "," not in given and is_number(given):
            return [], error_size(rough_value(given), request.error_option)
        raise InputError(f"{error}{_as_a_float(request)}") from None


def _by_number(request: Request) -> bool:
    return str(request.errors).strip().isdecimal()


def _as_a_float(request: Request) -> str:
    if not _by_number(request):
        return ""
    return as_typed(f". For one error in all rows write {request.error_option}{request.errors}.0")


def limit_coordinates(count: int) -> None:
    if count > MAX_COORDINATES:
        raise LimitError(
            f"each point would have {count:,} coordinates, over the limit of {MAX_COORDINATES:,}. "
            "If the points are the columns, transpose the table; otherwise "
            + as_typed("name fewer columns with coords=")
        )


def _values(cells: Sequence[object]) -> list[float]:
    return [value for value in map(rough_value, cells) if value is not None]


def _obvious_probability(names: Sequence[str], taken: set[int | None]) -> int | None:
    free = {i: name for i, name in enumerate(names) if name and i not in taken}
    found = [i for i, name in free.items() if is_probability(name)]
    # The columns of a matrix of probabilities.
    found = found or [i for i, name in free.items() if name in ("probs1", "probs2")]
    if len(found) > 1:
        options = " or ".join(shown(names[i]) for i in found[:5])
        raise InputError(f"the probabilities could be {options}; {as_typed('choose with prob=')}")
    return found[0] if found else None


def _named_coordinates(names: Sequence[str], free: Sequence[str]) -> list[int]:
    sets = obvious_coordinates(free) or likely_coordinates(free)
    if len(sets) == 1 and all(len(axis) == 1 for axis in sets[0]):
        return [axis[0] for axis in sets[0]]
    if sets:
        options = " or ".join(
            ",".join("/".join(names[i] for i in axis[:5]) for axis in axes[:5]) for axes in sets[:5]
        )
        raise InputError(f"the coordinates could be {options}; {as_typed('choose with coords=')}")
    raise InputError(as_typed("name the coordinate columns with coords=; ") + _all(names))


def _unnamed_coordinates(rest: Sequence[int], sample: Sample, may_hold_prob: bool) -> list[int]:
    """Every column of numbers, unless one of them looks like something else."""
    coords = [i for i in rest if holds_numbers(sample(i))]
    if not coords:
        raise InputError("no column of numbers was found; expected a table with a row per point")
    limit_coordinates(len(coords))
    values = [_values(sample(i)) for i in coords]
    unit_range = [all(0 <= value <= 1 for value in column) for column in values]
    first = values[0]
    if len(coords) > 2 and may_hold_prob and unit_range[-1] and not any(unit_range[:-1]):
        doubt = f"column {coords[-1] + 1} could be a coordinate or a probability"
    elif len(coords) > 2 and len(first) > 4 and first in _row_numbers(len(first)):
        doubt = f"column {coords[0] + 1} could be a coordinate or a row number"
    else:
        return coords
    raise InputError(as_typed(f"there is no header, and {doubt}; choose with coords= and prob="))


def _row_numbers(n: int) -> tuple[list[int], list[int]]:
    return list(range(n)), list(range(1, n + 1))
