"""The coordinate reference system, which a model hands on to what is made from it."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, Self, TypeVar

_P = ParamSpec("_P")
_R = TypeVar("_R")


class HasCrs:
    """Anything whose coordinates may be in a known system."""

    _crs: str | None = None

    @property
    def crs(self) -> str | None:
        """The coordinate reference system, as pyproj and GeoPandas accept it, or None."""
        return self._crs

    def _with_crs(self, crs: str | None) -> Self:
        """Set it, on an object that no user has seen yet."""
        self._crs = crs
        return self

    def _state(self) -> dict[str, str | None]:
        """For ``__reduce__``, so that a pickle keeps it."""
        return {"_crs": self._crs}


def keeps_crs(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Give a function's result the system of its first argument, ``model``."""

    @wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        result = function(*args, **kwargs)
        source = args[0] if args else kwargs.get("model")
        if isinstance(source, HasCrs) and isinstance(result, HasCrs):
            result._with_crs(source.crs)
        return result

    return wrapper
