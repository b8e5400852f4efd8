"""What a user asks of the reader."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import TypeAlias

import numpy as np

from .._arrays import choice, number
from .._errors import InputError
from .._spelling import as_typed

Column: TypeAlias = str | int


@dataclass(frozen=True)
class Request:
    """The options of `read_points` and `read_groups`."""

    coords: Column | Sequence[Column] | None = None
    prob: Column | None = None
    owner: Column | None = None
    scenario: Column | None = None
    percent: bool = False
    normalize: bool = False
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    sigma: Column | Sequence[Column] | float | None = None
    radius: Column | float | None = None
    fill: float | None = None
    missing: str = "error"
    project: bool | str | None = None
    by: Column | None = None
    #: With `project` None, project longitude and latitude even if they have no errors.
    auto_project: bool = False

    def __post_init__(self) -> None:
        choice(self.missing, "missing", ("error", "skip"))
        refusals = {
            "give owner= or scenario=, not both": (
                self.owner is not None and self.scenario is not None
            ),
            "normalize=True needs owner= or scenario=": self.normalize and self.label is None,
            "give one kind of error: sigma= for a Gaussian one, or radius= for a disc or ball": (
                self.sigma is not None and self.radius is not None
            ),
            "points with errors are independent of each other; "
            f"give {self.error_option} without owner= or scenario=": (
                self.errors is not None and self.label is not None
            ),
            "fill= stands in for the empty cells of errors; name them with sigma= or radius=": (
                self.fill is not None and self.errors is None
            ),
        }
        for message, applies in refusals.items():
            if applies:
                raise InputError(as_typed(message))
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{as_typed('decimal=')} must be '.' or ',', not {self.decimal!r}")
        if not isinstance(self.project, bool | str | None) or self.project == "":
            raise InputError(
                f"{as_typed('project=')} must be True, False or a plane such as 'EPSG:32633'; "
                f"got {self.project!r}"
            )
        if self.fill is not None:
            error_size(self.fill, "fill=")

    @property
    def label(self) -> Column | None:
        return self.scenario if self.owner is None else self.owner

    @property
    def errors(self) -> object:
        """Whichever of `sigma` and `radius` is given."""
        return self.radius if self.sigma is None else self.sigma

    @property
    def error_option(self) -> str:
        return "radius=" if self.sigma is None else "sigma="

    def coordinates(self, names: Sequence[str] = ()) -> list[object]:
        return listed(self.coords, names)

    def names(self) -> list[str]:
        """Every column that was asked for by name."""
        asked = [*self.coordinates(), *listed(self.errors), self.prob, self.label, self.by]
        return [name for name in asked if isinstance(name, str) and not name.strip().isdigit()]


def listed(columns: object, names: Sequence[str] = ()) -> list[object]:
    """One column or several, as a list. A string is split at commas unless it is in `names`."""
    if isinstance(columns, str):
        return [columns] if columns in names else [*columns.split(",")]
    if columns is None:
        return []
    return list(columns) if np.iterable(columns) else [columns]


def error_size(value: object, option: str) -> float:
    """One error that is given as a number."""
    size = number(value, as_typed(option))
    if not 0 <= size < inf:
        raise InputError(f"{as_typed(option)} must be a finite number, 0 or more; got {size}")
    return size
