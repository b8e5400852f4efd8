"""The expected-width kernel that keeps original rows with their original probabilities."""

from typing import Self, overload

from numpy.typing import ArrayLike

from .. import _native
from .._arrays import Batch, Floats, Values, Vector
from .._errors import InputError
from .._models import ExistentialPoints, ModelSource, as_model
from .base import ModelKernel
from .fields import Fields
from .guarantee import Guarantee


class SubsetKernel(ModelKernel, kind="expected-subset"):
    """Rows of an existential model, whose expected widths stand for the model's."""

    @property
    def probs(self) -> Floats:
        """Each row's probability, as in the input. Read-only."""
        return self.model.probs

    @overload
    def expected_width(self, u: Vector) -> float: ...
    @overload
    def expected_width(self, u: Batch) -> Floats: ...
    @overload
    def expected_width(self, u: ArrayLike) -> Values: ...
    def expected_width(self, u: ArrayLike) -> Values:
        """The expected width along ``u``: from 1 − eps times the model's up to the model's.

        ``u`` has shape (d,) or (k, d), and is not normalized.
        """
        return self.model.expected_width(u)

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        kernel = super()._from_fields(fields)
        if not isinstance(kernel.model, ExistentialPoints):
            raise InputError("a subset kernel's model must be existential")
        return kernel


def subset_kernel(source: object, eps: float) -> SubsetKernel:
    model = as_model(source)
    rows, guarantee = _native.subset_kernel(model._core, eps)
    part = ExistentialPoints(model.points[rows], model.probs[rows], anchor=model.anchor)
    # A source's model holds only the rows that it kept, so their numbers would mislead.
    indices = None if isinstance(source, ModelSource) else rows
    return SubsetKernel(part, Guarantee(*guarantee), indices)
