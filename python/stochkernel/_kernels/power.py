"""Kernels for expected fractional powers."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Indices, Rng, choice, positive_integer, seed, tolerance
from .._errors import InputError, LimitError
from .._models import Model, ModelSource, ScenarioPoints, as_model
from .._models.powers import root_order
from .._progress import Progress, reporting
from .base import Lifted, ModelKernel
from .fields import Fields, read_array
from .guarantee import Guarantee
from .quantile_sampled import Realizations
from .quantile_subset import restrict

FIRST_SAMPLE = 32
MOST_REALIZATIONS = 1 << 17


def same_root(asked: float | None, built: float) -> float:
    if asked is not None and root_order(asked) != built:
        raise InputError(f"this kernel covers r={built:g} only; for r={asked} use fpow_kernel")
    return built


class PowerKernel(ModelKernel, kind="power"):
    """Uncertain points that keep the expected extent of one root of the projections."""

    def __init__(
        self, model: Model, guarantee: Guarantee, indices: Indices | None, r: float
    ) -> None:
        super().__init__(model, guarantee, indices)
        self._r = r

    @property
    def r(self) -> float:
        """The root that the guarantee is for."""
        return self._r

    def expected_power_width(self, u: ArrayLike, r: float | None = None) -> Any:
        """E[max − min] of ⟨u, v⟩^(1/r), within a factor 1 ± eps of the model's.

        The guarantee covers each ``u`` that the model itself accepts. ``r`` may be left out, and
        must be the kernel's own.
        """
        return self.model.expected_power_width(u, same_root(r, self.r))

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, r={self.r:g})"

    def _fields(self) -> Fields:
        return super()._fields() | {"r": self.r}

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        return cls(*cls._read_parts(fields), root_order(read_array(fields, "r", 0)))


def fpow_kernel(
    model: Model | ModelSource | Lifted,
    eps: float = 0.05,
    r: float = 2,
    *,
    method: str = "auto",
    size: int | None = None,
    rng: Rng = 0,
    progress: Progress = None,
) -> Any:
    """A small model that keeps ``expected_power_width(u, r)`` to within a factor 1 ± ``eps``.

    The guarantee covers the whole polar cone: every u with ⟨u, v⟩ ≥ 0 for all the points v that
    can occur, its boundary included. The probabilities may be as low as they like.

    Parameters
    ----------
    model : ExistentialPoints, LocationalPoints, ScenarioPoints, UncertainPolynomials or \
MovingPoints
    eps : float
        The relative error allowed.
    r : float
        The root taken: any number from 1 up.
    method : {"auto", "subset", "sampled"}
        "subset", which "auto" chooses, keeps some rows with their probabilities, and never
        overestimates. "sampled" is the paper's construction: equally likely realizations, each
        reduced to a kernel.
    size : int, optional
        Keep at most this many rows, or draw this many realizations, and report the error found.
    rng : int or numpy.random.Generator
        For sampling, and for the search for bad directions.
    progress : bool or callable, optional
        True shows a bar; a function is called with the fraction done.

    Returns
    -------
    kernel
        With ``model``, ``indices``, ``guarantee``, ``r`` and ``expected_power_width``.

    Raises
    ------
    InputError
        If the points surround 0, so that no direction is in the cone.
    LimitError
        If "sampled" would need over 131,072 realizations, as it does when the extent comes from
        rare events.

    Examples
    --------
    >>> kernel = sk.fpow_kernel(sk.ExistentialPoints([4, 1, 9, 5], 1))
    >>> kernel.indices.tolist(), round(kernel.expected_power_width([1]), 12)
    ([1, 2], 2.0)
    """
    eps, r = tolerance(eps, "eps"), root_order(r)
    method = choice(method, "method", ["auto", "sampled", "subset"])
    size = None if size is None else positive_integer(size, "size")
    with reporting(progress):
        if isinstance(model, Lifted):
            return model._fpow_kernel(eps, r, method, size, rng)
        kernel = build(as_model(model), method, (eps, r, None, size, seed(rng)))
        if isinstance(model, ModelSource):
            return PowerKernel(kernel.model, kernel.guarantee, None, r)
        return kernel


def build(model: Model, method: str, goal: "_native.GoalFields") -> PowerKernel:
    """The work of `fpow_kernel`, on arguments already checked."""
    if method == "sampled":
        return _sampled(model, goal)
    rows, guarantee = _native.fpow_subset(model._core, goal)
    return PowerKernel(_take(model, rows), Guarantee(*guarantee), rows, goal[1])


def _take(model: Model, rows: Indices) -> Model:
    if not isinstance(model, ScenarioPoints):
        return restrict(model, rows)
    cuts = np.searchsorted(rows, np.cumsum(model._sizes)[:-1])
    return ScenarioPoints(np.split(model.points[rows], cuts), model.probs)


def _sampled(model: Model, goal: "_native.GoalFields") -> PowerKernel:
    eps, r, _, size, number = goal
    # A width error of δ moves a root by at most δ^(1/r) of its extent, so `finest` always does.
    # Most data needs far less, so the realizations' kernels start coarse.
    finest = max((eps / 4) ** r, 1e-12)
    count, fineness = size or FIRST_SAMPLE, max(finest, eps / 16)
    while True:
        sample, rows = Realizations(model, fineness, number).first(count)
        found = Guarantee(*_native.fpow_error(model._core, sample._core, goal))
        if size is not None or found.eps <= eps:
            return PowerKernel(sample, found, rows, r)
        if count >= MOST_REALIZATIONS:
            raise LimitError(
                f"{count:,} realizations leave an error of {found.eps:.2g}, over eps={eps:g}; "
                'use method="subset", which needs no sampling, or a larger eps'
            )
        count = min(count * (4 if found.eps > 2 * eps else 2), MOST_REALIZATIONS)
        fineness = max(finest, fineness / 4)
