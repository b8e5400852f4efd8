"""Errors and warnings, as a user of the command line reads them."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from .._text import printable

#: The options whose flag is not simply their name.
_FLAGS = {
    "read_groups": "--by",
    'missing="skip"': "--skip-missing",
    "missing='skip'": "--skip-missing",
    "measure=": "--of",
    "rng=": "--seed",
    "k=": "--locations",
}
_NAMES = (
    "by|coords|decimal|encoding|eps|fill|max_bytes|method|normalize|owner|percent|prob|project"
    "|prove|radius|region|samples|scenario|sheet|sigma|size|squared|tau|time_limit|to"
)
_OPTION = re.compile(
    rf"\b(?P<option>{'|'.join(_FLAGS)}|(?:{_NAMES})=|time_limit\b|max_bytes\b)"
    r"""(?:(?P<switch>True|False)\b|"(?P<word>[\w:-]+)"|(?P<gap>(?=[\w'"(])))?"""
)


def with_flags(words: str) -> str:
    """Our own words with Python's options as flags: percent=True is --percent."""

    def flag(match: re.Match[str]) -> str:
        name = _FLAGS.get(match["option"]) or "--" + match["option"].rstrip("=").replace("_", "-")
        if match["switch"] == "False":
            return f"--no-{name[2:]}"
        if match["word"]:
            return f"{name} {match['word']}"
        return name if match["gap"] is None else f"{name} "

    return _OPTION.sub(flag, words)


def show(kind: str, message: object) -> None:
    """Print one line on standard error. Only indented lines, such as code to copy, stand apart."""
    lines = re.split(r"\n(?=  )", str(message))
    print(f"stochkernel: {kind}: " + "\n".join(map(printable, lines)), file=sys.stderr)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Gather the warnings given inside, each once, in place of showing them."""
    found: list[str] = []

    def keep(message: object, *_: object, **__: object) -> None:
        if str(message) not in found:
            found.append(str(message))

    with warnings.catch_warnings():
        for category in UserWarning, RuntimeWarning:
            warnings.simplefilter("always", category)
        warnings.showwarning = keep
        yield found
