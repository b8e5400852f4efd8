"""What the applications share: their rows are coefficients, and their questions are directions."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any, ClassVar, Generic, Self, TypeVar

from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._arrays import Floats, Rng, seed
from .._errors import InputError
from .._exact.hull import exact_hull
from .._kernels import power, quantile
from .._kernels.base import Kernel, Lifted, from_fields
from .._kernels.expected import exp_kernel
from .._kernels.fields import Fields
from .._kernels.guarantee import Guarantee
from .._kernels.points import PointKernel
from .._kernels.rows import restrict
from .._kernels.subset import SubsetKernel
from .._models import ExistentialPoints, LocationalPoints, Model
from .size import check_size
from .terms import Terms

T = TypeVar("T", bound=Terms)
K = TypeVar("K", bound=Kernel)

#: Rounding moves a value by at most this share of Σ |monomial| · its greatest |coefficient|. That
#: covers the kernel's construction, and the monomials or positions that a query computes.
_ROUNDING = 128 * 2.0**-52
#: The share of that sum below which the search for a kernel of roots takes a value as 0.
_POWER_ROUNDING = 32 * _ROUNDING


def coefficient_model(rows: Floats, probs: ArrayLike | None, owners: Any) -> Model:
    """Existential with no owners, and locational with them."""
    if owners is not None:
        return LocationalPoints(rows, probs, owners)
    if probs is None:
        raise InputError("probs=None needs owners; without them give probabilities, or 1")
    return ExistentialPoints(rows, probs)


class Application(Lifted, Generic[T]):
    """Uncertain rows of coefficients, and the terms that they multiply."""

    def __init__(self, model: Model, terms: T) -> None:
        self._model, self._terms = model, terms

    @property
    def coefficients(self) -> Floats:
        """The coefficients of every row. Read-only."""
        return self._terms.shaped(self._model.points)

    @property
    def probs(self) -> Floats:
        """The probability of each row. Read-only."""
        return self._model.probs

    @property
    def owners(self) -> NDArray[Any] | None:
        """Each row's owner, or None if the rows are independent."""
        return self._model.owners if isinstance(self._model, LocationalPoints) else None

    def __len__(self) -> int:
        return len(self._model)

    def _lifted(self) -> tuple[Model, T]:
        """The same rows, in the form in which kernels are built."""
        return self._model, self._terms.measured(self._model.points)

    def _wrap(self, inner: Kernel, terms: T, n_cells: int | None = None) -> Kernel:
        """A kernel of the lifted rows in this application's terms; with ``n_cells``, a hull."""
        rounding = _ROUNDING * terms.size
        if isinstance(inner, power.PowerKernel):
            rounding = 2 * (_POWER_ROUNDING * terms.size) ** (1 / inner.r)
        inner._guarantee = replace(inner.guarantee, atol=max(inner.guarantee.atol or 0, rounding))
        return self._kernel(inner, terms, n_cells)

    @abstractmethod
    def _kernel(self, inner: Kernel, terms: T, n_cells: int | None) -> Kernel: ...

    def _exp_kernel(self, eps: float, method: str) -> Kernel:
        model, terms = self._lifted()
        if method == "adaptive":
            check_size(model, terms.family, eps)
            parts = _native.family_kernel(model._core, terms.family, eps)
            return self._wrap(PointKernel._from_native(parts), terms)
        if method == "subset" and isinstance(model, ExistentialPoints):
            rows, guarantee = _native.family_subset(model._core, terms.family, eps)
            inner = SubsetKernel(restrict(model, rows), Guarantee(*guarantee), rows)
            return self._wrap(inner, terms)
        return self._wrap(exp_kernel(model, eps, method=method), terms)

    def _quant_kernel(
        self, eps: float, tau: float, method: str, size: int | None, rng: Rng, prove: bool | None
    ) -> Kernel:
        model, terms = self._lifted()
        kernel = quantile.build(model, eps, tau, method, size, rng, prove, terms.family)
        return self._wrap(kernel, terms)

    def _fpow_kernel(self, eps: float, r: float, method: str, size: int | None, rng: Rng) -> Kernel:
        model, terms = self._lifted()
        goal = (eps, r, terms.family, size, seed(rng))
        return self._wrap(power.build(model, method, goal), terms)

    def _exact_hull(self) -> Kernel:
        model, terms = self._lifted()
        hull = exact_hull(model)
        inner = PointKernel._from_native(hull._core.to_kernel())
        return self._wrap(inner, terms, hull.n_cells)


class LiftedKernel(Generic[K, T], Kernel):
    """A kernel of rows of coefficients, which answers in an application's terms."""

    _inner_types: ClassVar[tuple[type[Kernel], ...]]
    _terms_type: ClassVar[type[Terms]]

    def __init__(self, inner: K, terms: T) -> None:
        super().__init__(inner.guarantee, inner.indices)
        self._inner, self._terms = inner, terms

    @property
    def model(self) -> Model:
        """The rows of coefficients as uncertain points."""
        return self._inner.model

    @property
    def coefficients(self) -> Floats:
        """The rows stored, shaped as the application's own are. Read-only."""
        return self._terms.shaped(self.points)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self):,} {self._terms}, {self._bound()})"

    def _least_answer(self) -> float:
        return self._inner._least_answer()

    def _fields(self) -> Fields:
        return self._terms.fields() | {"rows": {"kind": self._inner._kind, **self._inner._fields()}}

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        return cls(*cls._read_parts(fields))

    @classmethod
    def _read_parts(cls, fields: Fields) -> tuple[Any, Any]:
        inner = from_fields({key: fields[key] for key in ("guarantee", "indices")} | fields["rows"])
        if not isinstance(inner, cls._inner_types):
            raise InputError(f"a {cls._kind} kernel cannot have rows of the kind {inner._kind}")
        return inner, cls._terms_type.read(fields, inner.dim)


class LiftedHull(LiftedKernel[PointKernel, T]):
    """The exact hull of rows of coefficients: a kernel with no error."""

    def __init__(self, inner: PointKernel, terms: T, n_cells: int) -> None:
        super().__init__(inner, terms)
        self._n_cells = n_cells

    @property
    def vertices(self) -> Floats:
        """The coefficients of each member, in one row. Read-only."""
        return self.points

    @property
    def n_cells(self) -> int:
        """The number of orders in which directions rank the rows of coefficients."""
        return self._n_cells

    def _fields(self) -> Fields:
        return super()._fields() | {"n_cells": self.n_cells}

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        n_cells = fields["n_cells"]
        if type(n_cells) is not int or n_cells < 0:
            raise InputError(f"n_cells is {n_cells!r}, not a whole number")
        return cls(*cls._read_parts(fields), n_cells)
