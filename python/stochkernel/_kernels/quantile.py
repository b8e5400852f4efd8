"""Kernels for the distribution of the width."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats, Rng, choice, positive_integer, seed, tolerance
from .._errors import InputError, LimitError
from .._models import ExistentialPoints, Model, ModelSource, ScenarioPoints, as_model
from .._progress import Progress, reporting, stage
from .base import Lifted, ModelKernel
from .quantile_check import Check, Draft
from .quantile_directions import Directions
from .quantile_poisson import poisson, tukey
from .quantile_sampled import every_set, sampled
from .quantile_subset import subset

METHODS = ("auto", "sampled", "poisson", "tukey", "tukey-exact", "subset")


class QuantileKernel(ModelKernel, kind="quantile"):
    """Uncertain points whose width has nearly the distribution of a model's, in every direction."""

    def width_cdf(self, u: ArrayLike, t: ArrayLike) -> Any:
        """Pr[width ≤ t] along ``u``, from F((1 − eps) t) − tau to F((1 + eps) t) + tau.

        F is the exact distribution. The arguments are those of the model's ``width_cdf``.
        """
        return self.model.width_cdf(u, t)

    def width_quantile(self, u: ArrayLike, q: ArrayLike) -> Any:
        """The q-quantile of the width, from Q(q − tau) / (1 + eps) to Q(q + tau) / (1 − eps).

        Q is the exact quantile, taken as 0 below level 0 and infinite above 1. The arguments are
        those of the model's ``width_quantile``.
        """
        return self.model.width_quantile(u, q)

    def sample(self, rng: Rng = None) -> Floats:
        """One realization of the kernel, shape (m, d). Only its widths resemble the model's."""
        return self.model.sample(rng)


def quant_kernel(
    model: Model | ModelSource | Lifted,
    eps: float = 0.05,
    tau: float = 0.05,
    *,
    method: str = "auto",
    size: int | None = None,
    rng: Rng = 0,
    progress: Progress = None,
) -> Any:
    """Few uncertain points that keep the distribution of the width in every direction.

    For every u and t, ``F((1 - eps) * t) - tau <= kernel.width_cdf(u, t) <= F((1 + eps) * t) +
    tau``, where F is the model's exact distribution along u.

    Parameters
    ----------
    model : ExistentialPoints, LocationalPoints or ScenarioPoints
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
    rng : int or numpy.random.Generator, optional
    progress : bool or callable, optional
        True shows a bar; a function is called with the fraction done.

    Returns
    -------
    kernel
        With ``points``, ``model``, ``indices``, ``guarantee``, ``width_cdf``, ``width_quantile``
        and ``sample``.

    Raises
    ------
    InputError
        If the method does not apply to the model. The message names one that does.
    LimitError
        If ``tau`` is under 1e-4, a sample would hold over 2e7 coordinates, or a Tukey region is
        too much work.

    Notes
    -----
    The guarantee is checked: the kernel met the bound at 0.85 eps and 0.85 tau, for every t, in
    ``guarantee.directions`` directions, some of them searched out to be bad for it. It is proved
    where the kernel keeps every possible row, or an eps-kernel of every scenario.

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
    with reporting(progress):
        if isinstance(model, Lifted):
            return model._quant_kernel(eps, tau, method, size, rng)
        kernel = build(as_model(model), eps, tau, method, size, rng)
    if isinstance(model, ModelSource):  # its rows are not numbered as the user's were
        return QuantileKernel(kernel.model, kernel.guarantee)
    return kernel


def build(
    model: Model,
    eps: float,
    tau: float,
    method: str,
    size: int | None,
    rng: Rng,
    directions: Directions | None = None,
) -> QuantileKernel:
    """`quant_kernel` on valid arguments. The bound is for ``directions``; by default, all."""
    existential = isinstance(model, ExistentialPoints)
    if method in ("poisson", "tukey", "tukey-exact") and not existential:
        raise InputError(
            f'method "{method}" needs independent points, as in ExistentialPoints; for '
            f'{type(model).__name__} use "sampled", "subset" or "auto"'
        )
    generator = np.random.default_rng(seed(rng))
    if method == "subset" and isinstance(model, ScenarioPoints):
        if size is not None:
            raise InputError('a subset keeps every scenario, so for a size use method="sampled"')
        return QuantileKernel(*every_set(model, eps))
    check = Check(model, eps, tau, generator, directions)
    if method == "auto":
        if size is None:
            return QuantileKernel(*_smallest(check))
        method = "poisson" if existential else "sampled"
    if method.startswith("tukey"):
        return QuantileKernel(*tukey(check, size, exact=method == "tukey-exact"))
    if method == "poisson":
        return QuantileKernel(*poisson(check, size))
    draft = (sampled if method == "sampled" else subset)(check, size)
    assert draft is not None  # they give up only when told how many rows are too many
    return QuantileKernel(*draft)


def _smallest(check: Check) -> Draft:
    """The second method stops once it has as many rows as the first."""
    model, twin = check.model, check.twin()
    with stage(0, 0.6):
        if isinstance(model, ScenarioPoints):
            first: Draft | None = every_set(model, check.eps)
        else:
            first = (poisson if isinstance(model, ExistentialPoints) else subset)(check, None)
    assert first is not None
    if check.guide.rows is not None:  # no few rows of a crowd of rare points can stand for it
        return first
    second = subset if isinstance(model, ExistentialPoints) else sampled
    with stage(0.6, 1):
        try:
            return second(twin, None, len(first.model)) or first
        except LimitError:
            return first
