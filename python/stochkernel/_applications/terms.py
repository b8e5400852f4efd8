"""What the coefficients in a row multiply: monomials in x, or powers of time."""

import copy
import math
from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Floats, finite, flag, positive_integer, read_only, vectors
from .._errors import InputError
from .._kernels.fields import Fields, read_array
from .dates import Time, TimesLike, as_date, read_time, read_times


class Terms(ABC):
    #: In a kernel: the greatest size of each coefficient in its model, which sets the rounding.
    sizes: Floats | None = None

    @property
    def size(self) -> float:
        return 0.0 if self.sizes is None else math.hypot(*self.sizes)

    def measured(self, rows: Floats) -> Self:
        """A copy with the `sizes` of these rows."""
        terms = copy.copy(self)
        terms.sizes = np.maximum(rows.max(axis=0), -rows.min(axis=0))
        return terms

    @property
    @abstractmethod
    def family(self) -> "_native.FamilyFields":
        """The directions that matter."""

    def shaped(self, rows: Floats) -> Floats:
        """Flat rows of coefficients, as the user gives them."""
        return rows

    @abstractmethod
    def fields(self) -> Fields: ...

    @classmethod
    @abstractmethod
    def read(cls, fields: Fields, count: int) -> Self:
        """From saved fields, for rows of ``count`` coefficients."""


class Monomials(Terms):
    def __init__(self, exponents: ArrayLike, count: int) -> None:
        array = finite(exponents, "exponents")
        if array.ndim not in (1, 2) or len(array) != count or array.size == 0:
            raise InputError(
                f"exponents must have shape ({count}, d), a row for each coefficient, or "
                f"({count},) for one variable; got {array.shape}"
            )
        bad = np.argwhere((array < 0) | (array >= 2**31) | (array != np.round(array)))
        if len(bad):
            raise InputError(
                f"exponents has {array[tuple(bad[0])]:g} in row {bad[0][0]}; give whole numbers "
                "from 0 to 2³¹ − 1, and for the root of a polynomial use r="
            )
        self.exponents = read_only(array.astype(np.intp).reshape(count, -1))

    @property
    def family(self) -> "_native.FamilyFields":
        exponents: list[list[int]] = self.exponents.tolist()
        return exponents

    def at(self, x: ArrayLike) -> Floats:
        """The monomials' values: shape (k,) for one x, and (m, k) for a batch."""
        array, dim = finite(x, "x"), self.exponents.shape[1]
        is_list = dim == 1 and array.ndim == 1 and len(array) != 1
        points, single = vectors(array[:, None] if is_list else array, "x", dim)
        with np.errstate(all="ignore"):
            values: Floats = np.prod(points[:, None, :] ** self.exponents, axis=2)
        bad = np.argwhere(~np.isfinite(values))
        if len(bad):
            raise InputError(f"a monomial overflows at x = {points[bad[0][0]]}; rescale x")
        return values[0] if single else values

    def fields(self) -> Fields:
        return {"exponents": self.family}

    @classmethod
    def read(cls, fields: Fields, count: int) -> Self:
        return cls(read_array(fields, "exponents", 2), count)

    def __reduce__(self) -> tuple[type[Self], tuple[ArrayLike, int]]:
        return type(self), (self.exponents, len(self.exponents))

    def __str__(self) -> str:
        terms, dim = self.exponents.shape
        return f"polynomials of {terms} terms on {dim}-D"


class Times(Terms):
    """Powers of t − ``epoch``, each times a vector. Where times are ``dates``, t is in seconds."""

    dates = False

    def __init__(self, dim: int, degree: int, epoch: Time, interval: TimesLike | None) -> None:
        self.dim, self.degree = dim, degree
        self.epoch, self.dates = read_time(epoch, "epoch")
        self.interval: tuple[float, float] | None = None
        if interval is not None:
            ends, dates = read_times(interval, "interval")
            self._check_kind(dates, "interval")
            if ends.shape != (2,) or ends[0] > ends[1]:
                raise InputError(f"interval must be two times, the earlier first; got {interval}")
            self.interval = float(ends[0]), float(ends[1])

    def _check_kind(self, dates: bool, name: str) -> None:
        if dates and not self.dates:
            raise InputError(
                f"{name} is given in dates, but these trajectories have numbers for times; give "
                "numbers, or build them with dates as their times or epoch"
            )
        if self.dates and not dates:
            raise InputError(
                f"{name} is given in numbers, but these trajectories have dates for times; give "
                f"dates, such as np.datetime64('{as_date(self.epoch)}')"
            )

    def instant(self, t: Time) -> float:
        time, dates = read_time(t, "t")
        self._check_kind(dates, "t")
        return time

    def shown(self, time: float) -> float | np.datetime64:
        """A time of the kind that the user gave."""
        return as_date(time) if self.dates else time

    def shown_interval(self) -> tuple[float | np.datetime64, float | np.datetime64] | None:
        return self.interval and (self.shown(self.interval[0]), self.shown(self.interval[1]))

    def span(self) -> str:
        ends = self.shown_interval() or ()
        return f"[{', '.join(str(end) if self.dates else f'{end:.12g}' for end in ends)}]"

    @property
    def family(self) -> "_native.FamilyFields":
        if self.interval is None:
            return self.dim, None
        return self.dim, (self.interval[0] - self.epoch, self.interval[1] - self.epoch)

    def shaped(self, rows: Floats) -> Floats:
        return rows.reshape(len(rows), self.degree + 1, self.dim)

    def positions(self, rows: Floats, time: float) -> Floats:
        return _native.shift_trajectories(rows, self.dim, time - self.epoch, 1)

    def growth(self, time: float) -> float:
        """The rounding of a position at ``time``, over that of a row of coefficients."""
        shares = [1.0] * (self.degree + 1)
        if self.sizes is not None and self.size > 0:
            shares = [math.hypot(*term) / self.size for term in self.sizes.reshape(-1, self.dim)]
        total = 0.0
        for share in reversed(shares):
            total = total * abs(time - self.epoch) + share
        return min(total, 1e300)

    def fields(self) -> Fields:
        interval = None if self.interval is None else list(self.interval)
        sizes = None if self.sizes is None else self.sizes.tolist()
        fields = {"degree": self.degree, "epoch": self.epoch, "interval": interval}
        return fields | {"dates": self.dates, "sizes": sizes}

    @classmethod
    def read(cls, fields: Fields, count: int) -> Self:
        terms = positive_integer(fields["degree"] + 1, "degree + 1")
        if count % terms:
            raise InputError(f"{count} coefficients are not a trajectory of degree {terms - 1}")
        interval = None if fields["interval"] is None else read_array(fields, "interval", 1)
        times = cls(count // terms, terms - 1, float(read_array(fields, "epoch", 0)), interval)
        times.dates = flag(fields.get("dates", False), "dates")
        if times.dates and max(map(abs, (times.epoch, *(times.interval or ())))) > 1e12:
            raise InputError("its times are too far from 1970 to be dates")
        if fields.get("sizes") is not None:
            times.sizes = finite(read_array(fields, "sizes", 1), "sizes")
            if len(times.sizes) != count:
                raise InputError(f"it has {len(times.sizes)} sizes for {count} coefficients")
        return times

    def __str__(self) -> str:
        span = "" if self.interval is None else f" for t in {self.span()}"
        return f"trajectories of degree {self.degree} in {self.dim}-D{span}"
