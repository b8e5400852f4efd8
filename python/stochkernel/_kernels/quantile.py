"""Kernels for the distribution of the width."""

__all__: list[str] = []
