from ._arrays import Floats, Indices
from ._native import GuaranteeFields, Model
from ._native_lifted import FamilyFields

def width_cdf(model: Model, directions: Floats, t: Floats) -> Floats: ...
def width_quantile(model: Model, directions: Floats, q: Floats) -> Floats: ...
def quantile_errors(
    model: Model, kernel: Model, directions: Floats, eps: float, tau: float
) -> Floats: ...
def quant_kernel(
    model: Model,
    eps: float,
    tau: float,
    options: tuple[str, int | None, bool | None, FamilyFields | None, int],
) -> tuple[Model, list[int] | None, Indices | None, GuaranteeFields]: ...
def prove_quantile_bound(
    model: Model, kernel: Model, rows: list[int] | None, eps: float, tau: float
) -> tuple[float | None, list[list[float]]]: ...
