"""The polar chart of a shell fit, with the deviations from the circle magnified."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._arrays import Floats, number
from .._errors import InputError
from .._fit.search import Fit
from .._measure.units import length_unit
from .._models import AnyModel, ModelSource, NoisyPoints, as_any_model
from ._canvas import BLUE, GREY, MAX_POINTS, PLAIN, RED, Scene, axis_names, with_legend

#: A ring is thin if its distances from the centre span less than this share of its radius.
_THIN = 0.1
#: Points are flat if they are no thicker than this share of their width.
_FLAT = 1e-3
#: The magnified deviations span at most this share of the radius, or of a short arc's length.
_BAND = 0.5


def roundness(
    model: AnyModel | ModelSource,
    fit: Fit,
    *,
    magnification: float | None = None,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a polar chart of the points' deviations from a fitted circle, magnified.

    The circle midway between the shell's two radii is at its true scale, and each point's distance
    from it is multiplied by the magnification, which the chart states.

    Parameters
    ----------
    model : model or Summary
    fit : Fit
        From `fit_shell` of points in 2-D or in a plane, or from `fit_cylindrical_shell` in 3-D,
        which is seen along its axis.
    magnification : float, optional
        By default a round number that fills the chart. Give one to compare several parts.
    labels, ax
        As in `hull`. The axes are plain ones.

    Examples
    --------
    >>> from stochkernel import plot
    >>> model = sk.ExistentialPoints([[10.02, 0], [0, 10], [-10.02, 0], [0, -10]], 1)
    >>> plot.roundness(model, sk.fit_shell(model)).get_legend().get_title().get_text()
    'roundness 0.02, with deviations magnified 200×'
    """
    model = as_any_model(model)
    check_fit(model, fit)
    polar = _polar(model, fit)
    if polar is None or fit.inner_radius is None or not fit.radius:
        raise InputError(
            "a roundness chart is of a circle: give fit_shell of points in 2-D or in one plane, or "
            "fit_cylindrical_shell in 3-D. plot.fit draws the other shapes"
        )
    if ax is not None and ax.name != "rectilinear":
        raise InputError("a roundness chart draws its own polar grid; give it plain axes")
    angles, radii, axes = polar
    middle, width = (fit.radius + fit.inner_radius) / 2, fit.radius - fit.inner_radius
    start, end = _arc(angles)
    # Deviations below the rounding of the coordinates are not worth a look.
    least = max(width / 2, 1e-13 * (middle + abs(fit.center).max()))
    low, high = min(radii.min() - middle, -least), max(radii.max() - middle, least)
    if magnification is None:
        scale = max(_round_down(_BAND * middle * min(end - start, 1) / (high - low)), 1)
    elif not 0 < (scale := number(magnification, "magnification")) <= middle / -low:
        raise InputError(
            f"magnification must be positive, and at most {middle / -low:.4g}, which draws the "
            f"innermost point at the centre; got {magnification}"
        )

    def chart(angles: Floats | float, deviations: Floats | float) -> Floats:
        distances = np.maximum(middle + scale * np.asarray(deviations), 0)
        return np.column_stack([distances * np.cos(angles), distances * np.sin(angles)])

    scene, unit = Scene(ax, 2, None), length_unit(model.crs)
    ax, turn = scene.ax, np.linspace(start, end, 721)
    rings = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(1.05 * low, 1.05 * high))
    for deviation in rings:
        ax.plot(*chart(turn, deviation).T, color=GREY, lw=0.5, zorder=0)
    for degrees in _spokes(start, end):
        angle = math.radians(degrees)
        ax.plot(*chart(angle, rings[[0, -1]]).T, color=GREY, lw=0.5, zorder=0)
        layout = {"xytext": (17 * math.cos(angle), 11 * math.sin(angle)), "ha": "center"}
        ax.annotate(
            f"{degrees % 360:g}°",
            tuple(chart(angle, rings[-1])[0]),
            textcoords="offset points",
            va="center",
            fontsize="small",
            **layout,
        )
    suffix, decimals = f" {unit}" if unit else "", max(3 - math.floor(math.log10(2 * least)), 0)
    for name, radius, dashes in ("outer", fit.radius, "-"), ("inner", fit.inner_radius, "--"):
        label = f"{name} radius {round(radius, decimals):.15g}{suffix}"
        ax.plot(*chart(turn, radius - middle).T, dashes, color=RED, lw=1.2, label=label, zorder=3)
    probs = model._row_probs
    probs, points = probs[probs > 0], chart(angles, radii - middle)
    certain = probs.min() == 1
    scene.scatter(points, None if certain else probs, s=min(14, 3000 / len(points) + 2), zorder=4)
    if certain and fit.axis is None and len(points) <= MAX_POINTS:
        trace = _trace(angles, radii - middle, start, end)
        ax.plot(*chart(*trace).T, color=BLUE, lw=0.9, zorder=2)
    if end - start > 1.5:
        ax.plot(0, 0, "+", color=RED, markersize=10)

    first, second = (axis_names(labels, model.dim, model.crs)[axis] for axis in axes)
    division = f"one division is {rings[1] - rings[0]:.3g}{suffix}"
    ax.set_xlabel(f"{division}; angles run from {first} towards {second}", **PLAIN)
    ax.set(xticks=[], yticks=[], aspect="equal", frame_on=False, xmargin=0.08, ymargin=0.08)
    what = "roundness" if fit.axis is None else "cylindricity"
    what = what if certain and not isinstance(model, NoisyPoints) else f"expected {what}"
    title = f"{what} {round(width, decimals):.4g}{suffix}, with deviations magnified {scale:,.12g}×"
    return with_legend(ax, title)


def check_fit(model: AnyModel, fit: object) -> None:
    if not isinstance(fit, Fit) or len(fit.center) != model.dim:
        raise InputError(f"fit must be a shape fitted to {model.dim}-D points, as by fit_ball")


def is_thin_ring(model: AnyModel, fit: Fit) -> bool:
    """Whether the fit is a circle whose width would hardly show at its true scale."""
    if fit.axis is not None or fit.inner_radius is None or fit.on_boundary:
        return False
    polar = _polar(model, fit)
    if polar is None:
        return False
    start, end = _arc(polar[0])
    return bool(np.ptp(polar[1]) < _THIN * fit.radius * min(end - start, 1))


def _polar(model: AnyModel, fit: Fit) -> tuple[Floats, Floats, list[int]] | None:
    """The angle and the radius of each possible point, and the two axes nearest to their plane.

    None if the fit has no circle.
    """
    offsets = model.points[model._row_probs > 0] - fit.center
    if len(offsets) < 3 or model.dim not in ((2, 3) if fit.axis is None else (3,)):
        return None
    axes = [0, 1]
    if model.dim == 3:
        normal = fit.axis
        if normal is None:
            _, lengths, directions = np.linalg.svd(offsets, full_matrices=False)
            if lengths[2] > _FLAT * lengths[1]:
                return None
            normal = directions[2]
        axes = [axis for axis in range(3) if axis != abs(normal).argmax()]
        first = np.eye(3)[axes[0]] - normal[axes[0]] * normal
        second = np.cross(normal, first)
        basis = np.array([first, second * np.sign(second[axes[1]])]) / np.linalg.norm(first)
        offsets = offsets @ basis.T
    x, y = offsets.T
    return np.arctan2(y, x), np.hypot(x, y), axes


def _arc(angles: Floats) -> tuple[float, float]:
    """The first and last angle to draw: a whole turn, unless the points lie within a third."""
    ordered = np.sort(angles)
    gaps = np.diff(ordered, prepend=ordered[-1] - 2 * np.pi)
    start, span = float(ordered[gaps.argmax()]), 2 * np.pi - float(gaps.max())
    if not 0 < span < 2 * np.pi / 3 - 1e-6:
        return 0, 2 * np.pi
    return start - 0.03 * span, start + 1.03 * span


def _spokes(start: float, end: float) -> list[float]:
    """Round numbers of degrees."""
    if end - start == 2 * np.pi:
        return list(range(0, 360, 30))
    first, last = math.degrees(start), math.degrees(end)
    ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(first, last)
    return [float(tick) for tick in ticks if first <= tick <= last]


def _trace(angles: Floats, deviations: Floats, start: float, end: float) -> tuple[Floats, Floats]:
    """The profile between the points. Straight chords would look like dents."""
    angles = start + (angles - start) % (2 * np.pi)
    ordered = np.sort(angles)
    if end - start == 2 * np.pi:
        ordered = np.append(ordered, ordered[0] + 2 * np.pi)
    fine = np.union1d(ordered, np.linspace(ordered[0], ordered[-1], 721))
    trace = np.interp(fine, angles, deviations, period=2 * np.pi)
    # Nothing was measured across a wide gap.
    gaps = np.diff(ordered)
    wide = gaps > max(4 * np.median(gaps), np.pi / 4)
    trace[wide[np.searchsorted(ordered, fine).clip(1) - 1] & ~np.isin(fine, ordered)] = np.nan
    return fine, trace


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((step * power for step in (2, 5) if step * power <= value), default=power)
