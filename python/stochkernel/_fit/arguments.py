"""Checks of the arguments that the fits and their kernels share."""

from typing import TypeAlias

from numpy.typing import ArrayLike

from .._arrays import number, vectors
from .._errors import InputError
from .._models import Model, ModelSource, as_model

Ball: TypeAlias = tuple[list[float], float]
RegionLike: TypeAlias = tuple[ArrayLike, float] | None


def seconds(time_limit: object) -> float:
    limit = number(time_limit, "time_limit")
    if not limit > 0:
        raise InputError(f"time_limit must be more than 0 seconds, or inf; got {time_limit}")
    return limit


def ball(region: RegionLike, dim: int) -> Ball | None:
    if region is None:
        return None
    if not isinstance(region, tuple | list) or len(region) != 2:
        raise InputError(f"region must be a pair (center, radius); got {region!r}")
    center, single = vectors(region[0], "the region's center", dim)
    if not single:
        raise InputError(f"the region's center must have shape ({dim},); got {center.shape}")
    return center[0].tolist(), number(region[1], "the region's radius")


def whole_model(model: object, caller: str) -> Model:
    """For work that involves nearest distances."""
    if isinstance(model, ModelSource):
        raise InputError(
            f"{caller} needs every point, since any of them can be the nearest, but a "
            f"{type(model).__name__} keeps only the outer ones; pass the model itself"
        )
    return as_model(model)
