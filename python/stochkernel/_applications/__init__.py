"""Uncertain functions and moving points."""

from .motion import MovingPoints
from .motion_kernels import MotionHull, MotionKernel
from .polynomial_kernels import (
    ExtentKernel,
    ExtentQuantileKernel,
    ExtentSubsetKernel,
    PolynomialHull,
    PowerExtentKernel,
)
from .polynomials import UncertainPolynomials

__all__ = [
    "ExtentKernel",
    "ExtentQuantileKernel",
    "ExtentSubsetKernel",
    "MotionHull",
    "MotionKernel",
    "MovingPoints",
    "PolynomialHull",
    "PowerExtentKernel",
    "UncertainPolynomials",
]
