"""Kernels of moving points."""

from dataclasses import replace
from typing import ClassVar, cast

import numpy as np

from .. import _native
from .._arrays import Floats
from .._errors import InputError
from .._kernels.base import Kernel
from .._kernels.guarantee import Guarantee
from .._kernels.points import PointKernel
from .._kernels.power import PowerKernel
from .._kernels.quantile import QuantileKernel
from .._kernels.rows import with_points
from .._kernels.subset import SubsetKernel
from .base import K, LiftedHull, LiftedKernel
from .dates import Time
from .terms import Times


def _polygon(points: Floats) -> Floats:
    """The vertices of the exact hull of points in the plane, anticlockwise."""
    edges = _native.hull_facets(points)
    corners = points if edges is None else points[np.unique(edges)]
    corners = np.unique(corners, axis=0)  # from left to right
    if edges is None:
        return np.unique(corners[[0, -1]], axis=0)
    x, y = ((corners - corners[0]) / np.ptp(corners, axis=0)).T
    is_upper = y * x[-1] > x * y[-1]
    return np.vstack([corners[~is_upper], corners[is_upper][::-1]])


class HasTimes:
    """The times of moving points, or of their kernel."""

    _terms: Times

    @property
    def epoch(self) -> float | np.datetime64:
        """`coefficients` multiply the powers of t − epoch."""
        return self._terms.shown(self._terms.epoch)

    @property
    def interval(self) -> tuple[float | np.datetime64, float | np.datetime64] | None:
        """The first and last time at which kernels answer, or None for all times."""
        return self._terms.shown_interval()


class MotionKernel(LiftedKernel[K, Times], HasTimes, kind="motion"):
    """A few trajectories that are a kernel of the moving points at every time."""

    _inner_types: ClassVar[tuple[type[Kernel], ...]] = (
        PointKernel,
        SubsetKernel,
        PowerKernel,
        QuantileKernel,
    )
    _terms_type = Times

    def at(self, t: Time) -> K:
        """The kernel of the points at time ``t``, with the same kind of queries.

        It has the same guarantee, with the ``atol`` of that time.
        """
        terms, time = self._terms, self._terms.instant(t)
        if terms.interval is not None and not terms.interval[0] <= time <= terms.interval[1]:
            raise InputError(
                f"t = {terms.shown(time)} is outside the interval {terms.span()} that this kernel "
                "covers; build one with a wider interval"
            )
        return cast(K, self._at(time))

    def _rounding_matters(self) -> bool:
        """At the epoch or at an end of the interval. The terms share no unit to compare them in."""
        terms = self._terms
        times = (terms.epoch, *(terms.interval or ()))
        in_range = (
            t
            for t in times
            if terms.growth(t) * max(terms.size, float(abs(self.points).max())) < 1e140
        )
        return any(self._at(time)._rounding_matters() for time in in_range)

    def _at(self, time: float) -> Kernel:
        inner, guarantee = self._inner, self.guarantee
        if guarantee.atol is not None:
            root = inner.r if isinstance(inner, PowerKernel) else 1
            atol = guarantee.atol * self._terms.growth(time) ** (1 / root)
            guarantee = replace(guarantee, atol=min(atol, 1e300))
        if isinstance(inner, PointKernel):
            return self._points_at(inner, time, guarantee)
        model = with_points(inner.model, self._terms.positions(inner.points, time))
        if isinstance(inner, PowerKernel):
            return PowerKernel(model, guarantee, self.indices, inner.r)
        kind = SubsetKernel if isinstance(inner, SubsetKernel) else QuantileKernel
        return kind(model, guarantee, self.indices)

    def _points_at(self, inner: PointKernel, time: float, guarantee: Guarantee) -> PointKernel:
        origin = self._terms.positions(inner._origin[None], time)[0]
        offsets = self._terms.positions(inner._offsets.points, time)
        if self._terms.dim == 2:
            # A kernel in the plane is a polygon, and at any one time most rows are inside it.
            offsets = _polygon(offsets)
        return PointKernel(origin, offsets, guarantee)


class MotionHull(LiftedHull[Times], MotionKernel[PointKernel], kind="motion-hull"):
    """Ordinary moving points whose width is the expected width, exactly and at every time."""

    _inner_types = (PointKernel,)
