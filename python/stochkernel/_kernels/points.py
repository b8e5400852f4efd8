"""The kernel that is a set of ordinary points."""

from functools import cached_property
from typing import Any, Self

from .. import _native
from .._arrays import Floats, Indices
from .._errors import InputError
from .._geo import geometry
from .._models import ExistentialPoints, Model
from .._models.queries import SupportQueries
from .base import Kernel
from .fields import Fields, read_array, read_guarantee, read_indices
from .guarantee import Guarantee


class PointKernel(Kernel, SupportQueries, kind="points"):
    """Ordinary points whose widths stand for expected widths. In 2-D they go anticlockwise.

    `expected_width` and `support` are never above the model's, and fall short by at most eps times
    its expected width.

    Each is kept as an origin plus an offset, so that widths stay accurate when the hull is tiny
    beside its distance from 0. `points` is that sum, rounded.
    """

    def __init__(
        self, origin: Floats, offsets: Floats, guarantee: Guarantee, indices: Indices | None = None
    ) -> None:
        super().__init__(guarantee, indices)
        self._origin = origin
        self._offsets = ExistentialPoints(offsets, 1.0)

    @classmethod
    def _from_native(cls, parts: "_native.PointParts") -> Self:
        origin, offsets, indices, guarantee = parts
        return cls(origin, offsets, Guarantee(*guarantee), indices)

    @cached_property
    def _model(self) -> Model:
        return ExistentialPoints(self._offsets.points + self._origin, 1.0)

    @property
    def model(self) -> Model:
        """The points, each with probability 1."""
        return self._model

    @property
    def _widths(self) -> Model:
        return self._offsets

    def _supports(self, directions: Floats) -> Floats:
        shifts: Floats = (directions * self._origin).sum(axis=1)
        return super()._supports(directions) + shifts

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return geometry(self.points)

    def _fields(self) -> Fields:
        return {"origin": self._origin.tolist(), "offsets": self._offsets.points.tolist()}

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        origin, offsets = read_array(fields, "origin", 1), read_array(fields, "offsets", 2)
        if offsets.shape[1] != len(origin):
            raise InputError(f"origin has shape {origin.shape}, but offsets {offsets.shape}")
        kernel = cls(origin, offsets, read_guarantee(fields), read_indices(fields, len(offsets)))
        kernel.model  # noqa: B018  Making it checks each origin + offset.
        return kernel
