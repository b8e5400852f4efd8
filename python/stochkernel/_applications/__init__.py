"""Uncertain functions and moving points."""

from .motion import MovingPoints
from .polynomials import UncertainPolynomials

__all__ = ["MovingPoints", "UncertainPolynomials"]
