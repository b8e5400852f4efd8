"""Weighted Tukey depth."""

__all__: list[str] = []
