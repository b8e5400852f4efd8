"""Exact expected fractional powers."""

from .expectations import Queries


class PowerQueries(Queries):
    """Exact expected fractional powers."""
