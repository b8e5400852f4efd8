"""Shape fitting."""

__all__: list[str] = []
