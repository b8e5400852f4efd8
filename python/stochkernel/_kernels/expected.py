"""Kernels for the expected width."""

import warnings
from typing import TYPE_CHECKING, Literal, TypeAlias, overload

from numpy.typing import ArrayLike

from .. import _native
from .._arrays import choice, point_rows, tolerance
from .._crs import keeps_crs
from .._models import ExistentialPoints, Model, ModelSource, NoisyPoints, as_any_model, as_model
from .._progress import Progress, reporting
from .._spelling import as_typed
from .base import Kernel, Lifted
from .points import PointKernel
from .subset import SubsetKernel, subset_kernel

if TYPE_CHECKING:
    from .._applications.motion import MovingPoints
    from .._applications.motion_kernels import MotionKernel
    from .._applications.polynomial_kernels import ExtentKernel, ExtentSubsetKernel
    from .._applications.polynomials import UncertainPolynomials

#: The methods whose kernels are ordinary points.
_OfPoints: TypeAlias = Literal["adaptive", "net"]


@overload
def exp_kernel(
    model: Model | ModelSource | NoisyPoints,
    eps: float = ...,
    *,
    method: _OfPoints = ...,
    progress: Progress = ...,
) -> PointKernel: ...
@overload
def exp_kernel(
    model: Model | ModelSource,
    eps: float = ...,
    *,
    method: Literal["subset"],
    progress: Progress = ...,
) -> SubsetKernel: ...
@overload
def exp_kernel(
    model: Model | ModelSource | NoisyPoints,
    eps: float = ...,
    *,
    method: str,
    progress: Progress = ...,
) -> PointKernel | SubsetKernel: ...
@overload
def exp_kernel(
    model: "MovingPoints", eps: float = ..., *, method: _OfPoints = ..., progress: Progress = ...
) -> "MotionKernel[PointKernel]": ...
@overload
def exp_kernel(
    model: "MovingPoints", eps: float = ..., *, method: str, progress: Progress = ...
) -> "MotionKernel[PointKernel] | MotionKernel[SubsetKernel]": ...
@overload
def exp_kernel(
    model: "UncertainPolynomials",
    eps: float = ...,
    *,
    method: _OfPoints = ...,
    progress: Progress = ...,
) -> "ExtentKernel": ...
@overload
def exp_kernel(
    model: "UncertainPolynomials", eps: float = ..., *, method: str, progress: Progress = ...
) -> "ExtentKernel | ExtentSubsetKernel": ...
@keeps_crs
def exp_kernel(
    model: Model | ModelSource | NoisyPoints | Lifted,
    eps: float = 0.01,
    *,
    method: str = "adaptive",
    progress: Progress = None,
) -> Kernel:
    """A few points that keep the expected width in every direction, to within ``eps``.

    For every u, ``(1 - eps) * W(u) <= kernel.expected_width(u) <= W(u)``, where W is the
    model's exact expected width. Rounding adds at most ``guarantee.atol * |u|`` on each side.

    Parameters
    ----------
    model : ExistentialPoints, LocationalPoints, ScenarioPoints or NoisyPoints
        NoisyPoints take the method "adaptive", and an ``eps`` of 1e-6 or more.
    eps : float
        The relative error allowed, from 1e-12 up to, but not including, 1.
    method : {"adaptive", "net", "subset"}
        "adaptive" grows a hull of vertices of the expected hull until each facet proves the bound.
        "net" is the paper's construction: vertices along a net of directions, then reduced. It is
        slower, and serves up to 6 dimensions. "subset" keeps rows of an existential model with
        their own probabilities. It is small unless the probabilities are.
    progress : bool or callable, optional
        True shows a bar; a function is called with the fraction done.

    Returns
    -------
    kernel
        With ``points``, ``guarantee``, ``expected_width`` and ``support``. A subset has
        ``indices`` and ``probs``, and no ``support``.

    Raises
    ------
    InputError
        For a subset of a locational or scenario model.
    LimitError
        If the kernel would need over a million facets, or a checked one over 30,000 points.

    Warns
    -----
    RuntimeWarning
        At once, if the kernel will be so large that it takes more than a few seconds.

    Notes
    -----
    The guarantee is proved up to affine rank 4, and in ranks 5 and 6 while the proof needs at
    most 200,000 facets. Beyond that it is checked.

    Examples
    --------
    >>> sk.exp_kernel(sk.ExistentialPoints([0, 4], [1, 0.5])).points
    array([[0.],
           [2.]])
    """
    eps, method = tolerance(eps, "eps"), choice(method, "method", ["adaptive", "net", "subset"])
    with reporting(progress):
        if isinstance(model, Lifted):
            return model._exp_kernel(eps, method)
        if method == "adaptive" and isinstance(points := as_any_model(model), NoisyPoints):
            _warn_if_slow(points._core.slow_kernel(eps))
            return PointKernel._from_native(points._core.exp_kernel(eps))
        if method == "subset":
            return subset_kernel(model, eps)
        build = _native.net_kernel if method == "net" else _native.exp_kernel
        core = as_model(model)._core
        if method == "adaptive":
            _warn_if_slow(_native.slow_kernel(core, eps), isinstance(model, ExistentialPoints))
        return PointKernel._from_native(build(core, eps))


def eps_kernel(points: ArrayLike, eps: float = 0.01, *, progress: Progress = None) -> PointKernel:
    """A subset of ordinary points that keeps 1 − ``eps`` of their width in every direction.

    The options, the guarantee and the limits are those of `exp_kernel`. The kernel's ``indices``
    are the rows kept.

    Examples
    --------
    >>> sk.eps_kernel([2, 5, 3, 1]).indices.tolist()
    [3, 1]
    """
    rows, eps = point_rows(points), tolerance(eps, "eps")
    with reporting(progress):
        # Up to 3-D, a hull of the rows takes about as long as sorting them.
        if rows.shape[1] > 3:
            _warn_if_slow(_native.slow_kernel(ExistentialPoints(rows, 1)._core, eps), stacklevel=3)
        return PointKernel._from_native(_native.eps_kernel(rows, eps))


def _warn_if_slow(
    slow: tuple[float, float] | None, has_subset: bool = False, stacklevel: int = 4
) -> None:
    if slow:
        points, quick_eps = slow
        remedy = f"eps={quick_eps:g} is quick"
        if has_subset:
            remedy += ', and so is method="subset" for a few rows'
        message = (
            f"this kernel may have {points:.0e} points or more, and be slow to build; {remedy}"
        )
        warnings.warn(as_typed(message), RuntimeWarning, stacklevel=stacklevel)
