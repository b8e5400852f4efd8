"""The native search, and what it returns."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _native
from .._arrays import Floats, read_only
from .._models import Model
from .arguments import Ball


class Objective(NamedTuple):
    line: bool
    spread: bool
    squared: bool


class Region(NamedTuple):
    """A ball that holds a shell's centre, or some point of a cylindrical shell's axis."""

    center: Floats
    radius: float


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The best shape found, and how far from the best possible it can be.

    Attributes
    ----------
    center : ndarray, shape (d,)
        The centre, or the point of the axis nearest to the probability-weighted mean.
    axis : ndarray, shape (d,), or None
        A cylinder's direction: of length 1, with its largest coordinate positive.
    value : float
        The exact expected objective of this shape. For a fit on a kernel, the most that the
        kernel's guarantee allows it to be, which is proved only if that guarantee is.
    lower_bound : float
        Proved: no shape has a lower objective. For a shell, none within ``region`` and, if the
        points are flat, their plane.
    converged : bool
        Whether ``value <= (1 + eps) * lower_bound``, or both are within rounding of 0. It is False
        on the boundary of the default region.
    radius : float
        The expected greatest distance, which is a shell's outer radius. With ``squared=True``,
        the root of the expected square.
    inner_radius : float or None
        The same for a shell's least distance.
    region : (center, radius) or None
        The ball that a shell fit searched.
    on_boundary : bool
        Whether a shell's centre or axis ended on the edge of ``region``, so that a better one may
        lie outside.
    """

    center: Floats
    axis: Floats | None
    value: float
    lower_bound: float
    converged: bool
    radius: float
    inner_radius: float | None
    region: Region | None
    on_boundary: bool = False

    def __repr__(self) -> str:
        vectors = {"center": self.center, "axis": self.axis}
        shown = "".join(
            f"{name}={np.array2string(vector, precision=6, separator=', ', threshold=8)}, "
            for name, vector in vectors.items()
            if vector is not None
        )
        return (
            f"Fit({shown}value={self.value:.7g}, lower_bound={self.lower_bound:.7g}, "
            f"converged={self.converged}{', on_boundary=True' * self.on_boundary})"
        )


def search(
    model: Model, objective: Objective, eps: float, time_limit: float, region: Ball | None
) -> Fit:
    center, axis, value, bound, converged, radius, inner, searched, on_boundary = _native.fit(
        model._core, objective, eps, time_limit, region
    )
    direction = None if axis is None else _vector(axis)
    area = None if searched is None else Region(_vector(searched[0]), searched[1])
    return Fit(
        _vector(center), direction, value, bound, converged, radius, inner, area, on_boundary
    )


def on_edge(center: Floats, region: Region | None) -> bool:
    """`Fit.on_boundary`, for a centre that was moved after the search."""
    if region is None or region.radius == 0:
        return False
    return bool(np.linalg.norm(center - region.center) >= _native.BOUNDARY * region.radius)


def _vector(values: list[float]) -> Floats:
    return read_only(np.array(values))
