"""The geometry of uncertain points."""

from ._errors import InputError, LimitError, StochKernelError

__all__ = ["InputError", "LimitError", "StochKernelError"]
