"""Turns the options ``sigma``, ``cov`` and ``radius`` into one measurement error."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats, floats
from .._errors import InputError


class MeasurementError(NamedTuple):
    """Errors of the right shape. The native code checks their values."""

    option: Literal["sigma", "cov", "radius"]
    values: Floats

    @property
    def kind(self) -> str:
        """The native code's name for it."""
        return "axis_sigmas" if self.option == "sigma" and self.values.ndim == 2 else self.option

    def by_row(self, count: int) -> Floats:
        """A read-only view with a row for each point."""
        tail = self.values.shape[-2:] if self.option == "cov" else self.values.shape[1:]
        return np.broadcast_to(self.values, (count, *tail))


def measurement_error(
    count: int,
    dim: int,
    *,
    sigma: ArrayLike | None = None,
    cov: ArrayLike | None = None,
    radius: ArrayLike | None = None,
) -> MeasurementError:
    """The one error given for ``count`` points of ``dim`` coordinates."""
    options: dict[Literal["sigma", "cov", "radius"], ArrayLike | None]
    options = {"sigma": sigma, "cov": cov, "radius": radius}
    given = [(option, value) for option, value in options.items() if value is not None]
    if not given:
        raise InputError(
            "give the error as sigma or cov (Gaussian), or as radius (uniform in a ball); for "
            "exact positions use ExistentialPoints"
        )
    if len(given) > 1:
        raise InputError(
            f"{' and '.join(option for option, _ in given)} were given together, but a model has "
            "one kind of error; keep one. A ball of radius r has the variance of "
            f"sigma = r / sqrt({dim + 2})"
        )
    option, value = given[0]
    values = floats(value, option)
    shapes: list[tuple[int, ...]] = [(), (count,)]
    if option == "sigma":
        shapes += [(count, dim), (1, dim)]
    elif option == "cov":
        shapes = [(dim, dim), (count, dim, dim)]
    if values.shape not in shapes:
        raise InputError(f"{option} has shape {values.shape}, but {_wanted(option, count, dim)}")
    return MeasurementError(option, values)


def _wanted(option: str, count: int, dim: int) -> str:
    start = f"there are {count} points in {dim}-D; give"
    if option == "cov":
        return (
            f"{start} one matrix, shape {dim, dim}, or one for each point, {count, dim, dim}. "
            "For standard deviations use sigma"
        )
    if option == "radius":
        return f"{start} one number, or one for each point, shape ({count},)"
    return (
        f"{start} one number, one for each point, shape ({count},), one for each axis, "
        f"{1, dim}, or one for each point and axis, {count, dim}"
    )
