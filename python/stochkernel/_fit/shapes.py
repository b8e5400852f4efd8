"""Balls, shells and cylinders of least expected size."""

import time
import warnings
from dataclasses import replace
from typing import TypeAlias

from .._arrays import flag, tolerance
from .._models import Model, ModelSource, as_model
from .._progress import Progress, reporting
from .._spelling import as_typed
from .arguments import RegionLike, ball, seconds, whole_model
from .kernel import DistanceKernel
from .search import Fit, Objective, search

Data: TypeAlias = Model | ModelSource | DistanceKernel


def fit_ball(
    model: Data,
    *,
    squared: bool = False,
    eps: float = 1e-3,
    time_limit: float = 60,
    progress: Progress = None,
) -> Fit:
    """The centre with the least expected distance to the farthest point present.

    The search is global, and proves how far from the best its answer can be. An empty realization
    costs 0.

    Parameters
    ----------
    model : ExistentialPoints, LocationalPoints, ScenarioPoints, Summary or a distance kernel
    squared : bool
        Whether to square the distances. In the plane the objective is then the area over π.
    eps : float
        The relative gap to close, from 1e-12 up to, but not including, 1.
    time_limit : float
        Seconds after which the best shape so far is returned.
    progress : bool or callable, optional
        True shows a bar; a function is called with the fraction done.

    Returns
    -------
    fit
        With ``center``, ``radius``, ``value`` (the exact expected objective at ``center``),
        ``lower_bound`` (proved) and ``converged`` (``value <= (1 + eps) * lower_bound``, or both
        are within rounding of 0).

    Warns
    -----
    RuntimeWarning
        If the gap did not close.

    Examples
    --------
    >>> fit = sk.fit_ball(sk.ExistentialPoints([[0, 0], [6, 8], [3, 3]], 1), eps=1e-9)
    >>> fit.center.round(3), round(fit.value, 6), fit.converged
    (array([3., 4.]), 5.0, True)
    """
    return _fit("fit_ball", model, squared, eps, time_limit, None, progress)


def fit_shell(
    model: Data,
    *,
    squared: bool = False,
    eps: float = 1e-3,
    time_limit: float = 60,
    region: RegionLike = None,
    progress: Progress = None,
) -> Fit:
    """The centre with the least expected difference between its farthest and nearest distance.

    With ``squared=True`` in the plane, that is the area of the annulus over π. The gap closes in
    2-D and 3-D. The other parameters are those of `fit_ball`, but a `Summary` is refused.

    Parameters
    ----------
    region : (center, radius), optional
        The ball in which to seek the centre, which for nearly flat data would run off to infinity.
        The default is about the probability-weighted mean, and 128 times as far as the farthest
        possible point: enough for an arc of 1°.

    Returns
    -------
    fit
        As for `fit_ball`, with ``inner_radius``, the ``region`` searched and ``on_boundary``.

    Warns
    -----
    RuntimeWarning
        If the gap did not close, or the centre ended on the edge of the region.

    Notes
    -----
    Points that are flat, to the digits given, are fitted within their plane: a ring given as
    x, y, z gets its roundness.

    Examples
    --------
    >>> fit = sk.fit_shell(sk.ExistentialPoints([[2, 0], [-2, 0], [0, 3], [0, -3]], 1), eps=1e-9)
    >>> round(fit.inner_radius, 6), round(fit.radius, 6)
    (2.0, 3.0)
    """
    return _fit("fit_shell", model, squared, eps, time_limit, region, progress)


def fit_cylinder(
    model: Data,
    *,
    squared: bool = False,
    eps: float = 1e-3,
    time_limit: float = 60,
    progress: Progress = None,
) -> Fit:
    """The line with the least expected distance to the farthest point present.

    The gap closes in 2-D and 3-D. The parameters are those of `fit_ball`.

    Returns
    -------
    fit
        As for `fit_ball`. The line passes through ``center`` along ``axis``.

    Examples
    --------
    >>> fit = sk.fit_cylinder(sk.ExistentialPoints([[0, 0], [9, 0], [4, 2]], 1))
    >>> fit.axis.round(3) + 0, round(fit.value, 3)
    (array([1., 0.]), 1.0)
    """
    return _fit("fit_cylinder", model, squared, eps, time_limit, None, progress)


def fit_cylindrical_shell(
    model: Data,
    *,
    squared: bool = False,
    eps: float = 1e-3,
    time_limit: float = 60,
    region: RegionLike = None,
    progress: Progress = None,
) -> Fit:
    """The line with the least expected difference between its farthest and nearest distance.

    The gap closes in 2-D and 3-D. The parameters are those of `fit_shell`; the lines searched are
    those that meet ``region``, which by default is a quarter as wide: enough for an arc of 4°.

    Returns
    -------
    fit
        As for `fit_shell`. The line passes through ``center`` along ``axis``.

    Examples
    --------
    >>> rails = sk.ExistentialPoints([[0, 1], [4, 1], [9, 1], [1, 5], [7, 5]], 1)
    >>> fit = sk.fit_cylindrical_shell(rails)
    >>> round(fit.radius, 6), round(fit.value, 6)
    (2.0, 0.0)
    """
    return _fit("fit_cylindrical_shell", model, squared, eps, time_limit, region, progress)


def _fit(
    name: str,
    data: Data,
    squared: bool,
    eps: float,
    time_limit: float,
    region: RegionLike,
    progress: Progress,
) -> Fit:
    objective = Objective("cylind" in name, "shell" in name, flag(squared, "squared"))
    eps, time_limit = tolerance(eps, "eps"), seconds(time_limit)
    start, cause = time.monotonic(), "rounding, or the search's memory, allows no less; raise eps"
    with reporting(progress):
        if isinstance(data, DistanceKernel):
            fit = data._fit(name, objective, eps, time_limit, ball(region, data.dim))
            own = data.guarantee.eps / (1 - data.guarantee.eps)
            if eps <= own:
                cause = f"the kernel's own error is in the gap; pass an eps above {own:.3g}"
        else:
            model = whole_model(data, name) if objective.spread else as_model(data)
            fit = search(model, objective, eps, time_limit, ball(region, model.dim))
    if fit.on_boundary:
        fit = replace(fit, converged=fit.converged and region is not None)
        warnings.warn(_on_boundary(name, objective, region is None), RuntimeWarning, stacklevel=3)
    if not fit.converged and not (fit.on_boundary and fit.value <= (1 + eps) * fit.lower_bound):
        if time.monotonic() - start >= time_limit:
            cause = f"time_limit={time_limit:g} s ran out; raise it or eps"
        gap = f"did not close the gap between {fit.value:.7g} and its bound {fit.lower_bound:.7g}"
        warnings.warn(f"{name} {gap}: {as_typed(cause)}", RuntimeWarning, stacklevel=3)
    return fit


def _on_boundary(name: str, objective: Objective, default: bool) -> str:
    ended = f"{name} ended with its {'axis' if objective.line else 'centre'} on the edge of"
    if not default:
        return as_typed(f"{ended} the region, so a better shell may lie outside; widen region=")
    return as_typed(
        f"{ended} the default region, so it has not converged: the points are nearer to a plane or "
        "a line than to any shell there. For a ring in space, fit the two coordinates in its "
        "plane; otherwise say with region= where to look"
    )
