"""The commands, their options and their help."""

import argparse
import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from os.path import exists
from typing import Any, NoReturn

from .._errors import InputError
from .._measure import MEASURES
from .._native import __version__
from . import depth, fit, hull, info, kernel, measure, width
from .command import Plan

_EPILOG = """\
examples:
  stochkernel measure records.csv --by species --radius uncertainty --at-most 20000
  stochkernel hull fires.csv --prob confidence --percent --plot fires.png
  stochkernel width atoms.csv --prob occupancy --owner atom --direction 1,1,0
  stochkernel fit part.xlsx --shape shell

'stochkernel COMMAND --help' has the options of each command.

exit codes: 0 done; 1 a file cannot be written or an extra is missing;
            2 bad input or usage; 3 past a limit; 4 some groups failed; 130 interrupted"""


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
        description="Hulls, their sizes, widths, kernels and fitted shapes of uncertain points.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"stochkernel {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for add in _hull, _measure, _width, _kernel, _fit, _depth, _info:
        add(commands)
    return parser.parse_args(_unambiguous(argv) or ["--help"])


def _unambiguous(argv: Sequence[str]) -> list[str]:
    """argparse would take the -1,2 of '--at -1,2' for an option, and '--project FILE' for a CRS."""
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--[\w-]+", words[-1]) and re.match(r"-\.?\d", word):
            words[-1] += f"={word}"
        elif words[-1:] == ["--project"] and exists(word):
            words.insert(-1, word)
        else:
            words.append(word)
    return words


def _command(
    commands: Any, name: str, plan: Callable[[argparse.Namespace], Plan], does: str, *examples: str
) -> Any:
    """Add a command with the options that all share, and return the group for its own."""
    parser = commands.add_parser(
        name,
        help=does,
        usage="%(prog)s FILE [options]",
        description=f"{does[0].upper()}{does[1:]}.",
        epilog="examples:" + "".join(f"\n  stochkernel {name} {example}" for example in examples),
    )
    parser.set_defaults(plan=plan, plot=None)
    parser.add_argument(
        "file", metavar="FILE", help="CSV, xlsx, Parquet, GeoJSON, NumPy, OBJ, PLY, or a zip"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--by", metavar="NAME", help="answer for each group in this column")
    own = parser.add_argument_group(name)
    _add_reading(parser.add_argument_group("reading (a column is a name, or a number from 1)"))
    _add_errors(parser.add_argument_group("errors of position (metres, beside lon and lat)"))
    _add_projection(parser.add_argument_group("longitude and latitude"))
    return own


def _add_reading(group: Any) -> None:
    add = group.add_argument
    add("--coords", metavar="X,Y", help="coordinates (default: x,y,z or lon,lat)")
    add("--prob", metavar="P", help="probabilities (default: p, prob, probability or confidence)")
    add("--no-prob", dest="prob", action="store_const", const=False, help="use no such column")
    add("--percent", action="store_true", help="the probabilities run from 0 to 100")
    add("--owner", metavar="ID", help="rows that share an id are one point's possible locations")
    add("--scenario", metavar="ID", help="rows that share an id occur together")
    add("--normalize", action="store_true", help="scale each owner's probabilities to sum to 1")
    add(
        "--skip-missing",
        dest="missing",
        action="store_const",
        const="skip",
        default="error",
        help="leave out rows that lack a coordinate, a probability or a group",
    )
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", metavar="NAME", help="the encoding of a text file, such as cp1251")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add(
        "--stream",
        action=argparse.BooleanOptionalAction,
        help="keep only the rows that can matter (default: for tables over 64 MB, unpacked)",
    )
    add(
        "--max-bytes",
        type=_byte_count,
        default="512M",
        metavar="N",
        help="the most memory for the rows kept in streaming (default: 512M)",
    )


def _add_errors(group: Any) -> None:
    add = group.add_argument
    add("--sigma", metavar="S", help="Gaussian: a column, one for each axis, or a number")
    add("--radius", metavar="R", help="uniform in a disc or ball: a column, or a number")
    add("--fill", type=float, metavar="V", help="the error of rows whose cell is empty")
    add(
        "--locations",
        type=int,
        default=64,
        metavar="K",
        help="how many stand for an error, where a command needs them (default: 64)",
    )


def _add_projection(group: Any) -> None:
    add = group.add_argument
    add(
        "--project",
        nargs="?",
        const=True,
        metavar="CRS",
        help="work in metres, on a local equal-area plane or on one such as EPSG:32633 "
        "(default: in measure, and with --sigma or --radius)",
    )
    add("--no-project", dest="project", action="store_const", const=False, help="stay in degrees")


def _numbers(text: str) -> list[float]:
    with suppress(ValueError):
        values = [float(part) for part in text.split(",")]
        if all(map(math.isfinite, values)):
            return values
    raise argparse.ArgumentTypeError(f"expected numbers with commas, such as 1,0.5; got {text!r}")


def _thresholds(text: str) -> list[float]:
    if re.search(r",0\d", text):
        raise argparse.ArgumentTypeError(f"a comma separates thresholds; write {text!r} without it")
    return _numbers(text)


def _byte_count(text: str) -> int:
    match = re.fullmatch(r"(\d{1,18}(?:\.\d*)?) ?([KMGT]?)(I?B)?", text.upper())
    if match is None:
        raise argparse.ArgumentTypeError(f"expected a size such as 800M or 2G; got {text!r}")
    return int(float(match[1]) * 1024 ** ["", *"KMGT"].index(match[2]))


def _hull(commands: Any) -> None:
    add = _command(
        commands,
        "hull",
        hull.plan,
        "find the expected convex hull, to within a stated error",
        "fires.csv --coords longitude,latitude --prob confidence --percent --plot fires.png",
        "atoms.csv --prob occupancy --owner atom --eps 0.05 --out hull.json",
    ).add_argument
    add("--eps", type=float, default=0.01, help="relative error in width (default: 0.01)")
    add("--exact", action="store_true", help="find the exact polytope, for small inputs")
    add("--out", metavar="FILE", help="write the hull as .json, .geojson or .csv")
    add("--plot", metavar="FILE", help="draw the points and the hull as .png, .svg or .pdf")


def _measure(commands: Any) -> None:
    add = _command(
        commands,
        "measure",
        measure.plan,
        "give the mean and quantiles of the hull's area, volume or other size",
        "records.csv --by species --radius uncertainty --fill 1000 --skip-missing --at-most 20000",
        "range.csv --radius 15000 --plot range.png --out vertices.csv",
        "atoms.csv --sigma 0.2 --of diameter",
    ).add_argument
    add(
        "--of",
        type=lambda name: name.replace("-", "_"),
        choices=MEASURES,
        metavar="MEASURE",
        help="area (the default) or perimeter in 2-D; volume (the default) or surface in 3-D; "
        "diameter or min_width in both",
    )
    add(
        "--quantiles",
        type=_numbers,
        default=[0.05, 0.95],
        metavar="Q,...",
        help="default: 0.05,0.95",
    )
    add(
        "--at-most",
        type=_thresholds,
        action="extend",
        metavar="T,...",
        help="also give Pr[size <= T]; in km or km², if the points are projected",
    )
    add("--samples", type=int, default=10_000, metavar="N", help="default: 10000")
    add("--seed", type=int, default=0, metavar="S", help="default: 0")
    add("--out", metavar="FILE", help="write each row's chance of being a vertex: .csv or .geojson")
    add("--plot", metavar="FILE", help="draw those chances, and the distribution")


def _width(commands: Any) -> None:
    add = _command(
        commands,
        "width",
        width.plan,
        "give the exact mean and quantiles of the width in a direction",
        "points.csv --direction 1,1 --quantiles 0.5,0.99 --at-most 85",
        "points.csv --plot widths.png",
        "saved-kernel.json --direction 0,1",
    ).add_argument
    add(
        "--direction",
        type=_numbers,
        action="append",
        metavar="U1,U2",
        help="scaled to length 1; may be repeated (default: each axis)",
    )
    add("--quantiles", type=_numbers, metavar="Q,...", help="default: 0.05,0.5,0.95")
    add("--at-most", type=_numbers, metavar="T,...", help="also give Pr[width <= T]")
    add("--out", metavar="FILE", help="write the figures as .csv or .geojson")
    add("--plot", metavar="FILE", help="draw one direction's distribution, or else all widths")


def _kernel(commands: Any) -> None:
    add = _command(
        commands,
        "kernel",
        kernel.plan,
        "build a small stand-in for the points, with a guarantee",
        "points.csv --kind quant --eps 0.05 --tau 0.05 --out kernel.json --plot check.png",
        "points.csv --method subset --out rows.csv",
    ).add_argument
    add(
        "--kind",
        choices=kernel.KINDS,
        default="exp",
        help="what it keeps: expected widths (the default), their distribution, fractional "
        "powers, the widths of ordinary points, or distances",
    )
    add(
        "--method",
        help="exp: adaptive, net, subset; quant: auto, sampled, poisson, tukey, tukey-exact, "
        "subset; fpow: auto, sampled, subset (default: the first)",
    )
    add("--eps", type=float, help="relative error (default: 0.01 for exp and eps, else 0.05)")
    add("--tau", type=float, help="quant: error in probability (default: 0.05)")
    add("--r", type=float, help="fpow: the power is 1/R (default: 2)")
    add("--size", type=int, help="quant, fpow: build at this size, and report the error found")
    add("--seed", type=int, help="quant, fpow, distance: the random seed (default: 0)")
    add(
        "--prove",
        action=argparse.BooleanOptionalAction,
        help="quant: prove the bound or fail, or only check it (default: prove within a budget)",
    )
    add("--to", choices=["point", "line"], help="distance: to what (default: point)")
    add("--squared", action="store_true", default=None, help="distance: keep squared distances")
    add("--out", metavar="FILE", help="write the kernel as .json, .geojson or .csv")
    add("--plot", metavar="FILE", help="draw its hull, or for quant its first axis's distribution")


def _fit(commands: Any) -> None:
    add = _command(
        commands,
        "fit",
        fit.plan,
        "fit the ball, shell or cylinder of least expected size",
        "fires.csv --percent --shape ball --plot ball.png",
        "part.xlsx --shape shell --eps 1e-6",
    ).add_argument
    add("--shape", choices=fit.SHAPES, default="ball", help="default: ball")
    add("--squared", action="store_true", help="use squared distances")
    add("--eps", type=float, default=1e-3, help="relative gap to the optimum (default: 0.001)")
    add("--time-limit", type=float, default=60, metavar="SECONDS", help="default: 60")
    add("--region", type=_numbers, metavar="X,Y,R", help="shells: search within R of this point")
    add("--out", metavar="FILE", help="write the figures as .csv, or the centre as .geojson")
    add("--plot", metavar="FILE", help="draw the points and the shape")


def _depth(commands: Any) -> None:
    add = _command(
        commands,
        "depth",
        depth.plan,
        "give the Tukey depth of points, or the regions of a depth",
        "points.csv --at 0,0 --at -1.5,2",
        "points.csv --level 1,5,20 --plot depth.png",
        "points.csv --no-prob --level 10 --out core.geojson",
    ).add_argument
    add("--at", type=_numbers, action="append", metavar="X,Y", help="a point; may be repeated")
    add(
        "--level",
        type=_numbers,
        action="extend",
        metavar="D,...",
        help="depths of regions; each row weighs its probability",
    )
    add("--eps", type=float, help="approximate the regions by sampling (default: exact)")
    add("--out", metavar="FILE", help="write the region as .geojson or .csv")
    add("--plot", metavar="FILE", help="draw the points and the regions")


def _info(commands: Any) -> None:
    _command(
        commands,
        "info",
        info.plan,
        "show how a table is read, or what a saved kernel holds",
        "survey.xlsx",
        "saved-kernel.json",
    ).add_argument("--out", metavar="FILE", help="write the figures as .csv or .geojson")
