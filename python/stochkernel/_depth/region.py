"""What `tukey_region` returns."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _arrays, _geo, _native
from .._arrays import Floats


def query_rows(value: ArrayLike, name: str, dim: int) -> tuple[Floats, bool]:
    """Like `_arrays.vectors`, but on a line a 1-D array is several points, as it is for data."""
    array = _arrays.floats(value, name)
    return _arrays.vectors(array[:, None] if dim == array.ndim == 1 else array, name, dim)


class TukeyRegion:
    """A convex set of deep points, which may be flat or empty. `tukey_region` makes one."""

    def __init__(self, native: _native.DepthRegion) -> None:
        self._native = native
        self._vertices = _arrays.read_only(native.vertices())
        self._halfspaces = _arrays.read_only(native.halfspaces())

    @property
    def vertices(self) -> Floats:
        """The corners as (m, d), rounded; no rows if the region is empty. Anticlockwise in 2-D."""
        return self._vertices

    @property
    def halfspaces(self) -> Floats:
        """Rounded rows ``[a, b]``, as in SciPy: the region is where every ``a @ x + b <= 0``.

        Each ``a`` has length 1, except that an empty region has the one row ``[0, ..., 0, 1]``.
        """
        return self._halfspaces

    def contains(self, x: ArrayLike) -> bool | NDArray[np.bool_]:
        """Whether a point is in the region or on its boundary, decided with no rounding.

        Parameters
        ----------
        x : array_like, shape (d,) or (k, d)

        Returns
        -------
        bool, or ndarray of shape (k,)

        Examples
        --------
        >>> sk.tukey_region([[0, 0], [2, 0], [0, 2]], 1).contains([[1, 1], [1, 1.001]]).tolist()
        [True, False]
        """
        queries, single = query_rows(x, "x", self._vertices.shape[1])
        inside = self._native.contains(queries)
        return bool(inside[0]) if single else inside

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return _geo.geometry(self._vertices)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._native,)

    def __repr__(self) -> str:
        count, dim = self._vertices.shape
        size = {0: "empty", 1: "one point"}.get(count, f"{count} vertices")
        return f"<TukeyRegion: {size} in {dim}-D>"
