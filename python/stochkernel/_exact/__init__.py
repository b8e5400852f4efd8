"""The exact expected hull, and the exact error of a kernel."""

from .error import width_error
from .hull import exact_hull

__all__ = ["exact_hull", "width_error"]
