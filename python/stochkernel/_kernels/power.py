"""Kernels for expected fractional powers."""

from typing import TYPE_CHECKING, Self, TypedDict, Unpack, overload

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
    positive_integer,
    seed,
    tolerance,
)
from .._crs import keeps_crs
from .._errors import InputError
from .._models import Model, ModelSource, as_model
from .._models.queries import root_order
from .._progress import Progress, reporting
from .base import Kernel, Lifted, ModelKernel
from .fields import Fields, read_array
from .guarantee import Guarantee
from .rows import as_sets, restrict

if TYPE_CHECKING:
    from .._applications.motion import MovingPoints
    from .._applications.motion_kernels import MotionKernel
    from .._applications.polynomial_kernels import PowerExtentKernel
    from .._applications.polynomials import UncertainPolynomials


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

    @overload
    def expected_power_width(self, u: Vector, r: float | None = None) -> float: ...
    @overload
    def expected_power_width(self, u: Batch, r: float | None = None) -> Floats: ...
    @overload
    def expected_power_width(self, u: ArrayLike, r: float | None = None) -> Values: ...
    def expected_power_width(self, u: ArrayLike, r: float | None = None) -> Values:
        """E[max − min] of ⟨u, v⟩^(1/r), within a factor 1 ± eps of the model's.

        The guarantee covers each ``u`` that the model itself accepts. ``r`` may be left out, and
        must be the kernel's own.
        """
        return self.model.expected_power_width(u, same_root(r, self.r))

    def _least_answer(self) -> float:
        """A width, times the least slope of the root."""
        greatest = max(float(np.abs(self.points).sum(axis=1).max()), 1e-300)
        return float(super()._least_answer() / greatest * greatest ** (1 / self.r) / self.r)

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, r={self.r:g})"

    def _fields(self) -> Fields:
        return super()._fields() | {"r": self.r}

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        return cls(*cls._read_parts(fields), root_order(read_array(fields, "r", 0)))


class _Options(TypedDict, total=False):
    method: str
    size: int | None
    rng: Rng
    progress: Progress


@overload
def fpow_kernel(
    model: Model | ModelSource, eps: float = ..., r: float = ..., **options: Unpack[_Options]
) -> PowerKernel: ...
@overload
def fpow_kernel(
    model: "MovingPoints", eps: float = ..., r: float = ..., **options: Unpack[_Options]
) -> "MotionKernel[PowerKernel]": ...
@overload
def fpow_kernel(
    model: "UncertainPolynomials", eps: float = ..., r: float = ..., **options: Unpack[_Options]
) -> "PowerExtentKernel": ...
@keeps_crs
def fpow_kernel(
    model: Model | ModelSource | Lifted,
    eps: float = 0.05,
    r: float = 2,
    *,
    method: str = "auto",
    size: int | None = None,
    rng: Rng = 0,
    progress: Progress = None,
) -> Kernel:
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
    rows, sizes, guarantee = _native.fpow_kernel(model._core, goal, method == "sampled")
    kernel = restrict(model, rows) if sizes is None else as_sets(model, rows, sizes)
    return PowerKernel(kernel, Guarantee(*guarantee), rows, goal[1])
