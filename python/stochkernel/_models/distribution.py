"""The exact distribution of the width."""

from .expectations import Queries


class DistributionQueries(Queries):
    """The exact distribution of the width."""
