"""A mergeable summary of data larger than memory."""

from .summary import Summary

__all__ = ["Summary"]
