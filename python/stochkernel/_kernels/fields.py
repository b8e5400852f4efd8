"""Kernels' parts as JSON values and back. Reading checks them, since a file may be damaged."""

from typing import Any, TypeAlias

import numpy as np

from .._arrays import Floats, Indices, finite
from .._errors import InputError
from .._models import ExistentialPoints, LocationalPoints, Model, ScenarioPoints
from .guarantee import Guarantee

Fields: TypeAlias = dict[str, Any]


def read_array(fields: Fields, name: str, ndim: int) -> Floats:
    """A field of finite numbers with ``ndim`` axes."""
    if np.asarray(fields[name], dtype=object).ndim != ndim or not _all_numbers(fields[name]):
        raise InputError(f"{name} is not an array of numbers with {ndim} axes")
    return finite(fields[name], name)


def _all_numbers(value: object) -> bool:
    return all(map(_all_numbers, value)) if isinstance(value, list) else type(value) in (int, float)


def read_counts(fields: Fields, name: str) -> Indices:
    """A field of whole numbers, 0 or more."""
    values = fields[name]
    if not isinstance(values, list) or any(type(v) is not int or v < 0 for v in values):
        raise InputError(f"{name} is not a list of whole numbers")
    return np.array(values, np.intp)


def read_indices(fields: Fields, rows: int) -> Indices | None:
    if fields["indices"] is None:
        return None
    indices = read_counts(fields, "indices")
    if len(indices) != rows:
        raise InputError(f"indices has length {len(indices)}, but there are {rows} rows")
    return indices


def read_guarantee(fields: Fields) -> Guarantee:
    part = fields["guarantee"]
    eps = float(read_array(part, "eps", 0))
    tau = None if part["tau"] is None else float(read_array(part, "tau", 0))
    # Version 1 has no atol.
    atol = None if part.get("atol") is None else float(read_array(part, "atol", 0))
    basis, directions = part["basis"], part["directions"]
    counted = type(directions) is int and directions >= 0
    fits = basis == "checked" if counted else basis == "proved" and directions is None
    if not fits or min(eps, tau or 0, atol or 0) < 0:
        raise InputError(f"the guarantee {part} is not valid")
    return Guarantee(eps, tau, basis, directions, atol)


def model_fields(model: Model) -> Fields:
    """Owners are saved by number, since labels can be any object."""
    rows = {"points": model.points.tolist(), "probs": model.probs.tolist()}
    if isinstance(model, ScenarioPoints):
        return {"type": "scenario", **rows, "sizes": list(model._sizes)}
    rows["anchor"] = model.anchor.tolist()
    if isinstance(model, LocationalPoints):
        return {"type": "locational", **rows, "owners": model._core.owners.tolist()}
    return {"type": "existential", **rows}


def read_model(fields: Fields) -> Model:
    points, probs = read_array(fields, "points", 2), read_array(fields, "probs", 1)
    if fields["type"] == "scenario":
        sizes = read_counts(fields, "sizes")
        if sum(sizes.tolist()) != len(points):
            raise InputError(f"sizes do not sum to the {len(points)} points")
        return ScenarioPoints(np.split(points, np.cumsum(sizes)[:-1]), probs)
    anchor = read_array(fields, "anchor", 1)
    if fields["type"] == "locational":
        return LocationalPoints(points, probs, read_counts(fields, "owners"), anchor=anchor)
    if fields["type"] == "existential":
        return ExistentialPoints(points, probs, anchor=anchor)
    raise InputError(f"{fields['type']!r} is not a type of model")
