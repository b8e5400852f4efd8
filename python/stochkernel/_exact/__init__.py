"""The exact expected hull, and the exact error of a kernel."""

from .hull import exact_hull

__all__ = ["exact_hull"]
