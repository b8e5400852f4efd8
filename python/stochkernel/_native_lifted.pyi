from typing import TypeAlias

from ._arrays import Floats, Indices
from ._native import GuaranteeFields, Model, PointParts

# The exponents of monomials; or the dimension of space and the interval of time.
FamilyFields: TypeAlias = list[list[int]] | tuple[int, tuple[float, float] | None]
# eps, r, family, size, seed
GoalFields: TypeAlias = tuple[float, float, FamilyFields | None, int | None, int]
RowParts: TypeAlias = tuple[Indices, GuaranteeFields]

def fpow_kernel(
    model: Model, goal: GoalFields, sampled: bool
) -> tuple[Indices, list[int] | None, GuaranteeFields]: ...
def family_kernel_size(model: Model, family: FamilyFields, eps: float) -> tuple[float, int]: ...
def family_kernel(model: Model, family: FamilyFields, eps: float) -> PointParts: ...
def family_subset(model: Model, family: FamilyFields, eps: float) -> RowParts: ...
def shift_trajectories(rows: Floats, dim: int, time: float, kept: int) -> Floats: ...
def distance_kernel(
    model: Model, eps: float, line: bool, squared: bool, seed: int
) -> tuple[Indices, GuaranteeFields]: ...
