"""Fits polynomial trajectories to observed positions."""

import numbers

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats, finite
from .._errors import InputError
from .dates import Time, TimesLike, as_date, read_times

#: Above this, powers of time are too much alike for float64 to tell their shares apart.
MAX_DEGREE = 16
#: In seconds. Dates are kept to the microsecond, which must be negligible.
MIN_DATE_SPAN = 0.1


def fit_tracks(times: TimesLike, positions: ArrayLike, degree: int) -> tuple[Floats, Time, float]:
    """The coefficients, their epoch, and the greatest distance from a position to its fit."""
    (when, dates), where = read_times(times, "times"), finite(positions, "positions")
    if where.ndim != 3 or where.size == 0:
        raise InputError(
            f"positions must have shape (n, m, d): n tracks at m times each; got {where.shape}"
        )
    if when.shape not in (where.shape[:2], where.shape[1:2]):
        shapes = f"{where.shape[1:2]} or {where.shape[:2]}"
        raise InputError(f"times must have shape {shapes}, to match positions; got {when.shape}")
    if not isinstance(degree, numbers.Integral) or not 0 <= degree <= MAX_DEGREE:
        raise InputError(f"degree must be a whole number from 0 to {MAX_DEGREE}; got {degree!r}")
    if dates and degree > 0 and np.ptp(when) < MIN_DATE_SPAN:
        raise InputError(
            f"the dates span only {np.ptp(when):.2g} s, and are kept to the microsecond; give "
            "numbers instead, such as the seconds since the first"
        )
    when = np.atleast_2d(when)
    rising = np.sort(when)
    distinct = 1 + np.count_nonzero(rising[:, 1:] > rising[:, :-1], axis=1)
    if distinct.min() <= degree:
        raise InputError(
            f"degree {degree} needs {degree + 1} distinct times, but track {distinct.argmin()} "
            f"has {distinct.min()}; lower the degree"
        )

    epoch, powers = float(when.min()), np.arange(degree + 1)
    try:
        with np.errstate(all="raise", under="ignore"):
            unit = 2.0 ** np.frexp(when.max() - when.min())[1]
            design = ((when - epoch) / unit)[..., None] ** powers
            # Fitting the moves from each track's start keeps a map's offset out of the arithmetic.
            moves = where - where[:, :1]
            q, r = np.linalg.qr(design)
            fitted = np.linalg.solve(r, q.swapaxes(1, 2) @ moves)
            scales = (unit**powers)[:, None]
            coefficients: Floats = fitted / scales
            # From the coefficients as stored, which may have underflowed.
            residual = float(np.linalg.norm(design @ (coefficients * scales) - moves, axis=2).max())
    except (FloatingPointError, np.linalg.LinAlgError):
        message = f"the times or positions are too extreme to fit with degree {degree}"
        raise InputError(f"{message}; rescale them") from None
    coefficients[:, 0] += where[:, 0]
    return coefficients, as_date(epoch) if dates else epoch, residual
