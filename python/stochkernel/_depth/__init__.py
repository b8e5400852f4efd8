"""Weighted Tukey depth."""

from .functions import tukey_depth, tukey_region

__all__ = ["tukey_depth", "tukey_region"]
