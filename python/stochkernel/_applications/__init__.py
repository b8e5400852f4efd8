"""Uncertain functions, moving points and distances."""

__all__: list[str] = []
