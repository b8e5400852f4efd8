"""Kernels for the distribution of the width."""

from typing import TYPE_CHECKING, TypedDict, Unpack, overload

import numpy as np

from .. import _native
from .._arrays import Floats, Rng, choice, flag, positive_integer, seed, tolerance
from .._crs import keeps_crs
from .._models import (
    AnyModel,
    ExistentialPoints,
    LocationalPoints,
    Model,
    ModelSource,
    ScenarioPoints,
    as_any_model,
)
from .._models.queries import DistributionQueries
from .._progress import Progress, reporting
from .base import Kernel, Lifted, ModelKernel
from .guarantee import Guarantee

if TYPE_CHECKING:
    from .._applications.motion import MovingPoints
    from .._applications.motion_kernels import MotionKernel
    from .._applications.polynomial_kernels import ExtentQuantileKernel
    from .._applications.polynomials import UncertainPolynomials

METHODS = ("auto", "sampled", "poisson", "tukey", "tukey-exact", "subset")


class QuantileKernel(ModelKernel, DistributionQueries, kind="quantile"):
    """Uncertain points whose width has nearly the distribution of a model's, in every direction.

    With F the model's exact distribution, ``width_cdf(u, t)`` is from F((1 − eps) t) − tau to
    F((1 + eps) t) + tau. With Q its exact quantile, taken as 0 below level 0 and infinite above 1,
    ``width_quantile(u, q)`` is from Q(q − tau) / (1 + eps) to Q(q + tau) / (1 − eps).
    """

    def sample(self, rng: Rng = None) -> Floats:
        """One realization of the kernel, shape (m, d). Only its widths resemble the model's."""
        return self.model.sample(rng)


class _Options(TypedDict, total=False):
    method: str
    size: int | None
    prove: bool | None
    rng: Rng
    progress: Progress


@overload
def quant_kernel(
    model: AnyModel | ModelSource, eps: float = ..., tau: float = ..., **options: Unpack[_Options]
) -> QuantileKernel: ...
@overload
def quant_kernel(
    model: "MovingPoints", eps: float = ..., tau: float = ..., **options: Unpack[_Options]
) -> "MotionKernel[QuantileKernel]": ...
@overload
def quant_kernel(
    model: "UncertainPolynomials", eps: float = ..., tau: float = ..., **options: Unpack[_Options]
) -> "ExtentQuantileKernel": ...
@keeps_crs
def quant_kernel(
    model: AnyModel | ModelSource | Lifted,
    eps: float = 0.05,
    tau: float = 0.05,
    *,
    method: str = "auto",
    size: int | None = None,
    prove: bool | None = None,
    rng: Rng = 0,
    progress: Progress = None,
) -> Kernel:
    """Few uncertain points that keep the distribution of the width in every direction.

    For every u and t, ``F((1 - eps) * t) - tau <= kernel.width_cdf(u, t) <= F((1 + eps) * t) +
    tau``, where F is the model's exact distribution along u.

    Parameters
    ----------
    model : ExistentialPoints, LocationalPoints, ScenarioPoints or NoisyPoints
        NoisyPoints are sampled, and their kernel is checked, unless every error is 0.
    eps : float
        The relative error allowed in the width.
    tau : float
        The error allowed in the probability, 1e-4 or more.
    method : {"auto", "sampled", "poisson", "tukey", "tukey-exact", "subset"}
        "sampled": eps-kernels of sampled realizations. "subset": original rows with their
        original probabilities. These two take any model; the next three take existential points.
        "poisson": independent points, each of which stands for its neighbours. "tukey-exact":
        the same around a certain core, from the exact Tukey region. "tukey": with the core from
        iterative sampling. "auto": the smaller of "subset" and either "poisson", for existential
        points, or "sampled".
    size : int, optional
        Build this many realizations ("sampled") or at most this many rows (the others), and
        report the error found in ``guarantee``. By default the kernel grows until it passes.
    prove : bool, optional
        True proves the bound for all directions or raises `LimitError`; False checks it by a
        search. By default it is proved in affine rank 1 or 2, and in rank 3 within a budget of
        work. Higher ranks, moving points and polynomials are checked.
    rng : int or numpy.random.Generator, optional
    progress : bool or callable, optional
        True shows a bar; a function is called with the fraction done.

    Returns
    -------
    QuantileKernel
        With ``points``, ``model``, ``indices``, ``guarantee``, ``width_cdf``, ``width_quantile``
        and ``sample``. Moving points and polynomials give a kernel in their own terms.

    Raises
    ------
    InputError
        If the method does not apply to the model. The message names one that does.
    LimitError
        If ``tau`` is under 1e-4, a sample would hold over 2e7 coordinates, a Tukey region is too
        much work, or ``prove=True`` and the rank is over 3 or the proof over its budget.

    Notes
    -----
    ``guarantee.basis`` says which it was. A checked kernel met the bound at 0.85 eps and 0.85 tau,
    for every t, in ``guarantee.directions`` directions, some of them searched out to be bad for it.
    Rounding may add ``guarantee.atol`` times the length of u to the width on either side.

    References
    ----------
    Huang, Li, Phillips and Wang, "ε-Kernel Coresets for Stochastic Points", ESA 2016, section 3.

    Examples
    --------
    >>> kernel = sk.quant_kernel(sk.ExistentialPoints([0, 1, 2, 4], [1, 0.5, 1, 0.5]))
    >>> len(kernel), kernel.width_cdf([1], 3)
    (3, 0.5)
    """
    eps, tau = tolerance(eps, "eps"), tolerance(tau, "tau")
    method = choice(method, "method", METHODS)
    size = None if size is None else positive_integer(size, "size")
    prove = None if prove is None else flag(prove, "prove")
    with reporting(progress):
        if isinstance(model, Lifted):
            return model._quant_kernel(eps, tau, method, size, rng, prove)
        kernel = build(as_any_model(model), eps, tau, method, size, rng, prove)
    if isinstance(model, ModelSource):  # its rows are not numbered as the user's were
        return QuantileKernel(kernel.model, kernel.guarantee)
    return kernel


def build(
    model: AnyModel,
    eps: float,
    tau: float,
    method: str,
    size: int | None,
    rng: Rng,
    prove: bool | None,
    family: "_native.FamilyFields | None" = None,
) -> QuantileKernel:
    """`quant_kernel` on valid arguments. The bound is for all directions, or a ``family``."""
    options = method, size, prove, family, seed(rng)
    core, sizes, rows, guarantee = _native.quant_kernel(model._core, eps, tau, options)
    points = core.points.reshape(-1, model.dim)
    kernel: Model
    if sizes is not None:
        kernel = ScenarioPoints(np.split(points, np.cumsum(sizes)[:-1]), core.probs)
    elif isinstance(model, LocationalPoints):
        owners = model._labels.of(model._core.owners[rows])
        kernel = LocationalPoints(points, core.probs, owners, anchor=model.anchor)
    else:
        kernel = ExistentialPoints(points, core.probs, anchor=model.anchor)
    return QuantileKernel(kernel, Guarantee(*guarantee), rows)
