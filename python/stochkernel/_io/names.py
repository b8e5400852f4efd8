"""What a column's name says: which column a user means, and which hold coordinates."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from itertools import count, takewhile

from .._models.labels import clean_text
from .cells import is_number
from .request import Request

LONGITUDE = ("lon", "long", "lng", "longitude", "decimallongitude")
LATITUDE = ("lat", "latitude", "decimallatitude")
PROBABILITY = ("p", "prob", "probs", "probability", "probabilities", "confidence")
_PAIRS = ((LONGITUDE, LATITUDE), (("east", "easting"), ("north", "northing")))
_AXIS_OF_WORD = {word: pair[0] for pairs in _PAIRS[:1] for pair in pairs for word in pair}
_AXIS_OF_WORD |= {"easting": "east", "northing": "north", "x": "x", "y": "y", "z": "z"}
#: Words that may stand beside x, y and z in the name of a coordinate.
_POSITION = re.compile(r"coor(ds?|dinates?)?|pos(ition)?|point|location|utm|cent(roid|er|re)")
#: Words that make a longitude or an easting something other than a position.
_NOT_A_POSITION = re.compile(r"\b(err(or)?|sd|std|sigma|unc\w*|acc\w*|min|max|sec|delta|diff)\b")
_BRACKETS = str.maketrans("[]{}【】〔〕〈〉<>", "()" * 6)
_UNIT = re.compile(
    r"( ?\((?:[^()]|\([^()]*\))*\))+$| ?[%°]$"
    r"|[ _/]+(in[ _])?(m|km|cm|mm|[uμ]m|nm|ft|deg|degrees|dd|pct|percent)$"
)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_LETTER = re.compile(r"[^\W\deE]")
_PERCENT = re.compile(r"%|(\b|_)(pct|percent)\b")
#: Longer text is no name, and would be slow to take apart.
_MAX_NAME = 300

#: The candidate columns for each axis.
Axes = list[list[int]]


def plain(name: str) -> str:
    """The name in lower case, with ordinary letters, brackets and spaces."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name)
    return clean_text(name).casefold().translate(_BRACKETS)


def _key(name: str) -> str:
    return plain(name).replace(" ", "").replace("_", "")


def stem(name: str) -> str:
    """The name without its unit: 'X (mm)' and 'x_mm' are both 'x'."""
    if len(name) > _MAX_NAME:
        return name
    return _UNIT.sub("", plain(name).rstrip(".:*")).replace(" ", "").replace("_", "").rstrip(".")


def words(name: str) -> list[str]:
    """'GPSLongitude' and 'gps-longitude' are both 'gps' and 'longitude'."""
    found = [word.casefold() for word in _WORD.findall(name[:_MAX_NAME])]
    if len(found) == 1 and found[0][0] in "xyz" and _POSITION.fullmatch(found[0][1:]):
        return [found[0][0], found[0][1:]]
    return found


def is_probability(name: str) -> bool:
    """Whether it is a usual name for probabilities, with any unit or signs around it."""
    letters = re.sub(r"[\W_]+", "", plain(name))
    return stem(name) in PROBABILITY or (letters in PROBABILITY and (letters != "p" or "%" in name))


def says_percent(heading: str) -> bool:
    return _PERCENT.search(plain(heading)) is not None


def matches(names: Sequence[str], wanted: str) -> list[int]:
    """The columns called `wanted`, by the strictest comparison that finds any."""
    if not wanted.strip():
        return []
    for form, target in (str, wanted), (_key, _key(wanted)), (stem, _key(wanted)):
        if found := [i for i, name in enumerate(names) if name and form(name) == target]:
            return found
    return []


def numbered(stems: Sequence[str], prefix: str) -> Axes:
    """The columns x1, x2, ..., or x0, x1, ..."""
    columns = defaultdict(list)
    for i, name in enumerate(stems):
        if name.startswith(prefix):
            columns[name].append(i)
    start = 0 if f"{prefix}0" in columns else 1
    return list(takewhile(bool, (columns[f"{prefix}{i}"] for i in count(start))))


def obvious_coordinates(names: Sequence[str]) -> list[Axes]:
    """Each set of axes that is called by a usual name, and by nothing more."""
    stems = [stem(name) for name in names]

    def called(*choices: str) -> list[int]:
        return [i for i, name in enumerate(stems) if name in choices]

    sets = [[called(*first), called(*second)] for first, second in _PAIRS]
    alone = "x" in stems and sum(bool(name) and not is_probability(name) for name in names) == 1
    sets.append([called(axis) for axis in ("x" if alone else "xyz" if "z" in stems else "xy")])
    # x1 beside y1 is a corner or an end, not the first of several axes.
    if not {"y0", "y1"} & set(stems):
        sets.append(numbered(stems, "x"))
    sets.append(numbered(stems, "points"))
    return [axes for axes in sets if axes and all(axes)]


def likely_coordinates(names: Sequence[str]) -> list[Axes]:
    """Each set of names that differ only in the axis, such as location-long and location-lat."""
    families: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for i, name in enumerate(names):
        parts = words(name)
        found = [word for word in parts if word in _AXIS_OF_WORD]
        rest = " ".join(word for word in parts if word not in _AXIS_OF_WORD)
        if len(found) != 1 or _NOT_A_POSITION.search(rest):
            continue
        if found[0] not in "xyz" or any(map(_POSITION.fullmatch, parts)):
            families[rest][_AXIS_OF_WORD[found[0]]].append(i)
    sets = []
    for family in families.values():
        for axes in ("lon", "lat"), ("east", "north"), "xyz" if "z" in family else "xy":
            sets.append([family[axis] for axis in axes])
    return [axes for axes in sets if all(axes)]


def geographic_axes(names: Sequence[str]) -> tuple[int, int] | None:
    """Which of the coordinates are a longitude and a latitude, if their names say so."""
    parts = [{stem(name), *words(name)} for name in names]
    lon, lat = ([i for i, p in enumerate(parts) if p & set(axis)] for axis in (LONGITUDE, LATITUDE))
    return (lon[0], lat[0]) if len(lon) == len(lat) == 1 and lon != lat else None


def _texts(cells: Sequence[object]) -> list[str]:
    return [cell.strip() if isinstance(cell, str) else "" for cell in cells]


def names_obvious_columns(cells: Sequence[object]) -> bool:
    """Whether a row is a header with coordinates that need not be asked for."""
    names = _texts(cells)
    if not _LETTER.search("".join(names)):
        return False
    sets = obvious_coordinates(names)
    if any(len(axes) > 1 for axes in sets):
        return True
    return not any(map(is_number, cells)) and bool(sets or likely_coordinates(names))


def names_columns(cells: Sequence[object], asked: Sequence[object]) -> bool:
    """Whether a row is a header with all the columns that are asked for by name."""
    names, wanted = _texts(cells), [name for name in asked if isinstance(name, str)]
    if not wanted or any(map(is_number, wanted)) or not all(matches(names, w) for w in wanted):
        return False
    return len(wanted) > 1 or not any(map(is_number, cells))


def names_asked_columns(cells: Sequence[object], request: Request) -> bool:
    return names_columns(cells, request.coordinates(_texts(cells)))


def is_header(cells: Sequence[object], request: Request) -> bool:
    """Whether a row names the coordinates: those asked for, or else obvious ones."""
    return names_asked_columns(cells, request) or names_obvious_columns(cells)
