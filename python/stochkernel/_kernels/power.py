"""Kernels for expected fractional powers."""

__all__: list[str] = []
