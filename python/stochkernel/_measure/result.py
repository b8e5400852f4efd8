"""The sampled distribution of the hull's size."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats, Indices, Values, Vector, floats, read_only
from .._errors import InputError
from .units import length_unit


class MeasureKind(NamedTuple):
    dims: tuple[int, ...]
    #: Of length: 2 for an area.
    power: int


MEASURES = {
    "area": MeasureKind((2,), 2),
    "perimeter": MeasureKind((2,), 1),
    "volume": MeasureKind((3,), 3),
    "surface": MeasureKind((3,), 2),
    "diameter": MeasureKind((2, 3), 1),
    "min_width": MeasureKind((2, 3), 1),
}


@dataclass(frozen=True, eq=False, repr=False)
class HullMeasure:
    """The distribution of a measure of the hull, from `hull_measure`.

    Attributes
    ----------
    measure : str
        Its name, such as "area".
    values : ndarray, shape (samples,)
        The measure of each realization, in the order drawn.
    vertex_probabilities : ndarray, shape (n,)
        For each row, the share of the realizations in which it lies at a vertex of the hull. Rows
        that coincide there all count. A point within an edge or a face does not.
    mean, std : float
        The mean and the standard deviation of the measure.
    stderr : float
        The standard error of ``mean``, as the values show it. It knows nothing of an outcome too
        rare to have been drawn, and is infinite for one sample.
    tau : float
        With 99.9% confidence, the whole `cdf` is within ``tau`` of the true one.
    exact : bool
        The model has no uncertainty, so ``std``, ``stderr`` and ``tau`` are 0.
    crs : str or None
        The model's coordinate reference system.
    indices : ndarray or None
        For a `Summary`, the number in its input of each row of ``vertex_probabilities``. The rows
        that it dropped are never vertices.
    """

    measure: str
    values: Floats
    vertex_probabilities: Floats
    mean: float
    std: float
    stderr: float
    tau: float
    exact: bool
    crs: str | None = None
    indices: Indices | None = None
    _unit: str | None = None

    def __post_init__(self) -> None:
        for array in self.values, self.vertex_probabilities, self.indices:
            if array is not None:
                read_only(array)

    @property
    def unit(self) -> str | None:
        """The unit of the values, such as "m²", if ``crs`` tells it."""
        if self._unit is not None:
            return self._unit
        length = length_unit(self.crs)
        return length and length + ("", "²", "³")[MEASURES[self.measure].power - 1]

    @overload
    def cdf(self, t: float) -> float: ...
    @overload
    def cdf(self, t: Vector) -> Floats: ...
    @overload
    def cdf(self, t: ArrayLike) -> Values: ...
    def cdf(self, t: ArrayLike) -> Values:
        """Pr[measure ≤ t], to within ``tau``, for one number or an array of them."""
        levels = floats(t, "t")
        if np.isnan(levels).any():
            raise InputError("t has nan; give a number")
        shares = self._sorted.searchsorted(levels, "right") / len(self.values)
        return np.asarray(shares) if levels.ndim else float(shares)

    @overload
    def quantile(self, q: float) -> float: ...
    @overload
    def quantile(self, q: Vector) -> Floats: ...
    @overload
    def quantile(self, q: ArrayLike) -> Values: ...
    def quantile(self, q: ArrayLike) -> Values:
        """The least of the values whose `cdf` is at least ``q``, for one number or an array."""
        shares, count = floats(q, "q"), len(self.values)
        valid = (shares >= 0) & (shares <= 1)
        if not valid.all():
            raise InputError(f"q must be from 0 to 1, such as 0.95; got {shares[~valid][0]}")
        below = (shares * count).astype(np.intp)
        found = self._sorted[np.maximum(below - (below / count >= shares), 0)]
        return np.asarray(found) if shares.ndim else float(found)

    @cached_property
    def _sorted(self) -> Floats:
        return np.sort(self.values)

    @property
    def _name(self) -> str:
        return "least width" if self.measure == "min_width" else self.measure

    def _scaled(self, factor: float, unit: str | None) -> Self:
        """The same in another unit, of which the present one is ``factor``."""
        mean, std, stderr = (factor * x for x in (self.mean, self.std, self.stderr))
        values = factor * self.values
        return replace(self, values=values, mean=mean, std=std, stderr=stderr, _unit=unit)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, name) for name in self.__dataclass_fields__)

    def __repr__(self) -> str:
        subject, count = f"The hull's {self._name} is", len(self.values)
        unit = f" {self.unit}" if self.unit else ""
        if self.exact:
            return f"{subject} exactly {self.mean:,.12g}{unit}, with no sampling error."
        if self.std == 0:
            where = f"all {count:,} samples" if count > 1 else "the one sample"
            rest = f"with 99.9% confidence, it differs with chance under {self.tau:.2g}"
            return f"{subject} {self.mean:,.12g}{unit} in {where}; {rest}."
        mean, stderr = (rounded(x, self.stderr) for x in (self.mean, self.stderr))
        low, high = (rounded(x, self.stderr) for x in self.quantile([0.05, 0.95]))
        return (
            f"{subject} {mean} ± {stderr}{unit} (mean ± standard error of {count:,} samples), "
            f"with 5% and 95% quantiles of {low} and {high}{unit}."
        )


def rounded(value: float, error: float) -> str:
    """The value, down to the second digit of its error."""
    if not value or not 0 < error < math.inf:
        return f"{value:,.12g}"
    size = math.floor(math.log10(abs(value)))
    last = max(min(math.floor(math.log10(error)) - 1, size - 1), size - 14)
    if not -6 <= size < 15:
        return f"{value:.{size - last}e}"
    return f"{round(value, -last):,.{max(-last, 0)}f}"
