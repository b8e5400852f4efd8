"""The one rule for when two ids are the same, and the numbering of owners by it.

Text is compared after `clean_text`. An id that is missing, or that has lost digits as a
floating-point number, is refused: either would merge owners that differ.
"""

import itertools
import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Indices, refuse_masked
from .._errors import InputError

#: A soft hyphen, zero-width spaces and marks of direction. Joiners stay: they change a spelling.
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
#: What a spreadsheet shows for a formula that failed.
ERROR_VALUE = re.compile(r"#(n/a|[a-z/0]+[!?]|#+)", re.IGNORECASE)
_ROUNDED = re.compile(r"\d[.,]\d+[eE]\+(1[1-9]|[2-9]\d)")
#: Spreadsheets keep 15 digits.
_MAX_FLOAT_ID = 1e15
LOST_DIGITS = "is an id that has lost digits as a floating-point number; save the ids as text"


@dataclass(frozen=True)
class Labels:
    """Turns owners' numbers back into labels."""

    #: The label of each number; None where small integers were their own numbers.
    names: NDArray[Any] | None
    dtype: np.dtype[Any]

    def of(self, numbers: NDArray[np.uint32]) -> NDArray[Any]:
        """The labels, in the type that they were given in."""
        return self.unpadded(numbers).astype(self.dtype, copy=False)

    def unpadded(self, numbers: NDArray[np.uint32]) -> NDArray[Any]:
        """The labels, with text as objects: NumPy's own text pads every row to the longest."""
        return numbers.astype(self.dtype) if self.names is None else self.names[numbers]

    def describe(self, number: int) -> str:
        return repr(self.of(np.array([number], np.uint32)).tolist()[0])


def number_owners(owners: Any, count: int) -> tuple[NDArray[np.uint32], Labels]:
    """A number from 0 to ``count`` for each row, equal where the ids are the same."""
    labels = _label_array(owners)
    if labels.ndim != 1:
        raise InputError(f"owners must have shape ({count},), a label a row; got {labels.shape}")
    if len(labels) != count:
        raise InputError(f"owners has length {len(labels)}, but there are {count} rows")
    if labels.dtype.kind in "iu" and labels.min() >= 0 and labels.max() <= count:
        return np.require(labels, np.uint32, ("C", "A")), Labels(None, labels.dtype)
    try:
        names, numbers = distinct(labels)
    except TypeError as error:
        raise InputError(f"owners must be labels such as numbers or text: {error}") from None
    ids, missing, rounded = examine(names)
    for faulty, remedy in (
        (missing, "; give every row an owner"),
        (rounded, f", which {LOST_DIGITS}"),
    ):
        if faulty.any():
            row = np.argmax(faulty[numbers])
            name = names[numbers[row]]
            shown = repr(name) if isinstance(name, str) else name
            raise InputError(f"owners has {shown} in row {row}{remedy}")
    if ids is not names:
        _warn_of_digits_as_text(ids)
        _, merged = distinct(ids)
        names, numbers = names[np.unique(merged, return_index=True)[1]], merged[numbers]
    return numbers.astype(np.uint32), Labels(names, labels.dtype)


def clean_text(text: str) -> str:
    """The text without what cannot be seen: padding, the kind of space, how accents are coded."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.strip("\0").split())


def distinct(labels: NDArray[Any] | Sequence[object]) -> tuple[NDArray[Any], Indices]:
    """The labels that differ, and each row's index among them. Text stays in order, as objects."""
    if isinstance(labels, np.ndarray) and labels.dtype.kind not in "OSTU":
        names, numbers = np.unique(labels, return_inverse=True)
        return names, numbers
    items = labels.tolist() if isinstance(labels, np.ndarray) else labels
    # One lookup a row: each label maps to its first row.
    firsts: dict[object, int] = {}
    rows = np.fromiter(map(firsts.setdefault, items, itertools.count()), np.intp, len(items))
    numbers = np.cumsum(rows == np.arange(len(rows))) - 1
    return np.fromiter(firsts, object, len(firsts)), numbers[rows]


def examine(names: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.bool_], NDArray[np.bool_]]:
    """The id that each label stands for, which of them are missing, and which have lost digits."""
    none = np.zeros(len(names), bool)
    if names.dtype.kind == "f":
        limit = min(_MAX_FLOAT_ID, 2.0 ** (np.finfo(names.dtype).nmant + 1))
        return names, np.isnan(names), np.abs(names) >= limit
    if names.dtype.kind != "O":
        return names, names != names, none
    kinds = set(map(type, names))
    if kinds == {int} or (kinds == {str} and _are_plain(names.tolist())):
        return names, none, none
    ids = np.fromiter(map(_id, names), object, len(names))
    missing = np.fromiter(map(_is_missing, ids), bool, len(ids))
    return ids, missing, np.fromiter(map(_has_lost_digits, ids), bool, len(ids))


def join_labels(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Concatenates labels. NumPy alone would make floats of int64 beside uint64."""
    if len({part.dtype.kind for part in parts}) > 1:
        parts = [part.astype(object) for part in parts]
    return np.concatenate(parts)


def _label_array(owners: Any) -> NDArray[Any]:
    refuse_masked(owners, "owners")
    if not isinstance(owners, list | tuple):
        return np.asarray(owners)
    # NumPy would turn 1 and "1" into one label, tuples into rows, and long integers into floats.
    kinds = set(map(type, owners))
    if len(kinds) == 1 and issubclass(kinds.pop(), int | np.integer):
        array = np.asarray(owners)
        if array.dtype.kind in "iu":
            return array
    return np.fromiter(owners, object, len(owners))


def _are_plain(texts: list[str]) -> bool:
    """A quick test that ids are all clean and sound, as they nearly always are."""
    joined = f" {' '.join(texts)} "
    doubtful = ("  ", "#", "e+", "E+")
    return joined.isascii() and joined.isprintable() and not any(map(joined.__contains__, doubtful))


def _id(label: object) -> object:
    if isinstance(label, bytes):
        label = label.decode(errors="backslashreplace")
    if isinstance(label, tuple):
        return tuple(map(_id, label))
    return clean_text(label) if isinstance(label, str) else label


def _is_missing(label: Any) -> bool:
    if isinstance(label, str):
        return not label or ERROR_VALUE.fullmatch(label) is not None
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA has no truth value
        return True


def _has_lost_digits(label: object) -> bool:
    if isinstance(label, str):
        return _ROUNDED.fullmatch(label) is not None
    return isinstance(label, float | np.floating) and (abs(float(label)) >= _MAX_FLOAT_ID)


def _warn_of_digits_as_text(ids: NDArray[Any]) -> None:
    digits = {str(label) for label in ids if isinstance(label, int | np.integer)}
    if both := digits.intersection(ids):
        warnings.warn(
            f"owners has the number {min(both)} and the text {min(both)!r}, which are two owners; "
            "if they are one, give every id as text",
            stacklevel=4,
        )
