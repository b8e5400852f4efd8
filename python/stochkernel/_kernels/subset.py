"""The expected-width kernel that keeps original rows with their original probabilities."""

from typing import Self

from .. import _native
from .._arrays import Floats
from .._errors import InputError
from .._models import ExistentialPoints, ModelSource, as_model
from .._models.queries import WidthQueries
from .base import ModelKernel
from .fields import Fields
from .guarantee import Guarantee
from .rows import restrict


class SubsetKernel(ModelKernel, WidthQueries, kind="expected-subset"):
    """Rows of an existential model, whose expected widths are from 1 − eps to 1 times its own."""

    @property
    def probs(self) -> Floats:
        """Each row's probability, as in the input. Read-only."""
        return self.model.probs

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        kernel = super()._from_fields(fields)
        if not isinstance(kernel.model, ExistentialPoints):
            raise InputError("a subset kernel's model must be existential")
        return kernel


def subset_kernel(source: object, eps: float) -> SubsetKernel:
    model = as_model(source)
    rows, guarantee = _native.subset_kernel(model._core, eps)
    # A source's model holds only the rows that it kept, so their numbers would mislead.
    indices = None if isinstance(source, ModelSource) else rows
    return SubsetKernel(restrict(model, rows), Guarantee(*guarantee), indices)
