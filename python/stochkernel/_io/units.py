"""Bringing columns that declare their units to one unit."""

import re
from collections.abc import Mapping
from math import pi
from typing import Any

from .._errors import InputError
from .columns import Columns
from .names import plain, words

_METRES = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "ft": 0.3048}
_METRES |= {"mi": 1609.344, "US survey foot": 1200 / 3937}
_DEGREES = {"deg": 1.0, "rad": 180 / pi, "arcmin": 1 / 60, "arcsec": 1 / 3600}
_SPELLINGS = {
    "km": "kilomet(er|re)s?",
    "m": "met(er|re)s?",
    "cm": "centimet(er|re)s?",
    "mm": "millimet(er|re)s?",
    "um": "μm|microns?|micromet(er|re)s?",
    "nm": "nanomet(er|re)s?",
    "ft": "feet|foot",
    "mi": "miles?",
    "deg": "°|degrees?(_?(east|north|e|n))?",
    "rad": "radians?",
}


def _symbol(unit: object) -> str:
    text = str(unit).strip()
    found = (symbol for symbol, forms in _SPELLINGS.items() if re.fullmatch(forms, plain(text)))
    return next(found, text)


def length_in_heading(heading: str) -> str | None:
    """The unit of length that ends a heading such as 'radius (km)' or 'uncertaintyInMeters'."""
    parts = words(plain(heading).replace("μ", "u") if "(" in plain(heading) else heading)
    symbol = _symbol(parts[-1]) if len(parts) > 1 and "/" not in heading else None
    return symbol if symbol in _METRES else None


def ratio(unit: Any, target: Any) -> float | None:
    """How many of `target` make one `unit`, or None if that is not known."""
    first, second = _symbol(unit), _symbol(target)
    if first == second:
        return 1.0
    for sizes in _METRES, _DEGREES:
        if first in sizes and second in sizes:
            return sizes[first] / sizes[second]
    try:
        # astropy's units convert themselves.
        return float(unit.to(target) if hasattr(unit, "to") else 1 / target.to(unit))
    except (AttributeError, TypeError, ValueError):
        return None


def conversions(
    columns: Columns, declared: Mapping[int, object], projects: bool
) -> tuple[dict[int, float], list[str]]:
    """The factor for each column that must change its unit, and a sentence for each.

    Longitude and latitude become degrees. Other coordinates, and errors, become metres if the
    points are projected, and otherwise take the unit of the first coordinate.
    """
    degrees = [columns.coords[axis] for axis in columns.geographic or ()]
    lengths = [i for i in columns.coords if i not in degrees]
    length = "m" if projects else next((declared[i] for i in lengths if i in declared), None)
    targets = dict.fromkeys(degrees, "deg") | dict.fromkeys(lengths, length)
    units = dict(declared)
    for i in columns.errors:
        targets[i] = "deg" if degrees and not projects else length
        # A heading is trusted for errors only, which would otherwise be off in silence.
        if i not in units and (unit := length_in_heading(columns.names[i])):
            headings = {length_in_heading(columns.names[axis]) for axis in columns.coords}
            target = length or (headings.pop() if len(headings) == 1 else None)
            if target is not None and ratio(unit, target):
                units[i], targets[i] = unit, target
    scales, notes = {}, []
    for i, target in targets.items():
        if i not in units or target is None:
            continue
        factor = ratio(units[i], target)
        if factor is None:
            raise InputError(
                f"{columns.mention(i)} is in {str(units[i])!r}, which cannot be converted to "
                f"{str(target)!r}; give the coordinates and their errors in one unit"
            )
        if factor != 1:
            scales[i] = factor
            notes.append(f"{columns.title(i)} is converted from {units[i]} to {target}")
    return scales, notes
