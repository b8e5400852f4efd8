"""What a command has to say, for people and as JSON."""

import json
import math
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np

from .._text import printable

_LABEL_WIDTH = 16


class Report:
    """Labelled lines of text, and the fields of one JSON object."""

    def __init__(self) -> None:
        self.fields: dict[str, Any] = {}
        self.exit_code = 0
        self._lines: list[str] = []

    def add(self, label: str, *lines: str, **fields: Any) -> None:
        for i, line in enumerate(lines):
            self._lines.append(f"{'' if i else label:<{_LABEL_WIDTH - 1}} {line}")
        self.fields.update(fields)

    def add_table(self, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """Names on the left and numbers on the right. A row's last cell is a remark, or empty."""
        table = [[printable(cell) for cell in row] for row in [[*headings, ""], *rows]]
        widths = [
            max(_display_width(row[i]) for row in table if i < len(row) - 1)
            for i in range(len(headings))
        ]
        self._lines.append("")
        for *cells, remark in table:
            gaps = [" " * (w - _display_width(c)) for c, w in zip(cells, widths, strict=False)]
            numbers = map(str.__add__, gaps[1:], cells[1:])
            self._lines.append("  ".join([cells[0] + gaps[0], *numbers, remark]).rstrip())

    def extend(self, other: "Report") -> None:
        self._lines += other._lines
        self.fields.update(other.fields)

    def text(self) -> str:
        return "\n".join(map(printable, self._lines))

    def json(self) -> str:
        return to_json(self.fields)


def to_json(value: object) -> str:
    return json.dumps(_plain(value), allow_nan=False)


def _plain(value: Any) -> Any:
    """The value in JSON's types. It has no infinity, so that becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _display_width(text: str) -> int:
    """The cells of a terminal that the text takes."""
    if text.isascii():
        return len(text)
    spacing = (c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf"))
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in spacing)


def number(value: float, digits: int = 6) -> str:
    """With its thousands marked, and no exponent unless it is huge or tiny."""
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:,.{digits}g}"


def vector(values: Iterable[float], digits: int = 6) -> str:
    return f"({', '.join(f'{value + 0.0:.{digits}g}' for value in values)})"


def rounded_up(bound: float, digits: int = 3) -> str:
    """An upper bound, shortened so that it still holds."""
    rounded = Context(prec=digits, rounding=ROUND_CEILING).create_decimal(f"{bound:.12g}")
    return f"{float(rounded):g}"


def percent(bound: float, digits: int = 3) -> str:
    return f"{rounded_up(100 * bound, digits)}%"


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
