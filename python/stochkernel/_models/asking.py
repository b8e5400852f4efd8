"""Checks the arguments of a query along directions, runs it, and shapes its answers."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats, Values, floats, unbatch, vectors
from .._errors import InputError, LimitError
from .._progress import Progress, reporting

_MAX_ANSWERS = 250_000_000


def ask(
    query: Callable[[Floats], Floats],
    u: ArrayLike,
    dim: int,
    progress: Progress,
    shape: tuple[int, ...] = (),
) -> Values:
    """For one direction or a batch, an answer of this ``shape`` each."""
    directions, single = vectors(u, "u", dim)
    with reporting(progress):
        return unbatch(query(directions).reshape(len(directions), *shape), single)


def ask_by_row(
    query: Callable[[Floats], Floats], u: ArrayLike, dim: int, progress: Progress, rows: int
) -> Floats:
    """For each direction, a number for each of a model's ``rows``."""
    size = len(vectors(u, "u", dim)[0]) * rows
    if size > max(_MAX_ANSWERS, rows):
        raise LimitError(
            f"the answer would have {size:,} numbers, over the limit of {_MAX_ANSWERS:,}; "
            "ask for fewer directions at a time"
        )
    return np.asarray(ask(query, u, dim, progress, (rows,)))


def ask_each(
    query: Callable[[Floats, Floats], Floats],
    u: ArrayLike,
    dim: int,
    progress: Progress,
    values: ArrayLike,
    name: str,
) -> Values:
    """For each direction, a number for each of ``values``, which ``query`` takes first."""
    array = floats(values, name)
    if array.ndim > 1:
        raise InputError(f"{name} must be one number or have shape (m,); got {array.shape}")
    return ask(partial(query, array.reshape(-1)), u, dim, progress, array.shape)
