"""What a kernel promises."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Guarantee:
    """The bound that a kernel achieved, which is never looser than the one asked for.

    Attributes
    ----------
    eps : float
        The relative error.
    tau : float or None
        The error in probability, for a kernel of a distribution.
    basis : {"proved", "checked"}
        "proved": the construction established the bound for every direction. "checked": the kernel
        met the bound, with a margin, against exact answers in ``directions`` directions, including
        ones searched out to be bad for it.
    directions : int or None
        None for a proof.
    atol : float or None
        The most that rounding adds to the bound, for a direction of length 1. None if the kernel
        comes from a file that predates it. ``==`` leaves it out.
    """

    __module__ = "stochkernel"

    eps: float
    tau: float | None
    basis: str
    directions: int | None = None
    atol: float | None = field(default=None, compare=False)

    def __str__(self) -> str:
        tau = "" if self.tau is None else f", tau={self.tau:.3g}"
        where = "" if self.directions is None else f" in {self.directions:,} directions"
        return f"eps={self.eps:.3g}{tau}, {self.basis}{where}"
