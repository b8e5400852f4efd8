"""The worst width error of anyone's kernel."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Floats, point_rows, read_only
from .._errors import InputError
from .._kernels.base import Kernel
from .._models import (
    AnyModel,
    ExistentialPoints,
    Model,
    ModelSource,
    as_any_model,
    as_model,
)
from .._progress import Progress, reporting
from .hull import ExactHull


@dataclass(frozen=True, eq=False)
class WidthError:
    """Where a kernel's expected width is farthest from a model's.

    Attributes
    ----------
    error : float
        The worst ``abs(ratio - 1)``.
    direction : ndarray, shape (d,)
        A unit vector along which it occurs.
    ratio : float
        The kernel's width over the model's, there. Infinite where only the model is flat.
    exact : bool
        True if no direction is worse, to 1e-9 and rounding. False if ``error`` is the worst that a
        search found, and so a lower bound.
    """

    error: float
    direction: Floats
    ratio: float
    exact: bool


def width_error(
    model: AnyModel | ModelSource,
    kernel: Kernel | ExactHull | Model | ModelSource | ArrayLike,
    *,
    progress: Progress = None,
) -> WidthError:
    """The worst relative error of a kernel's expected width, too wide or too narrow.

    Parameters
    ----------
    model : ExistentialPoints, LocationalPoints, ScenarioPoints or NoisyPoints
        The widths of NoisyPoints, and so the answer, are good to 1e-6.
    kernel : kernel, model or array_like of shape (m, d)
        An array is ordinary points.
    progress : bool or callable, optional
        True shows a bar; a function is called with the fraction done.

    Returns
    -------
    result
        With ``error``, ``direction``, ``ratio`` and ``exact``.

    Notes
    -----
    The answer is exact up to affine rank 6 while its proof stays within 2,000,000 facets (200,000
    for a kernel of uncertain points, or above rank 4). Otherwise it comes from a search.
    Directions in which both are flat, to rounding, have no error.

    Examples
    --------
    >>> square = sk.ExistentialPoints([[0, 0], [1, 0], [1, 1], [0, 1]], 1)
    >>> worst = sk.width_error(square, [[0, 0], [1, 0], [0, 1]])
    >>> round(worst.error, 12), abs(worst.direction).round(3).tolist(), worst.exact
    (0.5, [0.707, 0.707], True)
    """
    truth, stand_in = as_any_model(model), _as_widths(kernel)._core
    with reporting(progress):
        error, direction, ratio, exact = _native.width_error(truth._core, stand_in)
    return WidthError(error, read_only(direction), ratio, exact)


def _as_widths(kernel: Kernel | ExactHull | Model | ModelSource | ArrayLike) -> Model:
    if isinstance(kernel, Kernel):
        return kernel._widths
    if isinstance(kernel, AnyModel | ModelSource):
        return as_model(kernel)
    points = kernel.vertices if isinstance(kernel, ExactHull) else point_rows(kernel, "kernel")
    try:
        return ExistentialPoints(points, 1)
    except InputError as error:
        raise InputError(f"in the kernel, {error}") from None
