"""Kernels for expected distances from any point, or any line."""

from dataclasses import replace
from typing import Self, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import (
    Batch,
    Floats,
    Indices,
    Rng,
    Values,
    Vector,
    choice,
    flag,
    seed,
    tolerance,
    unbatch,
    vectors,
)
from .._crs import keeps_crs
from .._errors import InputError
from .._kernels.base import ModelKernel
from .._kernels.fields import Fields
from .._kernels.guarantee import Guarantee
from .._kernels.rows import restrict, with_points
from .._models import Model, ScenarioPoints
from .._progress import Progress, reporting
from . import moments
from .arguments import Ball, whole_model
from .search import Fit, Objective, Region, on_edge, search

TARGETS = ["point", "line"]


class DistanceKernel(ModelKernel, kind="distance"):
    """Answers for a model's expected distances: never above them, and at least 1 − eps times.

    It is some rows of the model. If `indices` is None, each row is instead a point m and then a
    number σ, and stands for the squared distance |c − m|² + σ².
    """

    def __init__(
        self, model: Model, guarantee: Guarantee, indices: Indices | None, to: str, squared: bool
    ) -> None:
        super().__init__(model, guarantee, indices)
        self._to, self._squared = to, squared

    @property
    def to(self) -> str:
        """What distances are measured to: "point" or "line"."""
        return self._to

    @property
    def squared(self) -> bool:
        """Whether distances are squared."""
        return self._squared

    @property
    def dim(self) -> int:
        """The number of coordinates of a centre."""
        return self.model.dim - (self.indices is None)

    @overload
    def expected_farthest(self, center: Vector, axis: Vector | None = None) -> float: ...
    @overload
    def expected_farthest(self, center: Batch, axis: ArrayLike | None = None) -> Floats: ...
    @overload
    def expected_farthest(self, center: ArrayLike, axis: ArrayLike | None = None) -> Values: ...
    def expected_farthest(self, center: ArrayLike, axis: ArrayLike | None = None) -> Values:
        """E max distance to ``center``, or to the line through it along ``axis``.

        Each has shape (d,) or (k, d). An empty realization costs 0.
        """
        return self._expected(center, axis, spread=False)

    @overload
    def expected_spread(self, center: Vector, axis: Vector | None = None) -> float: ...
    @overload
    def expected_spread(self, center: Batch, axis: ArrayLike | None = None) -> Floats: ...
    @overload
    def expected_spread(self, center: ArrayLike, axis: ArrayLike | None = None) -> Values: ...
    def expected_spread(self, center: ArrayLike, axis: ArrayLike | None = None) -> Values:
        """E[max − min] of the distances of `expected_farthest`."""
        return self._expected(center, axis, spread=True)

    def _expected(self, center: ArrayLike, axis: ArrayLike | None, spread: bool) -> Values:
        if axis is None and self.to == "line":
            raise InputError('this kernel is for lines; give an axis, or build one with to="point"')
        if axis is not None and self.to == "point":
            raise InputError('this kernel is for points; give no axis, or build one with to="line"')
        queries, single = vectors(center, "center", self.dim)
        if axis is not None:
            axes, one = vectors(axis, "axis", self.dim)
            if not (single or one or len(axes) == len(queries)):
                raise InputError(f"center has {len(queries)} rows and axis {len(axes)}; pair them")
            queries, single = np.hstack(np.broadcast_arrays(queries, axes)), single and one
        elif self.indices is None:
            queries = np.pad(queries, [(0, 0), (0, 1)])
        objective = Objective(axis is not None, spread, self.squared)
        queries = np.ascontiguousarray(queries)
        return unbatch(_native.expected_distances(self.model._core, objective, queries), single)

    def _fit(
        self, name: str, objective: Objective, eps: float, time_limit: float, region: Ball | None
    ) -> Fit:
        """The kernel is never above the model, so its lower bound holds for the model too."""
        to = TARGETS[objective.line]
        if (to, objective.squared) != (self.to, self.squared):
            raise InputError(
                f"{name} with squared={objective.squared} needs a kernel built with to={to!r} and "
                f"squared={objective.squared}; this one has to={self.to!r}, squared={self.squared}"
            )
        share = 1 - self.guarantee.eps
        spare = (1 + eps) * share - 1
        own_eps = max(spare / 2, 1e-12) if 0 < spare < eps and share < 1 else eps
        if self.indices is None:
            fit, slack = self._search_moments(objective, own_eps, time_limit, region)
        else:
            fit, slack = search(self.model, objective, own_eps, time_limit, region), 0.0
        value, bound = fit.value / share, max(fit.lower_bound - slack, 0.0)
        # A 0 on a checked kernel may be just where its check failed.
        zero = value == 0 or (fit.converged and fit.lower_bound * (1 + own_eps) ** 2 < fit.value)
        converged = self.guarantee.basis == "proved" if zero else value <= (1 + eps) * bound
        return replace(fit, value=value, lower_bound=bound, converged=converged)

    def _search_moments(
        self, objective: Objective, eps: float, time_limit: float, region: Ball | None
    ) -> tuple[Fit, float]:
        """Also returns how far rounding may have raised the lower bound."""
        region = region and ([*region[0], 0.0], region[1])
        fit = search(moments.mirrored(self.model), objective, eps, time_limit, region)
        center = fit.center[:-1]
        outer, value = (float(self._expected(center, None, s)) for s in (False, objective.spread))
        slack = moments.rounding(self.model, fit.region)
        limits = fit.region and Region(fit.region.center[:-1], fit.region.radius)
        fit = replace(
            fit,
            center=center,
            value=value,
            lower_bound=min(fit.lower_bound, value),
            radius=outer**0.5,
            inner_radius=max(outer - value, 0) ** 0.5 if objective.spread else None,
            region=limits,
            on_boundary=on_edge(center, limits),
        )
        return fit, slack

    def _least_answer(self) -> float:
        """A spread of squares is a width of the points (v, |v|²), or of (m, |m|² + σ²)."""
        offsets = self.points - np.pad(self.points[0, : self.dim], (0, self.model.dim - self.dim))
        size = float(abs(offsets).max()) or 1.0
        offsets /= size
        lifted = np.column_stack([offsets[:, : self.dim], (offsets**2).sum(axis=1)])
        least = ModelKernel(with_points(self.model, lifted), self.guarantee)._least_answer()
        return least * size * (size if self.squared else 0.25)

    def __repr__(self) -> str:
        kind = f"{'squared ' * self.squared}distances to a {self.to}"
        return f"DistanceKernel({len(self):,} rows in {self.dim}-D, {kind}, {self._bound()})"

    def _fields(self) -> Fields:
        return super()._fields() | {"to": self.to, "squared": self.squared}

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        model, guarantee, indices = cls._read_parts(fields)
        to, squared = choice(fields["to"], "to", TARGETS), flag(fields["squared"], "squared")
        if guarantee.eps >= 1:
            raise InputError(f"its eps is {guarantee.eps}, but must be below 1")
        one_set = isinstance(model, ScenarioPoints) and model._sizes[1:] == [0]
        if indices is None and not (one_set and squared and to == "point" and model.dim > 1):
            raise InputError("it has no indices, but is not a kernel of means and deviations")
        return cls(model, guarantee, indices, to, squared)


@keeps_crs
def distance_kernel(
    model: Model,
    eps: float = 0.05,
    *,
    to: str = "point",
    squared: bool = False,
    rng: Rng = 0,
    progress: Progress = None,
) -> DistanceKernel:
    """A small stand-in that answers "how far is the farthest point from here?" without the data.

    For every centre, or every line, the kernel's ``expected_farthest`` and ``expected_spread`` are
    from 1 − ``eps`` times the model's up to the model's. The fits accept it.

    Parameters
    ----------
    model : ExistentialPoints, LocationalPoints or ScenarioPoints
    eps : float
        The relative error allowed, from 1e-12 up to, but not including, 1.
    to : {"point", "line"}
        "point" serves `fit_ball` and `fit_shell`, and "line" the two cylinder fits.
    squared : bool
        Whether to square the distances.
    rng : int or numpy.random.Generator
        Draws the centres or lines at which the kernel is checked.
    progress : bool or callable, optional
        True shows a bar; a function is called with the fraction done.

    Returns
    -------
    kernel
        With ``expected_farthest(center, axis=None)``, ``expected_spread(center, axis=None)`` and
        ``guarantee``.

    Notes
    -----
    For squared distances to a point in up to 3 dimensions the guarantee is proved. Otherwise the
    kernel is a subset of the rows, and checked. Low probabilities make a subset large, and one
    that needs over half of the rows is all of them.

    ``guarantee.atol`` is what rounding adds to the bound for a ``center`` in the bounding box of
    the points. At k times the box's diagonal from them it is k times that, or k² if ``squared``.

    Examples
    --------
    >>> kernel = sk.distance_kernel(sk.ExistentialPoints(np.arange(1001), 1), 0.1)
    >>> len(kernel) < 100, 900 <= kernel.expected_farthest([0]) <= 1000
    (True, True)
    """
    eps, to, squared = tolerance(eps, "eps"), choice(to, "to", TARGETS), flag(squared, "squared")
    model, stream = whole_model(model, "distance_kernel"), seed(rng)
    with reporting(progress):
        if squared and to == "point" and moments.suits(model):
            return DistanceKernel(*moments.moment_kernel(model, eps), None, to, squared)
        rows, guarantee = _native.distance_kernel(model._core, eps, to == "line", squared, stream)
    return DistanceKernel(restrict(model, rows), Guarantee(*guarantee), rows, to, squared)
