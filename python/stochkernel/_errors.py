"""The exceptions that stochkernel raises."""


class StochKernelError(Exception):
    """Base of every error that stochkernel raises."""

    __module__ = "stochkernel"


class InputError(StochKernelError, ValueError):
    """The input is not valid. The message names the cause and the remedy."""

    __module__ = "stochkernel"


class LimitError(StochKernelError):
    """The work asked for is past a documented limit."""

    __module__ = "stochkernel"


class BreakdownError(LimitError):
    """Rounding defeated the method. The message says how to condition the input."""

    __module__ = "stochkernel"
