"""What a fit returns."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Floats


class Region(NamedTuple):
    """A ball that holds a shell's centre, or some point of a cylindrical shell's axis."""

    center: Floats
    radius: float


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The best shape found, and how far from the best possible it can be.

    Attributes
    ----------
    center : ndarray, shape (d,)
        The centre, or the point of the axis nearest to the probability-weighted mean.
    axis : ndarray, shape (d,), or None
        A cylinder's direction: of length 1, with its largest coordinate positive.
    value : float
        The exact expected objective of this shape. For a fit on a kernel, the most that the
        kernel's guarantee allows it to be.
    lower_bound : float
        Proved: no shape, within ``region`` for a shell, has a lower objective.
    converged : bool
        Whether ``value <= (1 + eps) * lower_bound``, or both are within rounding of 0.
    radius : float
        The expected greatest distance, which is a shell's outer radius. With ``squared=True``,
        the root of the expected square.
    inner_radius : float or None
        The same for a shell's least distance.
    region : (center, radius) or None
        The ball that a shell fit searched.
    """

    center: Floats
    axis: Floats | None
    value: float
    lower_bound: float
    converged: bool
    radius: float
    inner_radius: float | None
    region: Region | None

    def __repr__(self) -> str:
        vectors = {"center": self.center, "axis": self.axis}
        shown = "".join(
            f"{name}={np.array2string(vector, precision=6, separator=', ', threshold=8)}, "
            for name, vector in vectors.items()
            if vector is not None
        )
        return (
            f"Fit({shown}value={self.value:.7g}, lower_bound={self.lower_bound:.7g}, "
            f"converged={self.converged})"
        )
