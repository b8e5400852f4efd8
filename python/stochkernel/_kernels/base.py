"""What every kernel has."""

from abc import ABC, abstractmethod
from dataclasses import asdict
from typing import Any, ClassVar, Self

import numpy as np

from .. import _native
from .._arrays import Floats, Indices, Rng, read_only
from .._crs import HasCrs
from .._errors import InputError
from .._models import Model
from .._models.queries import Queries
from .fields import Fields, model_fields, read_guarantee, read_indices, read_model
from .files import PathLike, read_fields, write_fields
from .guarantee import Guarantee

_KINDS: dict[str, type["Kernel"]] = {}


class Kernel(Queries, HasCrs):
    """A small stand-in for a model. It has only the queries that its guarantee covers.

    A concrete class names its kind in files: ``class Example(Kernel, kind="example")``.
    """

    _kind: ClassVar[str]

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind is not None:
            cls._kind, _KINDS[kind] = kind, cls

    def __init__(self, guarantee: Guarantee, indices: Indices | None) -> None:
        self._guarantee = guarantee
        self._indices = None if indices is None else read_only(indices)

    @property
    @abstractmethod
    def model(self) -> Model:
        """The kernel itself, as one of the discrete models."""

    @property
    def points(self) -> Floats:
        """The rows stored. Read-only."""
        return self.model.points

    @property
    def _widths(self) -> Model:
        """The model that its widths are taken from."""
        return self.model

    @property
    def _core(self) -> _native.Model:
        return self._widths._core

    @property
    def indices(self) -> Indices | None:
        """The input rows that it kept, or None if its rows are not the input's."""
        return self._indices

    @property
    def guarantee(self) -> Guarantee:
        """The bound achieved."""
        return self._guarantee

    def save(self, path: PathLike) -> None:
        """Write the kernel as JSON, atomically and with exact floats. `load` reads it back."""
        write_fields(path, self._all_fields())

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self):,} rows in {self.dim}-D, {self._bound()})"

    def _with_crs(self, crs: str | None) -> Self:
        self.model._with_crs(crs)
        return super()._with_crs(crs)

    def _rounding_matters(self) -> bool:
        """Whether ``guarantee.atol`` outweighs eps in some direction."""
        # No eps can be asked for below 1e-12, so a smaller one is itself only rounding.
        atol, eps = self.guarantee.atol, max(self.guarantee.eps, 1e-12)
        return atol is not None and atol > eps * self._least_answer()

    def _least_answer(self) -> float:
        """About its least answer over unit directions, and rather less than more."""
        offsets = self.points - self.points.mean(axis=0)
        if len(self) <= self.dim or not offsets.any():
            return 0.0
        offsets /= abs(offsets).max()
        _, deviations, axes = np.linalg.svd(offsets, full_matrices=False)
        # No direction spans less than twice the least standard deviation.
        shares = 2 * deviations / len(self) ** 0.5 / np.maximum(np.ptp(offsets @ axes.T, 0), 1e-300)
        return float(np.min(shares * self.model.expected_width(axes)))

    def _bound(self) -> str:
        """The guarantee in words, for a repr."""
        rounding = f", atol={self.guarantee.atol:.2g}" if self._rounding_matters() else ""
        return f"{self.guarantee}{rounding}"

    def __reduce__(self) -> tuple[Any, ...]:
        return from_fields, (self._all_fields(),)

    def _all_fields(self) -> Fields:
        indices = None if self.indices is None else self.indices.tolist()
        shared = {"kind": self._kind, "guarantee": asdict(self.guarantee), "indices": indices}
        return shared | {"crs": self.crs} | self._fields()

    @abstractmethod
    def _fields(self) -> Fields:
        """What this kind saves beside its kind, guarantee and indices."""

    @classmethod
    @abstractmethod
    def _from_fields(cls, fields: Fields) -> Self: ...


class ModelKernel(Kernel):
    """A kernel that is itself uncertain points."""

    def __init__(self, model: Model, guarantee: Guarantee, indices: Indices | None = None) -> None:
        super().__init__(guarantee, indices)
        self._model = model

    @property
    def model(self) -> Model:
        """The kernel itself, as one of the discrete models."""
        return self._model

    def _fields(self) -> Fields:
        return {"model": model_fields(self.model)}

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        return cls(*cls._read_parts(fields))

    @staticmethod
    def _read_parts(fields: Fields) -> tuple[Model, Guarantee, Indices | None]:
        model = read_model(fields["model"])
        return model, read_guarantee(fields), read_indices(fields, len(model))


class Lifted(ABC):
    """An application. The kernel constructors hand it back their work, which it does on points."""

    @abstractmethod
    def _exp_kernel(self, eps: float, method: str) -> Kernel: ...

    @abstractmethod
    def _quant_kernel(
        self, eps: float, tau: float, method: str, size: int | None, rng: Rng, prove: bool | None
    ) -> Kernel: ...

    @abstractmethod
    def _fpow_kernel(
        self, eps: float, r: float, method: str, size: int | None, rng: Rng
    ) -> Kernel: ...

    @abstractmethod
    def _exact_hull(self) -> Kernel: ...


def from_fields(fields: Fields) -> Kernel:
    if fields["kind"] not in _KINDS:
        raise InputError(f"its kind, {fields['kind']!r}, is unknown; a newer release may read it")
    crs = fields.get("crs")  # absent from version 1
    if not isinstance(crs, str | None):
        raise InputError(f"crs is {crs!r}, not text")
    return _KINDS[fields["kind"]]._from_fields(fields)._with_crs(crs)


def load(path: PathLike) -> Kernel:
    """Read a kernel that ``save`` wrote. No code in the file is run.

    Its class depends on the file. ``isinstance(kernel, sk.PointKernel)`` tells a type checker.

    Raises
    ------
    InputError
        If the file is truncated, damaged, not a kernel file, or from a newer release.
    """
    fields = read_fields(path)
    try:
        return from_fields(fields)
    except KeyError as error:
        raise InputError(f"{path} is damaged: the field {error} is missing") from None
    except (TypeError, ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} cannot be read as a kernel: {error}") from None
