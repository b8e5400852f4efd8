"""Kernels of moving points."""

from typing import Any, ClassVar

import numpy as np

from .. import _native
from .._arrays import Floats
from .._errors import InputError
from .._kernels.base import Kernel
from .._kernels.points import PointKernel
from .._kernels.power import PowerKernel
from .._kernels.quantile import QuantileKernel
from .._kernels.subset import SubsetKernel
from .._models import ExistentialPoints, LocationalPoints, Model, ScenarioPoints
from .base import K, LiftedHull, LiftedKernel
from .terms import Times, instant


def with_points(model: Model, points: Floats) -> Model:
    """The same chances, for rows at other places."""
    if isinstance(model, ScenarioPoints):
        return ScenarioPoints(np.split(points, np.cumsum(model._sizes)[:-1]), model.probs)
    if isinstance(model, LocationalPoints):
        return LocationalPoints(points, model.probs, model.owners)
    return ExistentialPoints(points, model.probs)


class MotionKernel(LiftedKernel[K, Times], kind="motion"):
    """A few trajectories that are a kernel of the moving points at every time."""

    _inner_types: ClassVar[tuple[type[Kernel], ...]] = (
        PointKernel,
        SubsetKernel,
        PowerKernel,
        QuantileKernel,
    )
    _terms_type = Times

    @property
    def epoch(self) -> float:
        """`coefficients` multiply the powers of t − epoch."""
        return self._terms.epoch

    @property
    def interval(self) -> tuple[float, float] | None:
        """The first and last time that the guarantee covers, or None for all times."""
        return self._terms.interval

    def at(self, t: float) -> Any:
        """The kernel of the points at time ``t``, with the same guarantee and kind of queries."""
        t, inner = instant(t, "t"), self._inner
        if self.interval is not None and not self.interval[0] <= t <= self.interval[1]:
            raise InputError(
                f"t = {t} is outside the interval {self.interval} that this kernel covers; build "
                "one with a wider interval"
            )
        if isinstance(inner, PointKernel):
            return self._points_at(inner, t)
        model = with_points(inner.model, self._terms.positions(inner.points, t))
        if isinstance(inner, PowerKernel):
            return PowerKernel(model, self.guarantee, self.indices, inner.r)
        kind = SubsetKernel if isinstance(inner, SubsetKernel) else QuantileKernel
        return kind(model, self.guarantee, self.indices)

    def _points_at(self, inner: PointKernel, t: float) -> PointKernel:
        origin = self._terms.positions(inner._origin[None], t)[0]
        offsets = self._terms.positions(inner._offsets.points, t)
        if self._terms.dim == 2:
            # A kernel in the plane is a polygon, and at any one time most rows are inside it.
            offsets = _native.eps_kernel(offsets, 1e-12)[1]
        return PointKernel(origin, offsets, self.guarantee)


class MotionHull(LiftedHull[Times], MotionKernel[PointKernel], kind="motion-hull"):
    """Ordinary moving points whose width is the expected width, exactly and at every time."""

    _inner_types = (PointKernel,)
