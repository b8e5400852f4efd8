"""What a command has to say, for people and as JSON."""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import asdict
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np

from .._kernels.guarantee import Guarantee

_KEYWORD = re.compile(
    r"(?<![\w'/])(coords|prob|owner|scenario|decimal|encoding|sheet|percent|normalize|eps|tau|size"
    r"|method|squared)=(True|False)?|\b(time_limit|max_bytes)\b=?"
)
_LABEL_WIDTH = 16


class Report:
    """Labelled lines of text, and the fields of one JSON object."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._fields: dict[str, Any] = {}

    def add(self, label: str, *lines: str, **fields: Any) -> None:
        for i, line in enumerate(lines):
            self._lines.append(f"{'' if i else label:<{_LABEL_WIDTH - 1}} {line}")
        self._fields.update(fields)

    def add_guarantee(self, guarantee: Guarantee, *meaning: str) -> None:
        self.add("guarantee", str(guarantee), *meaning, guarantee=asdict(guarantee))

    def add_widths(self, model: Any, labels: Iterable[str]) -> None:
        widths = model.expected_width(np.eye(model.dim))
        lines = map("{:.6g} along {}".format, widths, labels)
        self.add("expected width", *lines, expected_widths=widths)

    def text(self) -> str:
        return "\n".join(self._lines)

    def json(self) -> str:
        return json.dumps(_plain(self._fields), allow_nan=False)


def _plain(value: Any) -> Any:
    """The value in JSON's types. It has no infinity, so that becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def vector(values: Iterable[float], digits: int = 6) -> str:
    return f"({', '.join(f'{value + 0.0:.{digits}g}' for value in values)})"


def percent(bound: float) -> str:
    """An upper bound in percent, rounded up so that it still holds."""
    rounded = Context(prec=3, rounding=ROUND_CEILING).create_decimal(f"{100 * bound:.12g}")
    return f"{float(rounded):g}%"


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def with_flags(message: str) -> str:
    """The message on one line, with options as they are typed: percent=True is --percent."""

    def flag(match: re.Match[str]) -> str:
        name = (match[1] or match[3]).replace("_", "-")
        gap = " " * bool(
            match[0].endswith("=") and re.match(r"[\w'\"]", match.string[match.end() :])
        )
        return f"--no-{name}" if match[2] == "False" else f"--{name}{gap}"

    return _KEYWORD.sub(flag, " ".join(message.splitlines()))
