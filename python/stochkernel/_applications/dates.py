"""Times as users give them: numbers, or dates, which are held as Unix seconds."""

import datetime
import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats, finite, number, refuse_masked
from .._errors import InputError

#: One time. A pandas ``Timestamp`` is a `datetime.date` too.
Time: TypeAlias = float | np.datetime64 | datetime.date
TimesLike: TypeAlias = ArrayLike | Sequence[Time] | Sequence[Sequence[Time]]

_YEARS = np.datetime64("0001", "Y"), np.datetime64("9999", "Y")


def read_times(value: TimesLike | Time, name: str) -> tuple[Floats, bool]:
    """The times as numbers, and whether they were dates. A date with no zone is taken as UTC."""
    refuse_masked(value, name)
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of numbers or of dates") from None
    if array.dtype.kind == "O" and any(map(_is_date, array.flat)):
        array = np.array([_in_utc(item, name) for item in array.flat]).reshape(array.shape)
    if array.dtype.kind != "M":
        return finite(array, name), False
    missing = np.argwhere(np.isnat(np.atleast_1d(array)))
    if len(missing):
        raise InputError(f"{name} has a missing date in row {missing[0][0]}; remove or fill it")
    # A cast to microseconds wraps round in silence, and only from a coarser unit.
    if np.can_cast(array.dtype, "M8[us]"):
        years = array.astype("M8[Y]")
        if np.any((years < _YEARS[0]) | (years > _YEARS[1])):
            raise InputError(f"{name} has a date outside the years 1 to 9999; give numbers")
    return np.asarray(array.astype("M8[us]").astype(np.int64) / 1e6), True


def read_time(value: Time, name: str) -> tuple[float, bool]:
    """`read_times` for a single time."""
    if _is_date(value):
        return float(read_times(value, name)[0]), True
    time = number(value, name)
    if not math.isfinite(time):
        raise InputError(f"{name} must be a finite time; got {time}")
    return time, False


def as_date(seconds: float) -> np.datetime64:
    whole = math.floor(seconds)
    micros = round((seconds - whole) * 1e6)
    return np.datetime64(whole * 10**6 + micros, "us") if micros else np.datetime64(whole, "s")


def _is_date(value: object) -> bool:
    return isinstance(value, datetime.date | np.datetime64)


def _in_utc(item: object, name: str) -> np.datetime64:
    if item is None or item != item:  # pandas' NaT, or a NaN
        return np.datetime64("NaT", "us")
    if isinstance(item, datetime.datetime) and (offset := item.utcoffset()) is not None:
        return np.datetime64(item.replace(tzinfo=None), "us") - np.timedelta64(offset)
    if not isinstance(item, datetime.date | np.datetime64):
        raise InputError(f"{name} has {item!r} among its dates; give all dates or all numbers")
    return np.datetime64(item)
