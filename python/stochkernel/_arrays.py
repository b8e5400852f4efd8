"""Turns what users pass into the arrays and numbers that the native code takes."""

import numbers
import sys
from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
#: The answer to a query: a number for one direction, and an array for a batch.
Values: TypeAlias = float | Floats
#: What is surely one direction, and what is surely a batch, for overloads.
Vector: TypeAlias = Sequence[float]
Batch: TypeAlias = Sequence[Sequence[float]] | Sequence[NDArray[Any]]
Rng: TypeAlias = int | np.integer[Any] | np.random.Generator | None


def refuse_masked(value: object, name: str) -> None:
    """``np.asarray`` would drop a mask and use the values under it."""
    ma = sys.modules.get("numpy.ma")
    if ma is None:
        return
    if isinstance(value, ma.MaskedArray) and ma.is_masked(value):
        row = np.argwhere(np.atleast_1d(value.mask))[0][0]
        raise InputError(f"{name} has a masked value in row {row}; remove the row or fill it in")
    if isinstance(value, list | tuple):
        for row, item in enumerate(value):
            if isinstance(item, ma.MaskedArray) and ma.is_masked(item):
                raise InputError(f"{name} has a masked value in row {row}; remove or fill it")


def floats(value: ArrayLike, name: str) -> Floats:
    """Any real array-like as float64 in C order. It may share memory with ``value``."""
    refuse_masked(value, name)
    try:
        array = np.asarray(value)
        if value is None or array.dtype.kind in "cmMV":
            raise TypeError("got None" if value is None else f"its type is {array.dtype}")
        with np.errstate(over="ignore"):
            return np.require(array, np.float64, ("C", "A"))
    except (TypeError, ValueError, OverflowError) as error:
        message = f"{name} must be a rectangular array of real numbers: {error}"
        raise InputError(message) from None


def finite(value: ArrayLike, name: str) -> Floats:
    """Like `floats`, for small arrays that the native code does not check."""
    array = floats(value, name)
    bad = np.argwhere(~np.isfinite(np.atleast_1d(array)))
    if len(bad):
        found = np.atleast_1d(array)[tuple(bad[0])]
        raise InputError(f"{name} has {found} in row {bad[0][0]}; give finite values")
    return array


def point_rows(value: ArrayLike, name: str = "points") -> Floats:
    """An (n, d) array with at least one row. A 1-D array is n points on a line."""
    array = floats(value, name)
    if array.ndim not in (1, 2) or (array.ndim == 2 and array.shape[1] == 0):
        raise InputError(f"{name} must have shape (n, d), or (n,) on a line; got {array.shape}")
    if len(array) == 0:
        raise InputError(f"{name} is empty: there are no points; give at least one")
    return array.reshape(len(array), -1)


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False; got {value!r}")
    return bool(value)


def copies(copy: object, **arrays: object) -> bool:
    """The option ``copy``. If it is False, each of ``arrays`` must be usable as it is."""
    for name, value in {} if flag(copy, "copy") else arrays.items():
        if not isinstance(value, np.ndarray):
            cause = f"it is a {type(value).__name__}, not a NumPy array"
        elif value.dtype != np.float64:
            cause = f"its type is {value.dtype}, not float64"
        elif not (value.flags.c_contiguous and value.flags.aligned):
            cause = "it is not contiguous and aligned, in C order"
        else:
            continue
        raise InputError(
            f"copy=False cannot borrow {name}: {cause}; leave copy=True, or pass "
            f"np.require({name}, float, 'CA')"
        )
    return bool(copy)


def per_row(value: ArrayLike, name: str, count: int) -> Floats:
    """A number for each of ``count`` rows, or a single one as shape (1,)."""
    array = floats(value, name)
    if array.ndim > 1:
        raise InputError(f"{name} must have shape ({count},) or be one number; got {array.shape}")
    if array.ndim == 1 and len(array) != count:
        raise InputError(
            f"{name} has length {len(array)}, but there are {count} rows; give one each"
        )
    return array.reshape(-1)


def vectors(value: ArrayLike, name: str, dim: int) -> tuple[Floats, bool]:
    """One finite vector or a batch, as (k, dim), and whether it was a single one."""
    array = finite(value, name)
    if array.ndim > 2 or (array.shape or (1,))[-1] != dim:
        raise InputError(f"{name} must have shape ({dim},) or (k, {dim}); got {array.shape}")
    return array.reshape(-1, dim), array.ndim < 2


def unbatch(answers: Floats, single: bool) -> Values:
    """Undoes the batching of `vectors`."""
    if not single:
        return answers
    return float(answers[0]) if answers.ndim == 1 else np.asarray(answers[0])


def number(value: object, name: str) -> float:
    array = np.asarray(value if np.isscalar(value) or isinstance(value, np.ndarray) else None)
    if not isinstance(value, numbers.Real) and (array.ndim or array.dtype.kind not in "iuf"):
        raise InputError(f"{name} must be a number; got {value!r}")
    try:
        return float(value if isinstance(value, numbers.Real) else array)
    except OverflowError:
        raise InputError(f"{name} is too large for float64") from None


def tolerance(value: object, name: str) -> float:
    """A number strictly between 0 and 1, such as eps."""
    result = number(value, name)
    if not 0 < result < 1:
        raise InputError(f"{name} must be strictly between 0 and 1, such as 0.01; got {value}")
    return result


def positive_integer(value: object, name: str) -> int:
    if not isinstance(value, numbers.Integral) or not 1 <= int(value) < 2**63:
        raise InputError(f"{name} must be a whole number, 1 or more; got {value!r}")
    return int(value)


def choice(value: object, name: str, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}")
    return value


def seed(rng: Rng) -> int:
    """A seed for the native generator. A NumPy generator is advanced."""
    try:
        return int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError):
        message = f"rng must be a seed (0 or more), a NumPy Generator or None; got {rng!r}"
        raise InputError(message) from None


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
