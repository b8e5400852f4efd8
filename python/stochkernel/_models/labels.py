"""Numbers the owners, whatever their labels are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import refuse_masked
from .._errors import InputError


@dataclass(frozen=True)
class Labels:
    """Turns owners' numbers back into labels."""

    #: The label of each number; None where small integers were their own numbers.
    names: NDArray[Any] | None
    dtype: np.dtype[Any]

    def of(self, numbers: NDArray[np.uint32]) -> NDArray[Any]:
        return numbers.astype(self.dtype) if self.names is None else self.names[numbers]

    def describe(self, number: int) -> str:
        return repr(self.of(np.array([number], np.uint32)).tolist()[0])


def number_owners(owners: Any, count: int) -> tuple[NDArray[np.uint32], Labels]:
    """A number from 0 to ``count`` for each row, equal where the labels are."""
    labels = _label_array(owners)
    if labels.ndim != 1:
        raise InputError(f"owners must have shape ({count},), a label a row; got {labels.shape}")
    if len(labels) != count:
        raise InputError(f"owners has length {len(labels)}, but there are {count} rows")
    if labels.dtype.kind in "iu" and labels.min() >= 0 and labels.max() <= count:
        return np.require(labels, np.uint32, ("C", "A")), Labels(None, labels.dtype)
    if labels.dtype.kind == "O":
        names, numbers = _number_objects(labels)
    else:
        names, numbers = np.unique(labels, return_inverse=True)
    suspects = enumerate(names) if names.dtype.kind == "O" else [(len(names) - 1, names[-1])]
    for number, name in suspects:
        if _is_missing(name):
            row = np.argmax(numbers == number)
            raise InputError(f"owners has {name} in row {row}; give every row an owner")
    return numbers.astype(np.uint32), Labels(names, labels.dtype)


def _label_array(owners: Any) -> NDArray[Any]:
    refuse_masked(owners, "owners")
    if not isinstance(owners, list | tuple):
        return np.asarray(owners)
    # NumPy would turn 1 and "1" into one label, tuples into rows, and long integers into floats.
    kinds = set(map(type, owners))
    if len(kinds) == 1 and issubclass(kinds.pop(), int | np.integer):
        array = np.asarray(owners)
        if array.dtype.kind in "iu":
            return array
    return np.fromiter(owners, object, len(owners))


def _number_objects(labels: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    seen: dict[object, int] = {}
    try:
        numbers = [seen.setdefault(label, len(seen)) for label in labels]
    except TypeError as error:
        raise InputError(f"owners must be labels such as numbers or text: {error}") from None
    return np.fromiter(seen, object, len(seen)), np.array(numbers, np.intp)


def _is_missing(label: Any) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA has no truth value
        return True
