"""The exact expected hull, and the exact error of a kernel."""

__all__: list[str] = []
