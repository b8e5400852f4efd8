"""What each command provides. Reading, groups, units and output files are handled around it."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._arrays import Floats
from .._kernels.base import Kernel
from .._kernels.guarantee import Guarantee
from .coordinates import Coordinates
from .report import Report, number, rounded_up

if TYPE_CHECKING:
    from .inputs import Data

TABLES = (".geojson", ".csv")
_KEY_CHARACTERS = str.maketrans("²³ ", "23_")


@dataclass(frozen=True)
class Plan:
    """What a command will do with its options, known before any row is read."""

    #: Called once for the file, or once for each group.
    answer: Callable[["Data", Namespace], "Answer"]
    #: Whether a Summary will do in place of every row.
    streams: bool = True
    #: Whether a measurement error must first be replaced by a few locations.
    discrete: bool = False
    #: The suffixes that ``--out`` may have.
    formats: Sequence[str] = TABLES
    reads_kernels: bool = False
    #: Whether it wants the rows as they were read.
    needs_source: bool = False
    #: Whether it wants the ranges of all the rows of a stream.
    needs_extremes: bool = False
    #: Whether longitude and latitude are projected unasked, and lengths given in kilometres.
    kilometres: bool = False
    #: Lines that say what the columns of a table of groups hold.
    legend: Sequence[str] = ()


class Cell(NamedTuple):
    """One entry of a group's row."""

    #: Its name in CSV and GeoJSON.
    key: str
    #: Its name in the printed table; empty to leave it out there.
    heading: str
    value: Any
    text: str


class Rows(NamedTuple):
    """Points, and further columns that describe them."""

    points: Floats
    columns: dict[str, Any]
    #: The axes of the points, if they are the file's and not the model's.
    coordinates: Coordinates | None = None


class Panel(NamedTuple):
    """A picture, made by ``draw(stochkernel.plot, axes)``."""

    draw: Callable[[Any, Any], object]
    #: Whether its axes are the points' coordinates.
    is_map: bool = True
    #: A map's number of axes, if not that of the points.
    dim: int | None = None


class Answer(Report):
    """A command's result for one set of points, in each form that can be asked for."""

    def __init__(self, coordinates: Coordinates) -> None:
        super().__init__()
        self.coordinates = coordinates
        #: Its row in a table of groups.
        self.cells: list[Cell] = []
        #: The corners of the convex set that stands for it on a map; by default the expected hull.
        self.outline: Floats | None = None
        #: What a CSV of this answer alone holds; by default `cells`.
        self.rows: Rows | None = None
        self.kernel: Kernel | None = None
        #: Small multiples show the first.
        self.panels: list[Panel] = []
        #: Goes under its group's name in small multiples.
        self.caption = ""

    def record(self) -> dict[str, Any]:
        """The values of its row, for CSV and GeoJSON."""
        record = {cell.key: cell.value for cell in self.cells}
        return record | {"crs": self.coordinates.crs} if self.coordinates.is_projected else record

    def cell(self, key: str, heading: str, value: Any, text: str | None = None) -> None:
        self.cells.append(Cell(key, heading, value, str(value) if text is None else text))

    def size_cell(
        self, key: str, heading: str, value: float, power: int = 1, digits: int = 6
    ) -> None:
        """A length, or for a higher power an area or a volume, in the unit that is printed."""
        unit = self.coordinates.unit(power)
        heading = f"{heading} ({unit})" if heading and unit else heading
        self.cell(_key(key, unit), heading, value, number(value, digits))

    def quantile_cell(
        self, q: float, value: float, power: int = 1, prefix: str = "", digits: int = 6
    ) -> None:
        key, heading = _key(prefix, f"q{100 * q:02.12g}"), f"{prefix} {100 * q:.12g}%".lstrip()
        self.size_cell(key, heading, value, power, digits)

    def chance_cell(self, at_most: float, chance: float, power: int = 1, prefix: str = "") -> None:
        key = _key(prefix, f"p_at_most_{at_most:.15g}", self.coordinates.unit(power))
        event = f"{prefix} ≤ {self.coordinates.size(at_most, power, 15)}".lstrip()
        self.cell(key, f"Pr[{event}]", chance, f"{chance:.4f}")

    def add_guarantee(self, guarantee: Guarantee, *meaning: str, rounding: bool = False) -> None:
        """`rounding` says that the absolute term outweighs eps in some direction."""
        fields = vars(guarantee)
        lines = [str(guarantee), *meaning]
        if rounding and guarantee.atol:
            atol = f"{rounded_up(guarantee.atol, 2)} {self.coordinates.unit()}".rstrip()
            lines.append(f"rounding may add atol={atol}, which outweighs eps in some direction")
        self.add("guarantee", *lines, guarantee=dict(fields))
        shown = {"eps": rounded_up(guarantee.eps), "basis": guarantee.basis}
        if guarantee.tau is not None:
            shown["tau"] = rounded_up(guarantee.tau)
        if rounding and guarantee.atol:
            shown["atol"] = rounded_up(guarantee.atol, 2)
        for key, value in fields.items():
            self.cell(key, key if key in shown else "", value, shown.get(key))

    def add_widths(self, model: Any) -> None:
        widths = model.expected_width(np.eye(model.dim))
        pairs = list(zip(widths.tolist(), self.coordinates.labels, strict=True))
        lines = (f"{self.coordinates.size(width)} along {label}" for width, label in pairs)
        self.add("expected width", *lines, expected_widths=widths)
        for width, label in pairs:
            self.size_cell(f"width_{label}", f"{label} width", width)


def _key(*parts: str) -> str:
    return "_".join(filter(None, parts)).translate(_KEY_CHARACTERS)
