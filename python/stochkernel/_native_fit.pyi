from typing import TypeAlias

from ._native import Model

# centre, radius
_Ball: TypeAlias = tuple[list[float], float]

# The objective is: to a line, a spread, squared. The result is: center, axis, value, lower bound,
# converged, radius, inner radius, region.
def fit(
    model: Model,
    objective: tuple[bool, bool, bool],
    eps: float,
    time_limit: float,
    region: _Ball | None,
) -> tuple[
    list[float], list[float] | None, float, float, bool, float, float | None, _Ball | None
]: ...
