"""The area, volume or other size of the hull of each realization."""

from .function import hull_measure
from .result import MEASURES, HullMeasure

__all__ = ["MEASURES", "HullMeasure", "hull_measure"]
