"""What the coefficients in a row multiply: monomials in x, or powers of time."""

import math
from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Floats, finite, number, positive_integer, read_only, vectors
from .._errors import InputError
from .._kernels.fields import Fields, read_array


class Terms(ABC):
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
        places, single = vectors(array[:, None] if is_list else array, "x", dim)
        with np.errstate(all="ignore"):
            values: Floats = np.prod(places[:, None, :] ** self.exponents, axis=2)
        bad = np.argwhere(~np.isfinite(values))
        if len(bad):
            raise InputError(f"a monomial overflows at x = {places[bad[0][0]]}; rescale x")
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
    """Powers of t − ``epoch``, each times a vector."""

    def __init__(self, dim: int, degree: int, epoch: float, interval: ArrayLike | None) -> None:
        self.dim, self.degree, self.epoch = dim, degree, instant(epoch, "epoch")
        self.interval: tuple[float, float] | None = None
        if interval is not None:
            ends = finite(interval, "interval")
            if ends.shape != (2,) or ends[0] > ends[1]:
                raise InputError(f"interval must be two times, the earlier first; got {interval}")
            self.interval = float(ends[0]), float(ends[1])

    @property
    def family(self) -> "_native.FamilyFields":
        if self.interval is None:
            return self.dim, None
        return self.dim, (self.interval[0] - self.epoch, self.interval[1] - self.epoch)

    def shaped(self, rows: Floats) -> Floats:
        return rows.reshape(len(rows), self.degree + 1, self.dim)

    def positions(self, rows: Floats, t: float) -> Floats:
        return _native.shift_trajectories(rows, self.dim, instant(t, "t") - self.epoch, 1)

    def fields(self) -> Fields:
        interval = None if self.interval is None else list(self.interval)
        return {"degree": self.degree, "epoch": self.epoch, "interval": interval}

    @classmethod
    def read(cls, fields: Fields, count: int) -> Self:
        terms = positive_integer(fields["degree"] + 1, "degree + 1")
        if count % terms:
            raise InputError(f"{count} coefficients are not a trajectory of degree {terms - 1}")
        interval = None if fields["interval"] is None else read_array(fields, "interval", 1)
        return cls(count // terms, terms - 1, float(read_array(fields, "epoch", 0)), interval)

    def __str__(self) -> str:
        span = (
            "" if self.interval is None else " for t in [{:.12g}, {:.12g}]".format(*self.interval)
        )
        return f"trajectories of degree {self.degree} in {self.dim}-D{span}"


def instant(value: object, name: str) -> float:
    time = number(value, name)
    if not math.isfinite(time):
        raise InputError(f"{name} must be a finite time; got {time}")
    return time
