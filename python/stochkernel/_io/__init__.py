"""Reading points from files and data frames."""

from .read import read_groups, read_points

__all__ = ["read_groups", "read_points"]
