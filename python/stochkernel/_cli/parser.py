"""The commands, their options and their help."""

import argparse
import re
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from .._errors import InputError
from .._native import __version__
from . import hull
from .report import Report

_EPILOG = """\
examples:
  stochkernel hull fires.csv --prob confidence --percent --plot fires.png

'stochkernel COMMAND --help' has the options of each command.

exit codes: 0 done; 1 a file cannot be written or an extra is missing;
            2 bad input or usage; 3 past a limit; 130 interrupted"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation would stop working when an option is added.
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=layout, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="stochkernel",
        description="Hulls, widths, kernels and fitted shapes of uncertain points.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"stochkernel {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for add in (_hull,):
        add(commands)
    return parser.parse_args(_with_negative_values(argv) or ["--help"])


def _with_negative_values(argv: Sequence[str]) -> list[str]:
    """Join '--at -1,2' into one word, as argparse would take -1,2 for an option."""
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--[\w-]+", words[-1]) and re.match(r"-\.?\d", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _command(
    commands: Any, name: str, run: Callable[[argparse.Namespace], Report], does: str, *examples: str
) -> Any:
    """Add a command with the options that all share, and return the group for its own."""
    parser = commands.add_parser(
        name,
        help=does,
        usage="%(prog)s FILE [options]",
        description=f"{does[0].upper()}{does[1:]}.",
        epilog="examples:" + "".join(f"\n  stochkernel {name} {example}" for example in examples),
    )
    parser.set_defaults(run=run)
    parser.add_argument(
        "file", metavar="FILE", help="CSV, xlsx, Parquet (a file or a folder), .npy or .npz"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    own = parser.add_argument_group(name)
    add = parser.add_argument_group("reading (a column is a name, or a number from 1)").add_argument
    add("--coords", metavar="X,Y", help="coordinates (default: x,y,z or lon,lat)")
    add("--prob", metavar="P", help="probabilities (default: p, prob, probability or confidence)")
    add("--no-prob", dest="prob", action="store_const", const=False, help="use no such column")
    add("--percent", action="store_true", help="the probabilities run from 0 to 100")
    add("--owner", metavar="ID", help="rows that share an id are one point's possible locations")
    add("--scenario", metavar="ID", help="rows that share an id occur together")
    add("--normalize", action="store_true", help="scale each owner's probabilities to sum to 1")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", metavar="NAME", help="the encoding of a text file, such as cp1251")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    return own


def _hull(commands: Any) -> None:
    add = _command(
        commands,
        "hull",
        hull.run,
        "find the expected convex hull, to within a stated error",
        "fires.csv --coords longitude,latitude --prob confidence --percent --plot fires.png",
        "atoms.csv --prob occupancy --owner atom --eps 0.05 --out hull.json",
    ).add_argument
    add("--eps", type=float, default=0.01, help="relative error in width (default: 0.01)")
    add("--out", metavar="FILE", help="write the hull as .json, .geojson or .csv")
    add("--plot", metavar="FILE", help="draw the points and the hull as .png, .svg or .pdf")
