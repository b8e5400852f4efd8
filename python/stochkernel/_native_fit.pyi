from typing import TypeAlias

from ._arrays import Floats, Indices
from ._native import GuaranteeFields, Model

# centre, radius
_Ball: TypeAlias = tuple[list[float], float]
# to a line, a spread, squared
_Objective: TypeAlias = tuple[bool, bool, bool]
# center, axis, value, lower bound, converged, radius, inner radius, region
_FitParts: TypeAlias = tuple[
    list[float], list[float] | None, float, float, bool, float, float | None, _Ball | None
]

def fit(
    model: Model, objective: _Objective, eps: float, time_limit: float, region: _Ball | None
) -> _FitParts: ...
def expected_distances(model: Model, objective: _Objective, places: Floats) -> Floats: ...
def distance_kernel(
    model: Model, eps: float, line: bool, squared: bool, seed: int
) -> tuple[Indices, GuaranteeFields]: ...
