"""Widths against direction, and the distribution of one width."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._arrays import vectors
from .._errors import InputError
from .._kernels.base import Kernel
from .._measure.units import length_unit
from .._models import AnyModel, ModelSource, as_any_model
from ._canvas import BLUE, PLAIN, RED, axes_for, axis_names, with_legend, with_unit


def widths(
    model: AnyModel | ModelSource, *, labels: Sequence[str] | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the expected width against direction, with bands between quantiles of the width.

    The unit direction turns through 180° in the plane of the first two coordinates. The
    parameters are those of `hull`.

    Examples
    --------
    >>> from stochkernel import plot
    >>> ax = plot.widths(sk.ExistentialPoints([[0, 0], [4, 0], [0, 3]], 0.9))
    >>> ax.lines[0].get_label()
    'expected width'
    """
    model = as_any_model(model)
    if model.dim < 2:
        raise InputError("a line has only one direction; draw its width with plot.distribution")
    first, second, *_ = axis_names(labels, model.dim, model.crs)
    degrees = np.linspace(0, 180, 181)
    directions = np.zeros((len(degrees), model.dim))
    directions[:, 0], directions[:, 1] = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    q5, q25, q75, q95 = np.transpose(model.width_quantile(directions, [0.05, 0.25, 0.75, 0.95]))
    ax = axes_for(ax)
    ax.plot(degrees, model.expected_width(directions), color=RED, label="expected width")
    ax.fill_between(degrees, q25, q75, color=BLUE, alpha=0.4, lw=0, label="25% to 75%")
    ax.fill_between(degrees, q5, q95, color=BLUE, alpha=0.18, lw=0, label="5% to 95%")
    ax.set(xlim=(0, 180), xticks=range(0, 181, 30))
    ax.set_ylabel(with_unit("width", length_unit(model.crs)), **PLAIN)
    ax.set_xlabel(f"direction, in degrees from {first} towards {second}", **PLAIN)
    return with_legend(ax)


def distribution(
    model: AnyModel | ModelSource,
    kernel: Kernel | None = None,
    *,
    u: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the exact distribution of a width, and a quantile kernel's beside it.

    A band shows where the kernel's guarantee allows its curve to lie.

    Parameters
    ----------
    model : model or Summary
    kernel : optional
        From `quant_kernel`.
    u : array_like, shape (d,), optional
        The direction, which is not normalized. By default the first axis.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> from stochkernel import plot
    >>> ax = plot.distribution(sk.ExistentialPoints([0, 1, 3], 0.5))
    >>> sorted(set(ax.lines[0].get_ydata().round(9).tolist()))
    [0.5, 0.625, 0.75, 1.0]
    """
    model = as_any_model(model)
    directions, single = vectors(np.eye(model.dim)[0] if u is None else u, "u", model.dim)
    if not single:
        raise InputError(f"u must be one direction, of shape ({model.dim},)")
    if kernel is not None and not (isinstance(kernel, Kernel) and hasattr(kernel, "width_cdf")):
        raise InputError(f"a {type(kernel).__name__} has no distribution; use quant_kernel")
    u = directions[0]
    curves: list[Any] = [model] if kernel is None else [model, kernel]
    ends = np.array([curve.width_quantile(u, [0.001, 0.999]) for curve in curves])
    margin = 0.1 * (np.ptp(ends) or ends.max() or 1)
    t = np.linspace(max(ends.min() - margin, 0), ends.max() + margin, 600)
    ax = axes_for(ax)
    ax.step(t, model.width_cdf(u, t), where="post", color=BLUE, lw=2, label="exact")
    for other in curves[1:]:
        name = f"kernel of {len(other):,} rows"
        ax.step(t, other.width_cdf(u, t), where="post", color=RED, lw=1.2, label=name)
        eps, tau = other.guarantee.eps, other.guarantee.tau
        low = np.maximum(model.width_cdf(u, (1 - eps) * t) - tau, 0)
        high = np.minimum(model.width_cdf(u, (1 + eps) * t) + tau, 1)
        ax.fill_between(t, low, high, step="post", color=BLUE, alpha=0.15, lw=0, label="guarantee")
    along = ", ".join(f"{value:.3g}" for value in u)
    ax.set_xlabel(with_unit(f"width t along ({along})", length_unit(model.crs)), **PLAIN)
    ax.set(ylabel="Pr[width ≤ t]", ylim=(-0.02, 1.02))
    ax.margins(x=0)
    return with_legend(ax)
