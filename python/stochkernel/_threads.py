"""The number of threads."""

from . import _native
from ._arrays import positive_integer


def set_num_threads(n: int) -> None:
    """Set the most threads that one call uses.

    The default is one for each available core. Results do not depend on it.
    """
    _native.set_num_threads(positive_integer(n, "the number of threads"))
