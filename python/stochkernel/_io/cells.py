"""Numbers as people write them in a cell."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._models.labels import ERROR_VALUE
from .._spelling import as_typed

_MISSING = re.compile(
    rf"[+-]?nan|na|n/a|<na>|nat|null|none|missing|unknown|\?+|{ERROR_VALUE.pattern}", re.IGNORECASE
)
_INFINITE = re.compile(r"[+-]?(inf|infinity|∞)", re.IGNORECASE)
#: These also stand for no value, but under a header they may be units.
_DASHES = ("-", "--", "–", "—", ".", "\\N")
_ORDINARY = re.compile(r"-?\d++(\.\d++)?([eE][+-]?\d++)?", re.ASCII)
_SIGNS = str.maketrans("−–’", "--'")
_UNSIGNED = {
    decimal: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?P<group>[{group} '])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{decimal}]\d*)?(?:[eEdD][+-]?\d+)?",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}
_TWO_READINGS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = {decimal: re.compile(rf"[0-9eE+\- {decimal}]*") for decimal in ".,"}


class CellError(Exception):
    """A cell cannot be read. Whoever knows its line and column turns this into an InputError."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row = row


def _split(text: str) -> tuple[float, str]:
    """The sign and the digits of a number, without any percent or degree sign."""
    # Not NFKC on everything: it would turn 10² into 102.
    if not text.isascii() and not any(unicodedata.category(c) == "No" for c in text):
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    text = text.strip().removesuffix("%").removesuffix("°").rstrip()
    if text.startswith("(") and text.endswith(")"):
        return -1.0, text[1:-1]
    if text.startswith("-"):
        return -1.0, text[1:]
    if text.endswith("-"):
        return -1.0, text[:-1]
    return 1.0, text.removeprefix("+")


def _parse(digits: str, decimal: str) -> float | None:
    match = _UNSIGNED[decimal].fullmatch(digits)
    if match is None:
        return None
    if match["group"]:
        digits = digits.replace(match["group"], "")
    try:
        return float(digits.replace(",", ".").lower().replace("d", "e"))
    except ValueError:
        return None


def rough_value(cell: object) -> float | None:
    """The cell's value under either decimal mark, for guessing a table's layout."""
    if isinstance(cell, str):
        if _ORDINARY.fullmatch(cell):
            return float(cell)
        sign, digits = _split(cell)
        value = _parse(digits, ".")
        value = _parse(digits, ",") if value is None else value
        return None if value is None else sign * value
    if isinstance(cell, np.datetime64 | np.timedelta64 | np.complexfloating | np.ndarray):
        return None
    try:
        return float(cell)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return None


def is_number(cell: object) -> bool:
    return rough_value(cell) is not None


def is_missing(cell: object) -> bool:
    """Whether the cell holds a word that stands in for a number, such as NaN or #DIV/0!."""
    text = cell.strip() if isinstance(cell, str) else ""
    return bool(_MISSING.fullmatch(text) or _INFINITE.fullmatch(text))


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_gap(cell: object) -> bool:
    """Whether the cell is empty, or says that there is no value."""
    if not isinstance(cell, str):
        return cell is None
    return cell.strip() in ("", *_DASHES) or _MISSING.fullmatch(cell.strip()) is not None


def shown(cell: object) -> str:
    """The cell for a message, cut short."""
    text = str(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


@dataclass(frozen=True)
class Notation:
    """How a table writes its numbers."""

    decimal: str = "."
    #: Marks that are not trusted in a number such as 1,234 or 1.234, which has two readings.
    doubtful: str = ","

    @classmethod
    def detect(
        cls,
        cells: Iterable[object],
        given: str | None,
        semicolons: bool = False,
        others: Sequence[object] = (),
    ) -> "Notation":
        """The notation shown by the cells with only one reading, or else by the `others`."""
        if given is not None:
            return cls(given, "")
        votes: Counter[str] = Counter()
        grouped = set()
        whole = False
        for cell in cells:
            if isinstance(cell, str):
                digits = _split(cell)[1]
                whole |= digits.isdigit()
                readings = [mark for mark in ".," if _parse(digits, mark) is not None]
                if len(readings) == 1:
                    votes[readings[0]] += 1
                    if "." in digits and "," in digits:
                        grouped.add(readings[0])
        if not votes and others and cls.detect(others, None).decimal == ",":
            return cls(",", ".")
        if not votes:
            # Where semicolons separate, 1.234 beside 987 may well be a whole number.
            return cls(".", ".," if semicolons and whole else ",")
        decimal, other = ",." if votes[","] > votes["."] else ".,"
        return cls(decimal, "" if decimal in grouped else other)

    def numbers(self, cells: Sequence[object], percent: bool | None = None) -> NDArray[np.float64]:
        """Read a column, with NaN for its gaps.

        With `percent` not None it holds probabilities, and 85% is 0.85.
        """
        try:
            values = self._plain_numbers(cells)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            return np.array([self._number(*item, percent) for item in enumerate(cells)], float)
        return values / 100 if percent else values

    def _plain_numbers(self, cells: Sequence[str]) -> NDArray[np.float64]:
        if self.decimal in self.doubtful or not _PLAIN[self.decimal].fullmatch(" ".join(cells)):
            raise ValueError
        if self.decimal == ",":
            cells = [cell.replace(",", ".") for cell in cells]
        if "" in cells:
            cells = [cell or "nan" for cell in cells]
        return np.fromiter(map(float, cells), np.float64, len(cells))

    def _number(self, row: int, cell: object, percent: bool | None) -> float:
        if is_gap(cell):
            return math.nan
        if isinstance(cell, str):
            sign, digits = _split(cell)
            if _TWO_READINGS.fullmatch(digits) and digits[-4] in self.doubtful:
                remedy = as_typed("set decimal= to the decimal mark, '.' or ','")
                raise CellError(row, f"{cell!r} has two readings; {remedy}")
            value = _parse(digits, self.decimal)
            if value is None and is_number(cell):
                raise CellError(
                    row,
                    f"{shown(cell)} does not have the decimal mark {self.decimal!r}; "
                    + as_typed("use one mark throughout, and name it with decimal= if need be"),
                )
            if cell.rstrip().endswith(("%", "％")):
                value, percent = (None if percent is None else value), True
        else:
            sign, value = 1.0, rough_value(cell)
        if value is None:
            raise CellError(row, f"{shown(cell)} is not a number; correct it or remove the row")
        return sign * (value / 100 if percent else value)
