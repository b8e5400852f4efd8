"""Fitted balls, shells and cylinders."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from .._arrays import Floats
from .._errors import InputError
from .._fit.search import Fit
from .._models import AnyModel, ModelSource, as_any_model
from ._canvas import RED, Scene
from ._ellipses import circle
from ._roundness import check_fit, is_thin_ring, roundness

#: A centre further off than this many times the points' extent is left out of view.
_FAR = 3


def fit(
    model: AnyModel | ModelSource,
    fit: Fit,
    *,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the points and a fitted shape, at its expected outer and inner radius.

    ``fit`` is from `fit_ball`, `fit_shell`, `fit_cylinder` or `fit_cylindrical_shell`. The options
    are those of `hull`, but the axes must show every coordinate. A circle too thin to show at its
    true scale, in 2-D or flat in 3-D, is drawn by `roundness`.

    Examples
    --------
    >>> from stochkernel import plot
    >>> model = sk.ExistentialPoints([[-2, 0], [2, 0], [0, 1]], 1)
    >>> plot.fit(model, sk.fit_ball(model, eps=1e-9)).lines[0].get_label()
    'radius 2'
    """
    model = as_any_model(model)
    check_fit(model, fit)
    check_dimension(model.dim)
    if is_thin_ring(model, fit) and (ax is None or ax.name != "3d"):
        return roundness(model, fit, labels=labels, ax=ax)
    scene = Scene(ax, model.dim, labels, model.crs)
    if scene.shown != model.dim:
        raise InputError("a 3-D shape needs 3-D axes; make them with projection='3d'")
    scene.scatter_model(model)
    offsets = model.points - fit.center
    # Of a huge circle, only the arc among the points is of interest.
    in_view = model.dim == 3 or fit.radius <= _FAR * np.ptp(model.points, axis=0).max()
    if not in_view:
        scene.ax.autoscale_view()
        scene.ax.set_autoscale_on(False)
    radii = [("radius", fit.radius, "-")]
    if fit.inner_radius is not None:
        radii = [("outer radius", fit.radius, "-"), ("inner radius", fit.inner_radius, "--")]
    style = {"color": RED, "zorder": 4, "lw": 1.5 if model.dim == 2 else 0.6}
    for name, radius, dashes in radii:
        curves = (
            _sphere(model.dim, radius) if fit.axis is None else _tube(fit.axis, radius, offsets)
        )
        gap = np.full((1, model.dim), np.nan)
        path = fit.center + np.vstack([part for curve in curves for part in (curve, gap)])
        scene.ax.plot(*path.T, linestyle=dashes, label=f"{name} {radius:.6g}", **style)
    style["lw"] = 1.5
    if fit.axis is not None:
        scene.ax.plot(*(fit.center + _ends(fit.axis, offsets)).T, ":", label="axis", **style)
    elif in_view:
        scene.ax.plot(*fit.center[:, None], "+", markersize=10, label="centre", **style)
    return scene.finish()


def check_dimension(dim: int) -> None:
    if dim not in (2, 3):
        raise InputError(f"shapes are drawn in 2-D and 3-D only, and the points are {dim}-D")


def axes_dimension(model: AnyModel | ModelSource, fit: Fit) -> int:
    """The dimension of the axes that `fit` would make."""
    model = as_any_model(model)
    return 2 if is_thin_ring(model, fit) else model.dim


def _sphere(dim: int, radius: float) -> Iterator[Floats]:
    if dim == 2:
        yield radius * circle(7200)
        return
    cos, sin = radius * circle(120).T
    for across, up in circle(12)[:6]:
        yield np.column_stack([across * cos, up * cos, sin])
        yield np.column_stack([up * cos, up * sin, np.full_like(cos, radius * across)])


def _ends(axis: Floats, offsets: Floats) -> Floats:
    along = offsets @ axis
    return np.outer([along.min(), along.max()], axis)


def _tube(axis: Floats, radius: float, offsets: Floats) -> Iterator[Floats]:
    ends = _ends(axis, offsets)
    normals = radius * np.linalg.svd(axis[None])[2][1:]
    if len(axis) == 2:
        yield from (ends + normals, ends - normals)
        return
    for middle in np.linspace(ends[0], ends[1], 4):
        yield middle + circle(120) @ normals
    for side in circle(12)[:-1] @ normals:
        yield ends + side
